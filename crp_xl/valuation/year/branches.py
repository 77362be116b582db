"""What each row is paid under each fate of its life, and how likely each time of death is."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from crp_xl.arrays import Floats, Ints
from crp_xl.valuation.discount import Discount
from crp_xl.valuation.grouping import among
from crp_xl.valuation.year.death_rates import DeathRates
from crp_xl.valuation.year.fates import Fate, SpouseFate, ends_lapses
from crp_xl.valuation.year.households import Households
from crp_xl.valuation.year.payoffs import FirstYear


@dataclass(frozen=True, eq=False)
class Branch:
    """One fate of some lives. Its outcomes differ in when the deaths fall."""

    share: Floats  # [life, outcome], of the events of this fate's class
    paid: Floats  # [row, outcome]
    status: NDArray[np.int8]  # [row, outcome]
    spouse: Floats  # [row, outcome]: the chance that a spouse is alive at the end of the year


class Branches:
    """Works out the fates of some households. With `discount`, in today's money, less premiums."""

    def __init__(
        self, year: FirstYear, rates: DeathRates, homes: Households, discount: Discount | None
    ) -> None:
        portfolio, contract = year.portfolio, year.contract[homes.rows]
        self._homes, self._rates, self._portfolio = homes, rates, portfolio
        used, self._contract = among(contract)
        self._payoffs = year.payoffs(used, homes.cuts, discount)
        self._sizes = {
            name: portfolio.sizes[name][homes.rows]
            for name in (*self._payoffs.own, *self._payoffs.joint)
        }
        self._married = np.broadcast_to(0.0, len(homes.lives))
        if homes.spouse_row is not None and portfolio.spouses is not None:
            self._married = portfolio.spouses.married[homes.spouse_row]

    def quiet(self) -> Floats:
        """[row]: what is paid if nobody dies or lapses."""
        return self.branch(Fate()).paid[:, 0]

    def branch(self, fate: Fate) -> Branch:
        homes, payoffs = self._homes, self._payoffs
        never = homes.intervals
        deaths = np.array([never]) if fate.death is None else np.arange(never)
        spouse_deaths = np.arange(never) if fate.spouse is SpouseFate.DIES else np.array([never])
        if fate.death is None and not _depends_on_spouse(payoffs.joint):
            spouse_deaths = spouse_deaths[:1]
        death, spouse_death = deaths.repeat(len(spouse_deaths)), np.tile(spouse_deaths, len(deaths))
        # At any level but the last, some of a life's rows are spared.
        spared = None
        if fate.death is not None and fate.death < len(homes.deaths) - 1:
            spared = self._nesting.rank[:, death] > fate.death
        case = 2 * self._contract
        if fate.lapse is not None:
            case += homes.lapses.of_row <= fate.lapse

        def by_row(table: NDArray[Any], *spouse_times: Ints) -> NDArray[Any]:
            """A table by [contract, lapses or not, times of death] as [row, outcome]."""
            flat: Any = table.reshape(-1, *table.shape[2:])
            if_dead = flat[:, death, *spouse_times].take(case, axis=0)
            if spared is None:
                return if_dead
            if_spared = flat[:, np.full_like(death, never), *spouse_times].take(case, axis=0)
            return np.where(spared, if_spared, if_dead)

        spouse = homes.by_row(self._married)[:, None]
        if fate.married is not None:
            spouse = np.where(False if spared is None else spared, spouse, float(fate.married))
        paid = np.zeros((len(case), len(death)))
        for name, table in payoffs.own.items():
            if table[:, :, [*deaths, never] if spared is not None else deaths].any():
                paid += self._sizes[name][:, None] * by_row(table)
        for name, table in payoffs.joint.items():
            paid += spouse * self._sizes[name][:, None] * by_row(table, spouse_death)
        left = np.broadcast_to(0.0 if fate.spouse is SpouseFate.DIES else spouse, paid.shape)
        return Branch(self._shares(fate, len(spouse_deaths)), paid, by_row(payoffs.status), left)

    def _shares(self, fate: Fate, spouse_times: int) -> Floats:
        homes, rates = self._homes, self._rates
        share: Floats = np.broadcast_to(1.0, (len(homes.lives), 1))
        if len(homes.deaths) > 1:
            nesting = self._nesting
            share = nesting.surviving if fate.death is None else nesting.dying[:, fate.death]
        elif fate.death is not None:
            share = rates.timing(rates.member_classes(homes.deaths.row[:, 0]), homes.cuts)
        if spouse_times > 1:
            assert rates.spouse is not None
            timing = rates.timing(rates.spouse[homes.spouse_row], homes.cuts)
            share = (share[:, :, None] * timing[:, None]).reshape(len(share), -1)
        if fate.married is not None:
            share = share * (self._married if fate.married else 1 - self._married)[:, None]
        if len(homes.lapses) and not ends_lapses(homes, fate.death):
            reached = self._portfolio.contracts.lapse[homes.lapses.row]
            bounds = np.pad(reached, ((0, 0), (1, 1)), constant_values=(1, 0))
            level = 0 if fate.lapse is None else fate.lapse + 1
            share = share * (bounds[:, level] - bounds[:, level + 1])[:, None]
        return share

    @cached_property
    def _nesting(self) -> "_Nesting":
        """In each interval, a level has the deaths of one q that the next lower one lacks."""
        homes, rates = self._homes, self._rates
        assert homes.life is not None
        classes = rates.member_classes(homes.deaths.row)
        q = rates.usual[0][classes]
        deaths = q[..., None] * rates.timing(classes.ravel(), homes.cuts).reshape(*q.shape, -1)
        order = np.argsort(-deaths, axis=1, kind="stable")
        descending = np.take_along_axis(deaths, order, axis=1)
        # Where the order changes within the year, more die in some row than in any one row.
        left, highest = np.maximum(1 - descending[:, 0].sum(axis=1), 0), q[:, 0]
        return _Nesting(
            np.argsort(order, axis=1)[homes.life, homes.deaths.of_row],
            -np.diff(descending, axis=1, append=0) / highest[:, None, None],
            (left / np.where(highest < 1, 1 - highest, np.inf))[:, None],
        )


class _Nesting(NamedTuple):
    """The deaths of lives whose rows differ in q, as shares of the events of the highest q."""

    rank: Ints  # [row, interval]: the first level at which the row dies
    dying: Floats  # [life, level, interval]
    surviving: Floats  # [life, 1]


def _depends_on_spouse(joint: dict[str, Floats]) -> bool:
    """Whether a member who survives is paid anything that a spouse's death would end."""
    return any(table[:, :, -1].any() for table in joint.values())
