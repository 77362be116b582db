"""In a very large book, two outcomes can stand for all of a life's times of death.

They keep the life's mean, variance and skewness. They serve where both of a couple die, which is
rare, and for lives that are small beside the spread that the times of death give the total. No
quantile in use then moves by more than about 0.01% of the standard deviation: a tenth of what the
loss unit may.
"""

import math
from dataclasses import replace

import numpy as np

from crp_xl.arrays import Bools, Floats
from crp_xl.valuation.timeline import YEAR
from crp_xl.valuation.year.branches import Branch, Branches
from crp_xl.valuation.year.death_rates import DeathRates
from crp_xl.valuation.year.fates import Fate, SpouseFate, fates
from crp_xl.valuation.year.households import Households
from crp_xl.valuation.year.payoffs import FirstYear

_MOST_OUTCOMES = 100_000


class Condensing:
    """Decides, for a whole book, which lives get two outcomes."""

    def __init__(self, year: FirstYear, rates: DeathRates, everybody: list[Households]) -> None:
        in_payment = year.rules.contracts.is_annuity & (year.rules.contracts.start < YEAR)
        timed = [homes for homes in everybody if homes.intervals > 1]
        couples = (h for h in timed if h.spouse_row is not None)
        self._many_couples = sum(len(h.lives) * h.intervals**2 for h in couples) > _MOST_OUTCOMES
        self._minor: dict[Households, Bools] = {}
        outcomes = sum(len(homes.lives) * homes.intervals for homes in timed)
        if timed:
            yearly = (homes.rows for homes in everybody if homes.intervals == 1)
            outcomes += sum(in_payment[year.contract[rows]].sum() for rows in yearly)
        if outcomes > _MOST_OUTCOMES:
            variances, sizes = zip(*(_timing_sizes(year, rates, h) for h in timed), strict=True)
            limit = math.sqrt(sum(variances)) / 4
            self._minor = {homes: size <= limit for homes, size in zip(timed, sizes, strict=True)}

    def versions(self, homes: Households, fate: Fate, branch: Branch) -> list[tuple[Branch, Bools]]:
        """The branch as it is, and then condensed, each with the lives that it serves."""
        everybody = np.ones(len(homes.lives), bool)
        both_die = fate.death is not None and fate.spouse is SpouseFate.DIES
        chosen = everybody if both_die and self._many_couples else self._minor.get(homes)
        if chosen is None or branch.paid.shape[1] <= 2 or not chosen.any():
            return [(branch, everybody)]
        # Two points keep the moments of the payments only, so the reserve must not vary.
        varies = (branch.status != branch.status[:, :1]).any(axis=1, keepdims=True)
        chosen = chosen & (homes.by_life(varies)[:, 0] == 0)
        return [(branch, ~chosen), (_two_points(branch, homes), chosen)]


def _timing_sizes(year: FirstYear, rates: DeathRates, homes: Households) -> tuple[float, Floats]:
    """The variance that the times of death add, and by [life] the yearly amount that they move."""
    times, last = homes.intervals, len(homes.deaths) - 1
    variance, sizes = np.zeros((2, len(homes.lives)))
    branches = Branches(year, rates, homes, None)
    for fate in fates(homes):
        if fate.death == last and fate.lapse is None and fate.spouse is not SpouseFate.DIES:
            branch = branches.branch(fate)
            paid, share = homes.by_life(branch.paid), branch.share
            mean = np.einsum("lo,lo->l", share, paid) / np.maximum(share.sum(axis=1), 1e-300)
            variance += np.einsum("lo,lo->l", share, (paid - mean[:, None]) ** 2)
            sizes = np.maximum(sizes, np.ptp(paid, axis=1) * times / (times - 1))
    row = homes.deaths.row[:, 0]
    classes = branches.nesting.upper[:, last] if branches.nesting else rates.member_classes(row)
    deaths = year.portfolio.count[row] * rates.of_draw(0)[1][classes].sum(axis=1)
    return float(deaths @ variance), sizes


def _two_points(branch: Branch, homes: Households) -> Branch:
    total = branch.share.sum(axis=1, keepdims=True)
    chance = branch.share / np.where(total > 0, total, 1)
    means = np.einsum("ro,ro->r", homes.by_row(chance), branch.paid)[:, None]
    deviations = branch.paid - means
    life_deviations = homes.by_life(deviations)
    weighted = chance * life_deviations
    variance = np.einsum("lo,lo->l", weighted, life_deviations)[:, None]
    stdev = np.sqrt(np.where(variance > 1e-200, variance, np.inf))
    third = np.einsum("lo,lo,lo->l", weighted, life_deviations, life_deviations)[:, None]
    half_skew = third / stdev**3 / 2
    side, reach = np.array([-1, 1]), np.hypot(1, half_skew)
    # A row moves with its life by its own part of the life's variance.
    slope = np.einsum("ro,ro->r", homes.by_row(weighted / stdev), deviations)[:, None]
    return replace(
        branch,
        share=total * (1 - side * half_skew / reach) / 2,
        paid=means + slope * homes.by_row(half_skew + side * reach),
        status=branch.status[:, :2],
        spouse=branch.spouse[:, :2],
    )
