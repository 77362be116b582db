"""Values that depend on a member and a spouse, who are independent.

Such a value is (the member's curve) × (a matrix of payments) × (the spouse's curve). For one draw
it is quickest to multiply from the left, month by month. For many, the matrix is made first.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from crp_xl.arrays import Floats, Ints
from crp_xl.valuation.contracts import NO_TERM
from crp_xl.valuation.discount import Discount
from crp_xl.valuation.grouping import WORKING_SIZE, alike, among, pieces
from crp_xl.valuation.products.legs import Leg, Payments, payments_of, sizes_of
from crp_xl.valuation.survival.curves import Curves
from crp_xl.valuation.timeline import YEAR
from crp_xl.valuation.values.blocks import Block
from crp_xl.valuation.values.couples import Couples
from crp_xl.valuation.values.expectations import expected_amounts, joint_weights
from crp_xl.valuation.values.spouse_curves import SpouseCurves, spouse_tables

_SPOUSES_AT_ONCE = 4096
_MEMBERS_AT_ONCE = 256
"""Members of one sex and close in age have few spouses' curves between them."""
_FEW_DRAWS = 4
_USUAL_KNOTS = 64
_SPOUSE_ARRAYS = 96
"""The working arrays that spouses' curves may take, over all twelve months of birth."""


class Stretch(NamedTuple):
    """One leg's payments to some couples, under one draw."""

    leg: Leg
    payments: Payments
    couples: Ints
    expected: Floats  # [group, payment], if the spouse were sure to be alive
    group: Ints  # [couple]
    spouses: SpouseCurves  # at the times of the payments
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
            for couples, found in self._by_matrices(discount, draws, len(each)):
                values[couples] = found
            return values
        for i, draw in enumerate(each):
            for stretch in self.stretches(draw):
                leg, payments, couples, expected, group, spouses, curve = stretch
                expected *= leg.sign * discount.at_months(payments.time)
                values[couples, sizes.index(leg.size), i] += spouses.weigh(expected, group, curve)
        return values

    def stretches(self, draw: int) -> Iterator[Stretch]:
        one, members, since = slice(draw, draw + 1), self.members, YEAR * self.first_year
        for couples in alike(self.couples.spouse // _SPOUSES_AT_ONCE):
            tables, curve = spouse_tables(self.spouses, self.couples.spouse[couples], one, since)
            for each in self.couples.blocks(couples, members, self.spouses, self.first_year):
                block, timetable = each.members, each.members.timetable
                knots = members.knots(block.curve, *block.span)
                paid = payments_of(self.legs, timetable)
                spouses = [SpouseCurves(tables, payments.time) for _, payments in paid]
                for some, its, group in each.in_pieces(_MEMBERS_AT_ONCE):
                    alive = members.alive(block.curve[some], one, *block.span)[..., 0]
                    contract = block.contract[some]
                    for (leg, payments), read in zip(paid, spouses, strict=True):
                        expected = expected_amounts(payments, timetable, knots, alive, contract)
                        yield Stretch(
                            leg, payments, couples[its], expected, group, read, curve[its]
                        )

    def _by_matrices(
        self, discount: Discount, draws: slice, count: int
    ) -> Iterator[tuple[Ints, Floats]]:
        """Some couples, and their values by [couple, size, draw], for `count` draws."""
        members, spouses, spouse = self.members, self.spouses, self.couples.spouse
        at_once = max(1, WORKING_SIZE // (_USUAL_KNOTS * count))  # curves, with all these draws
        for couples in alike(spouses.pattern[spouse], spouse // (_SPOUSE_ARRAYS * at_once)):
            curves, curve = among(spouse[couples])
            spouse_alive = spouses.alive(curves, draws, YEAR * self.first_year, NO_TERM)
            for each in self.couples.blocks(
                couples, members, spouses, self.first_year, _USUAL_KNOTS
            ):
                block = each.members
                knots = spouses.knots(curves, *block.span)
                matrices = self._matrices(block, knots, discount)
                for some, its, group in each.in_pieces(at_once // 4):
                    alive = members.alive(block.curve[some], draws, *block.span)
                    weights = matrices[block.contract[some]] @ alive[:, None]
                    for part in pieces(len(its), at_once):
                        living = spouse_alive[curve[its[part]], : len(knots)]
                        found = np.einsum("cskd,ckd->csd", weights[group[part]], living)
                        yield couples[its[part]], found

    def _matrices(self, block: Block, spouse_knots: Ints, discount: Discount) -> Floats:
        """By [contract, size, spouse's knot, member's knot]."""
        timetable, sizes = block.timetable, sizes_of(self.legs)
        knots = self.members.knots(block.curve, *block.span)
        matrices = np.zeros((len(timetable.contracts), len(sizes), len(spouse_knots), len(knots)))
        for leg, payments in payments_of(self.legs, timetable):
            weights = joint_weights(payments, discount, timetable, knots, spouse_knots)
            matrices[:, sizes.index(leg.size)] += leg.sign * weights
        return matrices
