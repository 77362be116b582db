"""Values that depend on a member and a spouse, who are independent.

Such a value is (the member's curve) × (a matrix of payments) × (the spouse's curve). For one draw
it is quickest to multiply from the left, month by month. For many, the matrix is made first.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from crp_xl.arrays import Floats, Ints
from crp_xl.valuation.discount import Discount
from crp_xl.valuation.grouping import WORKING_SIZE, alike, among, pieces
from crp_xl.valuation.products.legs import Leg, Payments, payments_of, sizes_of
from crp_xl.valuation.survival.curves import Curves, between
from crp_xl.valuation.timeline import YEAR
from crp_xl.valuation.values.blocks import Block
from crp_xl.valuation.values.couples import Couples
from crp_xl.valuation.values.expectations import expected_amounts, survival_weights

_SPOUSES_AT_ONCE = 4096
_MEMBERS_AT_ONCE = 256
"""Members close in age have few spouses' curves between them."""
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
            for couples, found in self._by_matrices(discount, draws, len(each)):
                values[couples] = found
            return values
        for i, draw in enumerate(each):
            for leg, payments, couples, expected, group, alive, curve in self.stretches(draw):
                expected *= leg.sign * discount.at_months(payments.time)
                values[couples, sizes.index(leg.size), i] += (expected @ alive.T)[group, curve]
        return values

    def stretches(self, draw: int) -> Iterator[Stretch]:
        one, members = slice(draw, draw + 1), self.members
        for couples in alike(self.couples.spouse // _SPOUSES_AT_ONCE):
            curves, curve = among(self.couples.spouse[couples])
            monthly = self.spouses.monthly(curves, one, *self._span(curves))
            for each in self.couples.blocks(couples, members, self.spouses, self.first_year):
                block, timetable = each.members, each.members.timetable
                knots, paid = (
                    members.knots(block.curve, *block.span),
                    payments_of(self.legs, timetable),
                )
                for some, its, group in each.in_pieces(_MEMBERS_AT_ONCE):
                    alive = members.alive(block.curve[some], one, *block.span)[..., 0]
                    contract, (used, which) = block.contract[some], among(curve[its])
                    for leg, payments in paid:
                        expected = expected_amounts(payments, timetable, knots, alive, contract)
                        spouses = _at(monthly, used, payments.time - timetable.since)
                        yield Stretch(leg, payments, couples[its], expected, group, spouses, which)

    def _by_matrices(
        self, discount: Discount, draws: slice, count: int
    ) -> Iterator[tuple[Ints, Floats]]:
        """Some couples, and their values by [couple, size, draw], for `count` draws."""
        members, spouses, spouse = self.members, self.spouses, self.couples.spouse
        at_once = max(1, WORKING_SIZE // (_USUAL_KNOTS * count))  # curves, with all these draws
        for couples in alike(spouses.pattern[spouse], spouse // (_SPOUSE_ARRAYS * at_once)):
            curves, curve = among(spouse[couples])
            spouse_alive = spouses.alive(curves, draws, *self._span(curves))
            depth = _USUAL_KNOTS // 4
            for each in self.couples.blocks(couples, members, spouses, self.first_year, depth):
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
            worth = leg.sign * discount.at_months(payments.time)
            by_knot = worth * between(spouse_knots, payments.time).T
            weights = survival_weights(payments, by_knot[None], timetable, knots)
            matrices[:, sizes.index(leg.size)] += weights
        return matrices

    def _span(self, curves: Ints) -> tuple[int, int]:
        """To the end of the last year in which any of these spouses can be alive."""
        return YEAR * self.first_year, self.spouses.lifetime[curves].max() + YEAR


def _at(monthly: Floats, curves: Ints, times: Floats | Ints) -> Floats:
    """Some curves at these times, by [curve, time]."""
    month = times.astype(np.int64)
    if (np.diff(times) == 1).all() and month[0] == times[0]:
        return monthly[curves, month[0] : month[-1] + 1]
    later = np.minimum(month + 1, monthly.shape[1] - 1)
    before, after = monthly[curves[:, None], month], monthly[curves[:, None], later]
    return before + (times - month) * (after - before)
