"""All the checks of one basis, and whether each is passed."""

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtr

from crp_xl.arrays import Floats
from crp_xl.estimation.experience import Experience
from crp_xl.estimation.observations import data_hash
from crp_xl.estimation.settings import FitSettings
from crp_xl.estimation.validation import significance
from crp_xl.estimation.validation.alignment import as_fitted
from crp_xl.estimation.validation.bands import Bands, posterior_bands, simulated_bands
from crp_xl.estimation.validation.comparison import (
    Comparison,
    Dispersion,
    ResidualMap,
    compare,
    dispersion,
    residual_map,
)
from crp_xl.estimation.validation.significance import SIGNIFICANCE, Tally
from crp_xl.mortality.fitted import FittedBasis
from crp_xl.progress import Progress, silent

FEWEST_YEARS = 8
"""With fewer, fitting a trend to each series leaves residuals that are correlated by design."""

HALF_LIVES_CHECKED = 2
FEWEST_YEARS_CHECKED = 10
"""A fit that weights recent years is not meant to follow the early ones, and is not held to."""

LEAST_CREDIBILITY = 0.25
"""Below this, the estimates of λ stay so close to 1 that they would fail a true gamma law."""

USUAL_SHARE = 0.9
"""Of tests at 5% a true model passes about 95%, or a few less once its trends are fitted."""


@dataclass(frozen=True)
class Check:
    """The share of tests that were passed, and the least that is taken as good."""

    tests: int
    share: float
    least: float

    @property
    def passed(self) -> bool:
        return self.share >= self.least


@dataclass(frozen=True, eq=False)
class Validation:
    """Lists are by cause. A check is None where the data is too little for it."""

    basis: FittedBasis
    years: tuple[int, ...]  # those that the checks use
    half_life: float | None
    same_data: bool | None  # None if the basis has no record of its data
    series: int  # in which somebody can die
    tested_series: int
    simulated_bands: list[Bands]
    variances: Check | None
    posterior_bands: list[Bands] | None
    cause_pairs: dict[tuple[int, int], Tally]
    cross_correlation: Check | None
    serial_tests: list[Tally]
    serial_correlation: Check | None
    gamma_p_values: list[float | None]
    gamma_law: Check | None
    dispersion: Dispersion | None
    residuals: ResidualMap  # of all the fitted years


def validate(
    basis: FittedBasis, experience: Experience, settings: FitSettings, progress: Progress = silent
) -> Validation:
    """Check a basis against deaths. `settings` are those that it was fitted with."""
    aligned = as_fitted(experience, basis, settings)
    # A fit records its data before merging causes; sorting the rows may only reorder them.
    same_data = basis.data_hash in (data_hash(experience), data_hash(aligned))
    all_years = compare(basis, aligned, settings.likelihood == "binomial")
    half_life = basis.statistics.get("half_life")
    comparison = all_years.since(_first_year_checked(basis.years, half_life))
    causes = range(len(basis.causes))
    long_enough = len(comparison.years) >= FEWEST_YEARS

    bands, least_inside = simulated_bands(comparison, settings.seed, progress)
    inside = sum(bands, Bands())
    progress("Testing residuals", 0.0)
    residuals = [comparison.residuals(cause) for cause in causes] if long_enough else []
    pairs = significance.cross_correlation(residuals) if residuals else {}
    serial = [_tally(significance.breusch_godfrey(r, comparison.years)) for r in residuals]
    tested = int(comparison.testable.sum())
    crossed = sum(pairs.values(), Tally())
    gamma = [_gamma_p_value(comparison, cause) if long_enough else None for cause in causes]
    gamma_tests = _tally(np.array([p for p in gamma if p is not None]))
    parameters = basis.statistics.get("parameters")
    return Validation(
        basis=basis,
        years=tuple(comparison.years.tolist()),
        half_life=half_life,
        same_data=same_data if basis.data_hash else None,
        series=int(comparison.occupied.any(axis=-1).sum()),
        tested_series=tested,
        simulated_bands=bands,
        variances=None if inside.share is None else Check(inside.count, inside.share, least_inside),
        posterior_bands=posterior_bands(comparison, basis),
        cause_pairs=pairs,
        cross_correlation=_check(crossed, crossed.tests),
        serial_tests=serial or [Tally()] * len(causes),
        # The orders of one series pass or fail much alike, so they count as one test.
        serial_correlation=_check(sum(serial, Tally()), tested),
        gamma_p_values=gamma,
        gamma_law=_check(gamma_tests, gamma_tests.tests),
        dispersion=None if parameters is None else dispersion(comparison, parameters),
        residuals=residual_map(all_years, basis),
    )


def _first_year_checked(years: tuple[int, ...], half_life: float | None) -> int:
    if half_life is None:
        return years[0]
    return min(years[-1] - int(HALF_LIVES_CHECKED * half_life), years[-FEWEST_YEARS_CHECKED:][0])


def _gamma_p_value(comparison: Comparison, cause: int) -> float | None:
    if comparison.credibility[cause] < LEAST_CREDIBILITY:
        return None
    return significance.kolmogorov_smirnov(comparison.factors[cause], comparison.sigma[cause])


def _tally(p_values: Floats) -> Tally:
    return Tally(p_values.size, int((p_values >= SIGNIFICANCE).sum()))


def _check(tally: Tally, independent: int) -> Check | None:
    """Among few tests chance alone fails a larger share: allow what it does 19 times in 20."""
    if tally.share is None:
        return None
    trials = min(independent, 1000)
    failures = np.searchsorted(bdtr(np.arange(trials + 1), trials, SIGNIFICANCE), 0.95 - 1e-9)
    return Check(tally.tests, tally.share, min(USUAL_SHARE, (trials - int(failures)) / trials))
