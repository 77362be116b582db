"""Members with a spouse's pension, in groups that are valued once."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from crp_xl.arrays import Ints
from crp_xl.valuation.contracts import Contracts
from crp_xl.valuation.grouping import distinct, pieces
from crp_xl.valuation.survival.curves import Curves
from crp_xl.valuation.values.blocks import Block, Groups


@dataclass(frozen=True, eq=False)
class Couples:
    """The distinct pairs of a member's group and a spouse's curve. Arrays are by [couple]."""

    contracts: Contracts  # the distinct ones
    of_person: Ints
    member: Ints  # the curve
    contract: Ints
    spouse: Ints  # the curve

    @classmethod
    def of(cls, groups: Groups, group: Ints, spouse: Ints) -> "Couples":
        """From each person's group and spouse's curve."""
        first, couple = distinct(group, spouse)
        group = group[first]
        return cls(
            groups.contracts, couple, groups.curve[group], groups.contract[group], spouse[first]
        )

    def __len__(self) -> int:
        return len(self.member)

    def blocks(
        self, among: Ints, members: Curves, spouses: Curves, first_year: int, depth: int = 1
    ) -> Iterator["CoupleBlock"]:
        """Some of the couples, by their members' blocks. `Groups.blocks` explains the rest."""
        member, contract = self.member[among], self.contract[among]
        # Couples are in the order of their groups, so those of one group are adjacent.
        is_new = np.append(True, (member[1:] != member[:-1]) | (contract[1:] != contract[:-1]))
        bounds = np.append(np.flatnonzero(is_new), len(among))
        groups = Groups(self.contracts, np.cumsum(is_new) - 1, member[is_new], contract[is_new])
        lifetime = np.maximum.reduceat(spouses.lifetime[self.spouse[among]], bounds[:-1])
        for block in groups.blocks(members, first_year, lifetime, depth):
            yield CoupleBlock(block, bounds[block.groups], bounds[block.groups + 1])


class CoupleBlock(NamedTuple):
    """A block of members, and where each group's couples lie among those that were asked for."""

    members: Block
    start: Ints  # [group]
    stop: Ints  # [group]

    def in_pieces(self, most: int) -> Iterator[tuple[slice, Ints, Ints]]:
        """Some groups, their couples, and which of those groups each couple is in."""
        for some in pieces(len(self.start), most):
            counts = self.stop[some] - self.start[some]
            group = np.repeat(np.arange(len(counts)), counts)
            before = np.cumsum(counts) - counts
            yield some, np.arange(len(group)) + (self.start[some] - before)[group], group
