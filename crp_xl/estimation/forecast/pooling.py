"""Experience pooled into age groups that have enough deaths for a log rate in every year."""

from dataclasses import dataclass

import numpy as np

from crp_xl.arrays import Bools, Floats, Ints
from crp_xl.estimation.experience import Experience
from crp_xl.estimation.observations import initial_exposure
from crp_xl.mortality.single_ages import typical_age

FEWEST_DEATHS = 15
"""In a group of the sex with fewer, in an average year."""
_GROUP_WIDTH = 5
_RECENT_YEARS = 20
_MIX_YEARS = 3
_BALANCING_STEPS = 10


@dataclass(frozen=True, eq=False)
class PooledRates:
    """Deaths are compared with those at each band's average rate over the years.

    A shifting mix of ages or risk classes within a group does not move that ratio.
    """

    years: Ints
    ages: Floats  # [group], the mean age at death
    group_of_band: Ints
    deaths: Floats  # [sex, group, year]
    standard: Floats  # [sex, group, year], the deaths at the average rates
    mix: Floats  # [risk class, sex, band], the exposure of the last few years
    standard_of_mix: Floats  # [sex, group]

    @property
    def log_ratio(self) -> Floats:
        return np.log(self._some_deaths / np.where(self.observed, self.standard, 1.0))

    @property
    def chance_variance(self) -> Floats:
        """Of `log_ratio`; vast in a year without exposure, so that the year has no weight."""
        return np.where(self.observed, 1 / self._some_deaths, 1e12)

    @property
    def observed(self) -> Bools:
        return self.standard > 0

    @property
    def importance(self) -> Floats:
        """Weights by [sex, group] that sum to 1: between one a group and one a death."""
        root = np.sqrt(self.deaths[..., -_RECENT_YEARS:].sum(axis=-1) + 1)
        return root / root.sum()

    @property
    def _some_deaths(self) -> Floats:
        return np.maximum(self.deaths, 0.5)


def pool(experience: Experience, exposure: str, cause: int | None = None) -> PooledRates | None:
    """The deaths of one cause or of all; None if there are too few."""
    deaths = experience.deaths.sum(axis=-1) if cause is None else experience.deaths[..., cause]
    firsts = [band.first for band in experience.bands]
    groups = _age_groups(firsts, deaths.sum(axis=0).mean(axis=-1))
    if groups is None:
        return None
    exposed = initial_exposure(experience, exposure)
    lived = exposed.sum(axis=-1, keepdims=True)
    average = _average_rates(deaths, exposed, groups)
    # A trace of every year, for a group that has since emptied.
    mix = exposed[..., -_MIX_YEARS:].sum(axis=-1, keepdims=True) + 1e-9 * lived
    by_band = deaths.sum(axis=(0, 1, 3))
    ages = np.array([typical_age(band) for band in experience.bands])
    return PooledRates(
        years=np.array(experience.years),
        ages=np.bincount(groups, by_band * ages) / np.bincount(groups, by_band),
        group_of_band=groups,
        deaths=group_totals(deaths, groups),
        standard=group_totals(exposed * average, groups),
        mix=mix[..., 0],
        standard_of_mix=group_totals(mix * average, groups)[..., 0],
    )


def group_totals(values: Floats, group_of_band: Ints) -> Floats:
    """From [..., risk class, sex, band, year] to [..., sex, group, year]."""
    starts = np.flatnonzero(np.diff(group_of_band, prepend=-1))
    return np.add.reduceat(values.sum(axis=-4), starts, axis=-2)


def _average_rates(deaths: Floats, exposed: Floats, groups: Ints) -> Floats:
    """By [risk class, sex, band, 1], net of each group's level in each year.

    A plain average would make a class look heavier for having been larger in the early years.
    """

    def ratio(top: Floats, bottom: Floats) -> Floats:
        return top / np.where(bottom > 0, bottom, 1.0)

    total, by_year = deaths.sum(axis=-1, keepdims=True), group_totals(deaths, groups)
    average = ratio(total, exposed.sum(axis=-1, keepdims=True))
    for _ in range(_BALANCING_STEPS):
        level = ratio(by_year, group_totals(exposed * average, groups))[:, groups]
        average = ratio(total, (exposed * level).sum(axis=-1, keepdims=True))
    return average


def _age_groups(firsts: list[int], yearly_deaths: Floats) -> Ints | None:
    """Each band's group, from deaths by [sex, band]. The oldest ages left over join the last."""
    groups = np.zeros(len(firsts), dtype=np.int64)
    blocks = [first // _GROUP_WIDTH for first in firsts]
    start, count = 0, 0
    for end in range(1, len(firsts) + 1):
        # Infants die of other things than children do, and may stand alone.
        wide = end == len(firsts) or firsts[start] == 0 or blocks[end] > blocks[start]
        if wide and yearly_deaths[:, start:end].sum(axis=1).min() >= FEWEST_DEATHS:
            groups[start:] = count
            start, count = end, count + 1
    return groups if count else None
