"""A portfolio's expected cash flows, year by year."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from crp_xl.arrays import Floats
from crp_xl.valuation.grouping import WORKING_SIZE, pieces
from crp_xl.valuation.products.legs import LEGS, Leg, Payments, payments_of, sizes_of
from crp_xl.valuation.survival.curves import FIRST_DRAW
from crp_xl.valuation.timeline import YEAR
from crp_xl.valuation.values.bel import Valuation
from crp_xl.valuation.values.expectations import expected_amounts

_LONGEST = 1002
"""In years: more than any term."""


@dataclass(frozen=True, eq=False)
class CashFlows:
    """Arrays are by [year from the valuation date], up to the last in which anything is paid."""

    amounts: Mapping[Leg, Floats]  # undiscounted, and positive for premiums too
    values: Mapping[Leg, Floats]  # today's, with premiums negative
    discount_factors: Floats  # at the start of each year

    @property
    def net_outgo(self) -> Floats:
        return np.sum([leg.sign * amounts for leg, amounts in self.amounts.items()], axis=0)

    @property
    def present_value(self) -> Floats:
        return np.sum(list(self.values.values()), axis=0)

    @property
    def reserve(self) -> Floats:
        """What this year's and all later flows are worth as the year starts."""
        return np.cumsum(self.present_value[::-1])[::-1] / self.discount_factors


def cash_flows(valuation: Valuation) -> CashFlows:
    """Under the first draw. It has the legs that the portfolio has, and those always shown."""
    shown = [leg for leg in LEGS if leg.always_shown or leg in valuation.legs]
    amounts, values = ({leg: np.zeros(_LONGEST) for leg in shown} for _ in range(2))
    for leg, payments, expected in _expected(valuation):
        worth = expected * valuation.discount.at_months(payments.time)
        amounts[leg] += np.bincount(payments.year, expected.sum(axis=0), _LONGEST)
        values[leg] += leg.sign * np.bincount(payments.year, worth.sum(axis=0), _LONGEST)
    years = np.flatnonzero(np.any(list(amounts.values()), axis=0)).max(initial=0) + 1
    return CashFlows(
        {leg: flows[:years] for leg, flows in amounts.items()},
        {leg: flows[:years] for leg, flows in values.items()},
        valuation.discount.at_months(YEAR * np.arange(years)),
    )


def _expected(valuation: Valuation) -> Iterator[tuple[Leg, Payments, Floats]]:
    """Expected amounts by [contract or 1, payment], a piece at a time."""
    groups, curves = valuation.groups, valuation.members
    own, portfolio = valuation.own_legs, valuation.portfolio
    sizes = {name: portfolio.count * portfolio.sizes[name] for name in sizes_of(valuation.legs)}
    held = {leg.size: np.bincount(groups.of_person, sizes[leg.size]) for leg in own}
    for block in groups.blocks(curves, 0):
        knots, each = curves.knots(block.curve, *block.span), np.arange(block.contract.max() + 1)
        exposed = {name: np.zeros((len(each), len(knots))) for name in held}
        for some in pieces(len(block.groups), WORKING_SIZE // len(knots)):
            alive = curves.alive(block.curve[some], FIRST_DRAW, *block.span)[..., 0]
            for name, size in held.items():
                np.add.at(
                    exposed[name], block.contract[some], size[block.groups[some], None] * alive
                )
        for leg, payments in payments_of(own, block.timetable):
            yield (
                leg,
                payments,
                expected_amounts(payments, block.timetable, knots, exposed[leg.size], each),
            )
    if joint := valuation.spouse_legs:
        lives, rows = valuation.two_lives(joint), valuation.spouse_rows
        held = {
            leg.size: np.bincount(
                lives.couples.of_person, valuation.married * sizes[leg.size][rows]
            )
            for leg in joint
        }
        for stretch in lives.stretches(0):
            pairs = np.zeros((len(stretch.expected), len(stretch.spouse_alive)))
            pairs[stretch.group, stretch.curve] = held[stretch.leg.size][stretch.couples]
            expected = stretch.expected * (pairs @ stretch.spouse_alive)
            yield stretch.leg, stretch.payments, expected.sum(axis=0, keepdims=True)
