"""Policies with the same curve and contract form a group, which is valued once for a size of 1."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from crp_xl.arrays import Ints
from crp_xl.valuation.contracts import Contracts
from crp_xl.valuation.grouping import WORKING_SIZE, alike, among, distinct
from crp_xl.valuation.products.timetable import Timetable, calendars
from crp_xl.valuation.survival.curves import SHORTEST, Curves
from crp_xl.valuation.timeline import YEAR


@dataclass(frozen=True, eq=False)
class Block:
    """Groups whose curves have the same knots, and whose payments have the same dates."""

    groups: Ints
    curve: Ints  # [group], ascending
    contract: Ints  # [group], in the timetable
    timetable: Timetable

    @property
    def span(self) -> tuple[int, int]:
        """The first and the last time that matter."""
        return self.timetable.since, YEAR * self.timetable.years.stop


@dataclass(frozen=True, eq=False)
class Groups:
    contracts: Contracts  # the distinct ones
    of_person: Ints
    curve: Ints  # [group], ascending
    contract: Ints  # [group]

    @classmethod
    def of(cls, contracts: Contracts, curve: Ints, contract: Ints) -> "Groups":
        """From each person's curve and contract."""
        first, group = distinct(curve, contract)
        return cls(contracts, group, curve[first], contract[first])

    def __len__(self) -> int:
        return len(self.curve)

    def blocks(
        self, curves: Curves, first_year: int, lifetime: Ints | None = None, depth: int = 1
    ) -> Iterator[Block]:
        """`lifetime` is when each group's last life has died, if that is not its own curve's.

        `depth` is how many numbers the caller keeps for each payment of each contract.
        """
        contracts = self.contracts
        if lifetime is None:
            guaranteed = (contracts.start + contracts.guarantee) * (contracts.guarantee > 0)
            lifetime = np.maximum(curves.lifetime[self.curve], guaranteed[self.contract])
        ends = np.maximum(np.minimum(lifetime, contracts.term[self.contract]), SHORTEST)
        years = -(-ends // YEAR)
        for run in alike(curves.pattern[self.curve], calendars(contracts)[self.contract]):
            used, which = among(self.contract[run])
            payments = max(3, contracts.frequency[used[0]]) * years[run].max()
            most = max(1, WORKING_SIZE // (payments * depth))
            for some in alike(which // most):
                groups, skipped = run[some], which[some[0]] // most * most
                timetable = Timetable(
                    contracts.take(used[skipped : skipped + most]),
                    range(first_year, years[groups].max()),
                )
                yield Block(groups, self.curve[groups], which[some] - skipped, timetable)
