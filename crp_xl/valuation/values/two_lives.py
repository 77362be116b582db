"""Values that depend on a member and a spouse, who are independent.

Such a value is (the member's curve) × (a matrix of payments) × (the spouse's curve). For one draw
it is quickest to multiply from the left, month by month. For many, the matrix is made first.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from crp_xl.arrays import Floats, Ints
from crp_xl.valuation.contracts import Contracts
from crp_xl.valuation.discount import Discount
from crp_xl.valuation.grouping import WORKING_SIZE, alike, among, distinct, largest, pieces
from crp_xl.valuation.products.legs import Leg, Payments, payments_of, sizes_of
from crp_xl.valuation.survival.curves import SHORTEST, Curves, between
from crp_xl.valuation.timeline import YEAR
from crp_xl.valuation.values.blocks import Block, Groups
from crp_xl.valuation.values.expectations import expected_amounts, survival_weights

_SPOUSES_AT_ONCE = 4096
_MEMBERS_AT_ONCE = 256
"""Members close in age have few spouses' curves between them."""
_FEW_DRAWS = 4
_USUAL_KNOTS = 64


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

    def grouped(self, couples: Ints) -> Groups:
        """Couples are in the order of their groups, so those of one group are adjacent."""
        member, contract = self.member[couples], self.contract[couples]
        is_new = np.append(True, (member[1:] != member[:-1]) | (contract[1:] != contract[:-1]))
        return Groups(self.contracts, np.cumsum(is_new) - 1, member[is_new], contract[is_new])

    @cached_property
    def slabs(self) -> list[tuple[Ints, Groups]]:
        """Couples with few enough spouses' curves to hold month by month, and their groups."""
        return [(some, self.grouped(some)) for some in alike(self.spouse // _SPOUSES_AT_ONCE)]


class Stretch(NamedTuple):
    """One leg's payments to some couples, under one draw."""

    leg: Leg
    payments: Payments
    couples: Ints
    expected: Floats  # [group, payment], if the spouse were sure to be alive
    group: Ints  # [couple]
    spouse_alive: Floats  # [curve, payment]
    curve: Ints  # [couple]


@dataclass(frozen=True, eq=False)
class TwoLives:
    """Some legs' payments from `first_year` on, to couples who are both alive as it starts."""

    couples: Couples
    members: Curves
    spouses: Curves
    legs: tuple[Leg, ...]
    first_year: int = 0

    def values(self, discount: Discount, draws: slice) -> Floats:
        """By [couple, size, draw]."""
        each, sizes = range(self.members.draws)[draws], sizes_of(self.legs)
        values = np.zeros((len(self.couples), len(sizes), len(each)))
        if len(each) > _FEW_DRAWS:
            self._add_by_matrices(values, discount, draws)
            return values
        for i, draw in enumerate(each):
            for leg, payments, couples, expected, group, alive, curve in self.stretches(draw):
                expected *= leg.sign * discount.at_months(payments.time)
                values[couples, sizes.index(leg.size), i] += (expected @ alive.T)[group, curve]
        return values

    def stretches(self, draw: int) -> Iterator[Stretch]:
        one, since = slice(draw, draw + 1), YEAR * self.first_year
        for couples, groups in self.couples.slabs:
            curves, curve = among(self.couples.spouse[couples])
            until = max(SHORTEST, self.spouses.lifetime[curves].max()) + YEAR
            monthly = self.spouses.monthly(curves, one, since, until)
            for block, of_block in self._blocks(couples, groups):
                knots = self.members.knots(block.curve, *block.span)
                paid = payments_of(self.legs, block.timetable)
                for some, its, group in of_block.in_pieces(_MEMBERS_AT_ONCE):
                    alive = self.members.alive(block.curve[some], one, *block.span)[..., 0]
                    used, which = among(curve[its])
                    for leg, payments in paid:
                        expected = expected_amounts(
                            payments, block.timetable, knots, alive, block.contract[some]
                        )
                        spouse_alive = _at(monthly, used, payments.time - since)
                        yield Stretch(
                            leg, payments, couples[its], expected, group, spouse_alive, which
                        )

    def _add_by_matrices(self, values: Floats, discount: Discount, draws: slice) -> None:
        spouses, sizes, since = self.spouses, sizes_of(self.legs), YEAR * self.first_year
        deep = _USUAL_KNOTS * values.shape[2]
        batch = self.couples.spouse // max(1, 12 * 8 * WORKING_SIZE // deep)
        for couples in alike(spouses.pattern[self.couples.spouse], batch):
            curves, curve = among(self.couples.spouse[couples])
            spouse_alive = spouses.alive(
                curves, draws, since, spouses.lifetime[curves].max() + YEAR
            )
            groups = self.couples.grouped(couples)
            for block, of_block in self._blocks(couples, groups, _USUAL_KNOTS // 4):
                knots = self.members.knots(block.curve, *block.span)
                spouse_knots = spouses.knots(curves, *block.span)
                matrices = np.zeros(
                    (len(block.timetable.contracts), len(sizes), len(spouse_knots), len(knots))
                )
                for leg, payments in payments_of(self.legs, block.timetable):
                    worth = between(spouse_knots, payments.time).T * discount.at_months(
                        payments.time
                    )
                    weights = survival_weights(payments, worth[None], block.timetable, knots)
                    matrices[:, sizes.index(leg.size)] += leg.sign * weights
                for some, its, group in of_block.in_pieces(WORKING_SIZE // 4 // deep):
                    alive = self.members.alive(block.curve[some], draws, *block.span)
                    on_spouse = matrices[block.contract[some]] @ alive[:, None]
                    for part in pieces(len(its), WORKING_SIZE // deep):
                        living = spouse_alive[curve[its[part]], : len(spouse_knots)]
                        values[couples[its[part]]] = np.einsum(
                            "cskd,ckd->csd", on_spouse[group[part]], living
                        )

    def _blocks(
        self, couples: Ints, groups: Groups, depth: int = 1
    ) -> Iterator[tuple[Block, "_Membership"]]:
        lifetimes = self.spouses.lifetime[self.couples.spouse[couples]]
        lifetime = largest(lifetimes, groups.of_person, len(groups))
        bounds = np.searchsorted(groups.of_person, np.arange(len(groups) + 1))
        for block in groups.blocks(self.members, self.first_year, lifetime, depth):
            yield block, _Membership(bounds[block.groups], bounds[block.groups + 1])


class _Membership(NamedTuple):
    """Where the couples of each of a block's groups start and stop."""

    start: Ints
    stop: Ints

    def in_pieces(self, most: int) -> Iterator[tuple[slice, Ints, Ints]]:
        """Some groups, their couples, and which of those groups each couple is in."""
        for some in pieces(len(self.start), most):
            counts = self.stop[some] - self.start[some]
            group = np.repeat(np.arange(len(counts)), counts)
            before = np.cumsum(counts) - counts
            yield some, np.arange(len(group)) + (self.start[some] - before)[group], group


def _at(monthly: Floats, curves: Ints, times: Floats | Ints) -> Floats:
    """Some curves at these times, by [curve, time]."""
    month = times.astype(np.int64)
    if (np.diff(times) == 1).all() and month[0] == times[0]:
        return monthly[curves, month[0] : month[-1] + 1]
    later = np.minimum(month + 1, monthly.shape[1] - 1)
    before, after = monthly[curves[:, None], month], monthly[curves[:, None], later]
    return before + (times - month) * (after - before)
