"""The first check: are the sample variances and covariances of n′ inside the model's bands?

The pairs are those of two groups within one cause, which share its factor.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from crp_xl.arrays import Floats
from crp_xl.estimation.validation.comparison import Comparison, chance_variance
from crp_xl.mortality.fitted import FittedBasis
from crp_xl.progress import Progress

SIMULATIONS = 400
_BAND = (0.05, 0.95)


@dataclass(frozen=True)
class Bands:
    """How many of a cause's variances and covariances lie below, inside and above their bands."""

    below: int = 0
    inside: int = 0
    above: int = 0

    def __add__(self, other: "Bands") -> "Bands":
        return Bands(self.below + other.below, self.inside + other.inside, self.above + other.above)

    @property
    def count(self) -> int:
        return self.below + self.inside + self.above

    @property
    def share(self) -> float | None:
        return self.inside / self.count if self.count else None


def simulated_bands(
    comparison: Comparison, seed: int, progress: Progress
) -> tuple[list[Bands], float]:
    """By cause, against the same statistics of deaths simulated from the fit.

    Also the share inside that 19 in 20 of the simulated sets reach themselves. The statistics of
    one factor move together, so that can be far below 90%.
    """
    rng = np.random.default_rng(seed)
    by_cause = []
    simulated_inside = np.zeros(SIMULATIONS)
    for cause in range(len(comparison.sigma)):
        progress("Simulating deaths", cause / len(comparison.sigma))
        simulated = _covariances(comparison.scaled(cause, _simulate(comparison, cause, rng)))
        bands = Bands()
        for sample, model in zip(_sample_covariances(comparison, cause), simulated, strict=True):
            low, high = np.quantile(model, _BAND, axis=0)
            bands += _place(sample, low, high)
            simulated_inside += ((model >= low) & (model <= high)).sum(axis=1)
        by_cause.append(bands)
    count = max(sum(bands.count for bands in by_cause), 1)
    return by_cause, float(np.quantile(simulated_inside, 0.05) / count)


def posterior_bands(comparison: Comparison, basis: FittedBasis) -> list[Bands] | None:
    """By cause, against posterior quantiles of ρ + σ²ρ² and σ²ρρ′: the paper's bands.

    None without draws. Covariances that the model fixes at zero have no band, and do not count.
    """
    if basis.draws is None:
        return None
    last_year = comparison.years[-1:]
    exposure = comparison.exposure[:, -1]
    q = basis.band_death_probabilities(basis.draws, last_year)[..., 0]
    weights = basis.band_cause_weights(basis.draws, last_year)[:, None, :, :, 0]
    by_cause = []
    for cause, groups in enumerate(comparison.testable):
        expected = (exposure * (q * weights[..., cause]).reshape(len(q), -1))[:, groups]
        chance = chance_variance(expected, exposure[groups], comparison.binomial)
        variance = basis.draws.sigma[:, cause, None] ** 2
        bands = Bands()
        for g, sample in enumerate(_sample_covariances(comparison, cause)):
            model = variance * expected[:, g, None] * expected[:, g:]
            model[:, 0] += chance[:, g]
            pairs = slice(None if variance.any() else 1)
            bands += _place(sample[pairs], *np.quantile(model[:, pairs], _BAND, axis=0))
        by_cause.append(bands)
    return by_cause


def _simulate(comparison: Comparison, cause: int, rng: np.random.Generator) -> Floats:
    """Deaths by [simulation, testable group, year]."""
    groups = comparison.testable[cause]
    expected = comparison.expected[cause, groups]
    shape = (SIMULATIONS, *expected.shape)
    if comparison.binomial:
        lives = np.ceil(comparison.exposure[groups])
        return rng.binomial(lives.astype(np.int64), expected / lives, shape).astype(np.float64)
    if variance := comparison.sigma[cause] ** 2:
        expected = expected * rng.gamma(1 / variance, variance, (SIMULATIONS, 1, shape[-1]))
    return rng.poisson(expected, shape).astype(np.float64)


def _sample_covariances(comparison: Comparison, cause: int) -> Iterator[Floats]:
    observed = comparison.observed[cause, comparison.testable[cause]]
    return _covariances(comparison.scaled(cause, observed))


def _covariances(series: Floats) -> Iterator[Floats]:
    """From [..., group, year], each group's variance and its covariances with the later groups.

    One group at a time, since all pairs of single ages in every simulation would not fit in memory.
    """
    centred = series - series.mean(axis=-1, keepdims=True)
    for g in range(series.shape[-2]):
        yield (centred[..., g:, :] @ centred[..., g, :, None])[..., 0] / (series.shape[-1] - 1)


def _place(sample: Floats, low: Floats, high: Floats) -> Bands:
    below, above = int((sample < low).sum()), int((sample > high).sum())
    return Bands(below, len(sample) - below - above, above)
