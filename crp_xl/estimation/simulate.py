"""Deaths drawn from a basis, for examples, for tests and for the bands of a validation."""

from collections.abc import Sequence

import numpy as np

from crp_xl.arrays import Floats
from crp_xl.estimation.experience import Experience
from crp_xl.mortality.fitted import FittedBasis


def simulate_experience(
    basis: FittedBasis,
    seed: int | np.random.Generator,
    years: Sequence[int] | None = None,
    population: Floats | None = None,
) -> Experience:
    """Poisson deaths given new gamma factors, at the basis's best estimate.

    `population` is by [risk class, sex, band, year], and the basis's last one by default.
    `years` are the fitted ones by default.
    """
    rng = np.random.default_rng(seed)
    calendar = np.array(basis.years if years is None else years)
    q = basis.band_death_probabilities(basis.estimate, calendar)[0]
    weights = basis.band_cause_weights(basis.estimate, calendar)[0]
    people = np.broadcast_to(
        basis.population[..., None] if population is None else population, q.shape
    ).astype(np.float64)
    expected = people * (q / (1 - q / 2) if basis.exposure == "central" else q)

    variances = basis.estimate.sigma[0] ** 2
    random = variances > 0
    factors = np.ones((len(calendar), len(variances)))
    factors[:, random] = rng.gamma(
        1 / variances[random], variances[random], (len(calendar), random.sum())
    )
    deaths = rng.poisson(expected[..., None] * weights * factors).astype(np.float64)
    return Experience(
        risk_classes=basis.risk_classes,
        sexes=basis.sexes,
        bands=basis.bands,
        years=tuple(calendar.tolist()),
        causes=basis.causes,
        deaths=deaths,
        reported_deaths=deaths.sum(axis=-1),
        population=people,
    )
