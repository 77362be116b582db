"""What each row is paid under each fate of its life, and how likely each time of death is."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crp_xl.arrays import Floats, Ints, constant
from crp_xl.valuation.discount import Discount
from crp_xl.valuation.grouping import among
from crp_xl.valuation.year.death_rates import DeathRates
from crp_xl.valuation.year.fates import Fate, SpouseFate, ends_lapses
from crp_xl.valuation.year.households import Households
from crp_xl.valuation.year.nesting import nesting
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
        self._payoffs = year.rules.payoffs(used, homes.cuts, discount)
        self._sizes = {
            name: portfolio.sizes[name][homes.rows]
            for name in (*self._payoffs.own, *self._payoffs.joint)
        }
        self.nesting = nesting(homes, rates) if len(homes.deaths) > 1 else None
        self._married = constant(0.0, len(homes.lives))
        if homes.spouse_row is not None and portfolio.spouses is not None:
            self._married = portfolio.spouses.married[homes.spouse_row]

    def quiet(self) -> Floats:
        """[row]: what is paid if nobody dies or lapses."""
        return self.branch(Fate()).paid[:, 0]

    def branch(self, fate: Fate) -> Branch:
        homes, payoffs = self._homes, self._payoffs
        death, spouse_death = self._times_of_death(fate)
        survives = np.full_like(death, homes.intervals)
        # At any level but the last, some of a life's rows are spared.
        spared = None
        if self.nesting and fate.death is not None and fate.death < len(homes.deaths) - 1:
            spared = self.nesting.rank[:, death] > fate.death
        lapses = fate.lapse is not None and homes.lapses.of_row <= fate.lapse
        line = 2 * self._contract + lapses  # of a table whose first two axes are joined

        def by_row(table: NDArray[Any], *spouse_times: Ints) -> NDArray[Any]:
            """A table by [contract, lapses or not, times of death] as [row, outcome]."""
            joined: Any = table.reshape(-1, *table.shape[2:])
            if_dead = joined[:, death, *spouse_times].take(line, axis=0)
            if spared is None:
                return if_dead
            return np.where(spared, joined[:, survives, *spouse_times].take(line, axis=0), if_dead)

        # The chance that there is a spouse. A row's death brings the truth to light.
        spouse = homes.by_row(self._married)[:, None]
        if fate.married is not None:
            spouse = np.where(False if spared is None else spared, spouse, float(fate.married))
        paid = np.zeros((len(line), len(death)))
        for name, table in payoffs.own.items():
            if spared is not None or table[:, :, death].any():
                paid += self._sizes[name][:, None] * by_row(table)
        for name, table in payoffs.joint.items():
            paid += spouse * self._sizes[name][:, None] * by_row(table, spouse_death)
        left = np.broadcast_to(0.0 if fate.spouse is SpouseFate.DIES else spouse, paid.shape)
        share = self._shares(fate, spouse_times=len(np.unique(spouse_death)))
        return Branch(share, paid, by_row(payoffs.status), left)

    def _times_of_death(self, fate: Fate) -> tuple[Ints, Ints]:
        """The member's and the spouse's interval in each outcome. One past the last is survival."""
        any_time, survives = np.arange(self._homes.intervals), np.array([self._homes.intervals])
        member = survives if fate.death is None else any_time
        spouse = any_time if fate.spouse is SpouseFate.DIES else survives
        if fate.death is None and not _depends_on_spouse(self._payoffs.joint):
            spouse = spouse[:1]
        return member.repeat(len(spouse)), np.tile(spouse, len(member))

    def _shares(self, fate: Fate, spouse_times: int) -> Floats:
        homes, rates = self._homes, self._rates
        share: Floats = np.broadcast_to(1.0, (len(homes.lives), 1))
        if nested := self.nesting:
            share = nested.surviving if fate.death is None else nested.dying[:, fate.death]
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


def _depends_on_spouse(joint: dict[str, Floats]) -> bool:
    """Whether a member who survives is paid anything that a spouse's death would end."""
    return any(table[:, :, -1].any() for table in joint.values())
