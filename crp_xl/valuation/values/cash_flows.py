"""A portfolio's expected cash flows, year by year."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain

import numpy as np

from crp_xl.arrays import Floats
from crp_xl.valuation.grouping import WORKING_SIZE, pieces, summed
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
    for leg, payments, expected in chain(_own_legs(valuation), _spouse_legs(valuation)):
        worth = expected * valuation.discount.at_months(payments.time)
        amounts[leg] += np.bincount(payments.year, expected.sum(axis=0), _LONGEST)
        values[leg] += leg.sign * np.bincount(payments.year, worth.sum(axis=0), _LONGEST)
    years = np.flatnonzero(np.any(list(amounts.values()), axis=0)).max(initial=0) + 1
    return CashFlows(
        {leg: flows[:years] for leg, flows in amounts.items()},
        {leg: flows[:years] for leg, flows in values.items()},
        valuation.discount.at_months(YEAR * np.arange(years)),
    )


def _own_legs(valuation: Valuation) -> Iterator[tuple[Leg, Payments, Floats]]:
    """Expected amounts by [contract, payment], a block at a time."""
    groups, curves, portfolio = valuation.groups, valuation.members, valuation.portfolio
    held = {
        name: summed(portfolio.count * portfolio.sizes[name], groups.of_person)
        for name in sizes_of(valuation.own_legs)
    }
    for block in groups.blocks(curves, 0):
        timetable, knots = block.timetable, curves.knots(block.curve, *block.span)
        contracts = np.arange(len(timetable.contracts))
        # The amounts are linear in the curves, so those of a contract's groups can be added first.
        surviving = {name: np.zeros((len(contracts), len(knots))) for name in held}
        for some in pieces(len(block.groups), WORKING_SIZE // len(knots)):
            alive = curves.alive(block.curve[some], FIRST_DRAW, *block.span)[..., 0]
            for name, size in held.items():
                sized = size[block.groups[some], None] * alive
                np.add.at(surviving[name], block.contract[some], sized)
        for leg, payments in payments_of(valuation.own_legs, timetable):
            expected = expected_amounts(payments, timetable, knots, surviving[leg.size], contracts)
            yield leg, payments, expected


def _spouse_legs(valuation: Valuation) -> Iterator[tuple[Leg, Payments, Floats]]:
    """Expected amounts by [1, payment], some couples at a time."""
    if not valuation.spouse_legs:
        return
    portfolio, rows = valuation.portfolio, valuation.spouse_rows
    lives, spouses = (
        valuation.two_lives(valuation.spouse_legs),
        portfolio.count[rows] * valuation.married,
    )
    held = {
        name: summed(spouses * portfolio.sizes[name][rows], lives.couples.of_person)
        for name in sizes_of(lives.legs)
    }
    for stretch in lives.stretches(0):
        alive, curve = stretch.spouses.alive(stretch.curve)
        sizes = np.zeros((len(stretch.expected), len(alive)))
        sizes[stretch.group, curve] = held[stretch.leg.size][stretch.couples]
        expected = (stretch.expected * (sizes @ alive)).sum(axis=0, keepdims=True)
        yield stretch.leg, stretch.payments, expected
