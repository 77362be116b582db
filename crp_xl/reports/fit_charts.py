"""Charts of a fit beside its data."""

import math
from collections.abc import Iterator

import numpy as np

from crp_xl.arrays import Floats, Ints
from crp_xl.estimation.experience import Experience
from crp_xl.mortality.fitted import FittedBasis
from crp_xl.mortality.single_ages import typical_age
from crp_xl.reports.sheet import YEAR, Chart, Series

_MOST_LINES = 4
_RATE = "Deaths per person"


def spread_out(count: int, most: int) -> Ints:
    """At most that many of the indices below `count`, evenly from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)


def rate_charts(basis: FittedBasis, experience: Experience) -> Iterator[Chart]:
    """For each sex, observed and fitted rates of all causes: over the years, and by age."""
    years = np.array(experience.years)
    q = basis.band_death_probabilities(basis.estimate, years)[0]
    # Under central exposure a population P expects P q/(1 − q/2) deaths.
    per_person = q / (1 - q / 2) if basis.exposure == "central" else q
    fitted = _rates(experience.population * per_person, experience)
    observed = _rates(experience.deaths.sum(axis=-1), experience)
    ages = np.array([typical_age(band) for band in basis.bands])
    for s, sex in enumerate(basis.sexes):
        exposed = np.flatnonzero(np.isfinite(fitted[s]).any(axis=1))
        by_year = [
            series
            for colour, b in enumerate(exposed[spread_out(len(exposed), _MOST_LINES)])
            for series in _pair(str(basis.bands[b]), years, observed[s, b], fitted[s, b], colour)
        ]
        by_age = [
            series
            for colour, t in enumerate((0, -1))
            for series in _pair(str(years[t]), ages, observed[s, :, t], fitted[s, :, t], colour)
        ]
        for axis, series in (("Year", by_year), ("Age", by_age)):
            if any(np.isfinite(np.asarray(line.y)).any() for line in series):
                title = f"{sex.capitalize()}, by {axis.lower()}"
                yield Chart(title, axis, _RATE, series, x_format=YEAR, log_y=True, half=True)


def factor_charts(basis: FittedBasis) -> Iterator[Chart]:
    """The realisations, with factors of a like σ in one chart so that none looks flat."""
    sigma = basis.estimate.sigma[0]
    factors = [k for k in np.argsort(-sigma, kind="stable") if sigma[k] > 0]
    # An excluded year is a gap in the line.
    years = np.arange(basis.years[0], basis.last_year + 1)
    values = np.full((len(years), len(sigma)), np.nan)
    values[np.array(basis.years) - years[0]] = basis.realisations
    charts = 1 if len(factors) <= _MOST_LINES else 2 * math.ceil(len(factors) / _MOST_LINES / 2)
    for part in np.array_split(factors, charts):
        series = [Series(basis.causes[k], years, values[:, k]) for k in part]
        title = "Factor realisations" + (f": {series[0].name}" if len(series) == 1 else "")
        yield Chart(title, "Year", "λ", series, x_format=YEAR, half=charts > 1)


def cohort_charts(basis: FittedBasis) -> Iterator[Chart]:
    born = np.array(basis.birth_years)
    for s, sex in enumerate(basis.sexes):
        kappa = basis.estimate.kappa[0, s]
        series = [Series("κ", born, kappa, colour=0)]
        if basis.standard_errors:
            margin = 2 * basis.standard_errors.kappa[0, s]
            series.append(Series("± 2 s.e.", born, kappa + margin, "dashed", colour=1))
            series.append(Series("", born, kappa - margin, "dashed", colour=1))
        title = f"Cohort effect, {sex}"
        yield Chart(title, "Year of birth", "κ", series, x_format=YEAR, half=len(basis.sexes) > 1)


def _rates(deaths: Floats, experience: Experience) -> Floats:
    """By [sex, band, year]. A rate of zero has no place on a log scale, and is a gap."""
    total, population = deaths.sum(axis=0), experience.population.sum(axis=0)
    return total / np.where((population > 0) & (total > 0), population, np.nan)


def _pair(
    name: str, x: Ints | Floats, observed: Floats, fitted: Floats, colour: int
) -> list[Series]:
    return [Series("", x, observed, "points", colour), Series(name, x, fitted, colour=colour)]
