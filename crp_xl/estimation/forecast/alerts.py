"""Warnings about a basis whose forecast may mislead, although its fit succeeded."""

from collections.abc import Iterator

import numpy as np

from crp_xl.arrays import Floats
from crp_xl.estimation.experience import Experience
from crp_xl.estimation.forecast.pooling import PooledRates
from crp_xl.estimation.forecast.trends import Lines, errors
from crp_xl.mortality.fitted import FittedBasis
from crp_xl.mortality.groups import AgeBand
from crp_xl.notices import Notice

_RECENT_ORIGINS = 5
_SHOCK_SIZE = 0.05
_SHOCK_SURPRISE = 3.0
_LEAST_USUAL_ERROR = 0.015
_RISING = 0.002
_LAST_YEARS = 3
_TOTAL_MISS, _CAUSE_MISS = 0.06, 0.25
_LEAST_SHARE = 0.02
_STANDARD_ERRORS = 3.0
_VAGUE_TREND = 0.005
"""A third of the usual improvement, and about a year of life expectancy at 60."""


def start_alerts(causes: tuple[str, ...], deaths: Floats, expected: Floats) -> list[Notice]:
    """Forecasts set every factor to 1, so they start from `expected`; both are by [cause, year]."""
    actual, fitted = (x[:, -_LAST_YEARS:].sum(axis=1) for x in (deaths, expected))
    series = [("all causes", actual.sum(), fitted.sum(), _TOTAL_MISS)]
    if len(causes) > 1:
        series += [(*one, _CAUSE_MISS) for one in zip(causes, actual, fitted, strict=True)]
    missed = [
        f"{n / mean:.0%} for {name}"
        for name, n, mean, limit in series
        if max(n, mean) > _LEAST_SHARE * actual.sum()
        and abs(n - mean) > max(limit * min(n, mean), _STANDARD_ERRORS * np.sqrt(mean))
    ]
    if not missed:
        return []
    return [
        Notice(
            "trend_misses_last_years",
            f"The trend misses the last {_LAST_YEARS} years: their deaths over those fitted are "
            f"{', '.join(missed)}. Forecasts start as far off. Use a shorter half-life or fewer "
            "years, and look for a change in how causes were coded.",
        )
    ]


def vagueness_alerts(experience: Experience, year_weights: Floats) -> list[Notice]:
    """From the error that chance alone gives to one slope through all the ages of a sex."""
    deaths, years = experience.deaths.sum(axis=(0, 2, 4)), np.array(experience.years)
    weighted = deaths * year_weights
    middle = weighted @ years / weighted.sum(axis=1)
    spread = weighted * (years - middle[:, None]) ** 2 + 1e-12
    slope_errors = np.sqrt(spread @ year_weights) / spread.sum(axis=1)
    vague = [
        f"{min(error, 1):.1%} a year for {sex}s"
        for sex, error in zip(experience.sexes, slope_errors, strict=True)
        if error > _VAGUE_TREND
    ]
    if not vague:
        return []
    return [
        Notice(
            "vague_trend",
            "The deaths are too few to show how fast mortality improves: over all ages the trend "
            f"has a standard error of about {' and '.join(vague)}. Forecasts carry it on for "
            "ever, so for long cash flows use the option long_term_rate, or a life table.",
        )
    ]


def trend_alerts(basis: FittedBasis, rates: PooledRates, lines: Lines) -> list[Notice]:
    """For a trend that follows the recent years."""
    return [*_shocks(rates, lines), *_rises(basis, rates, lines)]


def _shocks(rates: PooledRates, lines: Lines) -> Iterator[Notice]:
    """The first recent year whose deaths were far above the forecast of a year before."""
    missed = errors(rates, lines)
    judged = missed.known[..., 0].any(axis=(1, 2))
    error = (missed.log_error[judged, ..., 0] * rates.importance).sum(axis=(1, 2))
    chance = (missed.chance_variance[judged, ..., 0] * rates.importance**2).sum(axis=(1, 2))
    years = rates.years[lines.origins[judged]] + 1
    for at in range(max(0, len(years) - _RECENT_ORIGINS), len(years)):
        usual = np.sqrt(max((error[:at] ** 2).sum() / max(at, 1), 2 * chance[at]))
        if error[at] > max(_SHOCK_SIZE, _SHOCK_SURPRISE * max(usual, _LEAST_USUAL_ERROR)):
            yield Notice(
                "recent_shock",
                f"Mortality in {years[at]} was {np.expm1(error[at]):.0%} above the trend until "
                "then, and the forecast follows the recent years. If that was a passing shock, "
                "such as a pandemic, leave its years out with `exclude_years`.",
            )
            return


def _rises(basis: FittedBasis, rates: PooledRates, lines: Lines) -> Iterator[Notice]:
    places = []
    for sex, slopes in zip(basis.sexes, lines.slope[-1], strict=True):
        rising = np.concatenate([[False], (slopes > _RISING)[rates.group_of_band], [False]])
        for start, stop in np.flatnonzero(np.diff(rising)).reshape(-1, 2):
            places.append(f"{sex} {AgeBand(basis.bands[start].first, basis.bands[stop - 1].last)}")
    if places:
        yield Notice(
            "rising_mortality",
            f"Mortality has lately risen ({', '.join(places)}), and the forecast carries that on "
            "for ever. For long cash flows consider the option long_term_rate, or `half_life` "
            "none.",
        )
