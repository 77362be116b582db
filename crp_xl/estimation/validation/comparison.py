"""Observed deaths beside those that a basis expects."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from crp_xl.arrays import Bools, Floats, Ints
from crp_xl.estimation.experience import Experience
from crp_xl.estimation.factors import realisations
from crp_xl.estimation.observations import initial_exposure
from crp_xl.mortality.fitted import FittedBasis

FEWEST_MEAN_DEATHS = 5.0
FEWEST_YEARLY_DEATHS = 1.0
"""The tests take residuals as normal, which those of a series that expects fewer are not."""

_NOBODY = 1e-6
"""A cell that expects fewer deaths than this has no exposure, or a cause that is absent there."""


@dataclass(frozen=True, eq=False)
class Comparison:
    """A group is a risk class, sex and age band, with the band running fastest.

    A series is one cause in one group, over the years.
    """

    years: Ints
    exposure: Floats  # [group, year], m
    observed: Floats  # [cause, group, year], n
    expected: Floats  # [cause, group, year], ρ: before the factors
    sigma: Floats  # [cause]
    binomial: bool

    def since(self, year: int) -> "Comparison":
        kept = self.years >= year
        return replace(
            self,
            years=self.years[kept],
            exposure=self.exposure[..., kept],
            observed=self.observed[..., kept],
            expected=self.expected[..., kept],
        )

    @cached_property
    def factors(self) -> Floats:
        """λ by [cause, year]."""
        return realisations(self.sigma, self.observed.sum(axis=1), self.expected.sum(axis=1))

    @cached_property
    def credibility(self) -> Floats:
        """By cause, how far λ follows a year's deaths and not its mean of 1."""
        signal = self.sigma[:, None] ** 2 * self.expected.sum(axis=1)
        return (signal / (1 + signal)).mean(axis=1)

    @cached_property
    def fitted(self) -> Floats:
        """ρλ by [cause, group, year]."""
        return self.expected * self.factors[:, None]

    @cached_property
    def variance(self) -> Floats:
        """Of the deaths given the factors, by [cause, group, year]."""
        return chance_variance(self.fitted, self.exposure, self.binomial)

    @cached_property
    def occupied(self) -> Bools:
        """By [cause, group, year]: the cells in which somebody can die."""
        return self.variance > _NOBODY

    @cached_property
    def testable(self) -> Bools:
        """By [cause, group]: the series with enough deaths for the tests."""
        return (self.variance.mean(axis=-1) >= FEWEST_MEAN_DEATHS) & (
            self.variance.min(axis=-1) >= FEWEST_YEARLY_DEATHS
        )

    def scaled(self, cause: int, deaths: Floats) -> Floats:
        """n′: deaths by [..., testable group, year], brought to the size of the last year."""
        expected = self.expected[cause, self.testable[cause]]
        return np.floor(deaths * (expected[:, -1:] / expected))

    def residuals(self, cause: int) -> Floats:
        """(n′ − ρ(T) λ(t))/√(ρ(T) λ(t)) by [testable group, year]."""
        groups = self.testable[cause]
        mean = self.expected[cause, groups, -1:] * self.factors[cause]
        variance = chance_variance(mean, self.exposure[groups, -1:], self.binomial)
        return (self.scaled(cause, self.observed[cause, groups]) - mean) / np.sqrt(variance)


def compare(basis: FittedBasis, experience: Experience, binomial: bool) -> Comparison:
    """The experience must have the basis's risk classes, sexes, bands and causes."""
    by_cause = (-1, len(experience.years), len(basis.causes))
    years = np.array(experience.years)
    exposure = initial_exposure(experience, basis.exposure)
    all_causes = exposure * basis.band_death_probabilities(basis.estimate, years)[0]
    expected = all_causes[..., None] * basis.band_cause_weights(basis.estimate, years)[0]
    return Comparison(
        years=years,
        exposure=exposure.reshape(-1, len(years)),
        observed=experience.deaths.reshape(by_cause).transpose(2, 0, 1),
        expected=expected.reshape(by_cause).transpose(2, 0, 1),
        sigma=basis.estimate.sigma[0],
        binomial=binomial,
    )


def chance_variance(mean: Floats, exposure: Floats, binomial: bool) -> Floats:
    """The variance of Poisson or binomial deaths with that mean."""
    return mean * (1 - mean / np.where(exposure > 0, exposure, 1.0)) if binomial else mean


@dataclass(frozen=True)
class Dispersion:
    """Pearson's χ² per degree of freedom, given the factors."""

    value: float
    freedom: float
    standard_error: float

    @property
    def margin(self) -> float:
        """How far from 1 matters: two standard errors, and no less than a fifth."""
        return max(0.2, 2 * self.standard_error)


def dispersion(comparison: Comparison, parameters: float) -> Dispersion | None:
    """None if the fit leaves no degree of freedom.

    A factor's realisations use up one degree a year as far as they follow the deaths, less the
    level and slope that the trends have taken already. Its σ is no parameter of the mean.
    """
    c = comparison
    used = parameters - np.count_nonzero(c.sigma) + (len(c.years) - 2) * c.credibility.sum()
    freedom = c.occupied.sum() - used
    if freedom < 1:
        return None
    pearson = ((c.observed - c.fitted)[c.occupied] ** 2 / c.variance[c.occupied]).sum()
    # A Poisson cell's term has the variance 2 + 1/mean, which is large where deaths are rare.
    error = np.sqrt(2 * freedom + (1 / c.variance[c.occupied]).sum()) / freedom
    return Dispersion(float(pearson / freedom), float(freedom), float(error))


@dataclass(frozen=True, eq=False)
class ResidualMap:
    """Deaths of all causes and risk classes, given the factors. Arrays are by [sex, band, year]."""

    excess: Floats  # observed less fitted
    variance: Floats

    def standardised(self, starts: Ints | None = None) -> Floats:
        """In standard deviations; NaN where nobody is exposed. Bands are pooled from `starts`."""
        excess, variance = (
            cells if starts is None else np.add.reduceat(cells, starts, axis=1)
            for cells in (self.excess, self.variance)
        )
        return excess / np.sqrt(np.where(variance > _NOBODY, variance, np.nan))


def residual_map(comparison: Comparison, basis: FittedBasis) -> ResidualMap:
    def total(cells: Floats) -> Floats:
        return cells.reshape(-1, len(basis.sexes), len(basis.bands), cells.shape[-1]).sum(axis=0)

    return ResidualMap(total(comparison.observed - comparison.fitted), total(comparison.variance))
