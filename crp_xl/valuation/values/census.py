"""The members and the surviving spouses that are expected as each year starts.

A head count is a leg that pays 1 to whoever is in the state. A life counts while any of its rows
does; since they end together, that is the largest of their probabilities.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from crp_xl.arrays import Floats, Ints
from crp_xl.valuation.grouping import WORKING_SIZE, alike, pieces
from crp_xl.valuation.products.legs import Leg, Payments, spouse_cover
from crp_xl.valuation.products.timetable import Timetable
from crp_xl.valuation.products.triggers import Dies, Stays
from crp_xl.valuation.survival.curves import FIRST_DRAW
from crp_xl.valuation.values.bel import Valuation
from crp_xl.valuation.values.blocks import Groups
from crp_xl.valuation.values.couples import Couples
from crp_xl.valuation.values.expectations import expected_amounts

_LIVES_AT_ONCE = 100_000


def census(valuation: Valuation, years: int) -> dict[str, Floats]:
    """`lives`, and `spouses` if there are any, by [year]."""
    rows = np.arange(len(valuation.portfolio))
    numbers = {"lives": _count(valuation, rows, years, _members)}
    if valuation.spouse_legs:
        numbers["spouses"] = _count(valuation, valuation.spouse_rows, years, _spouses)
    return numbers


def _count(
    valuation: Valuation, rows: Ints, years: int, chances: Callable[[Valuation, Ints, int], Floats]
) -> Floats:
    portfolio, total = valuation.portfolio, np.zeros(years)
    life = rows if portfolio.life is None else portfolio.life[rows]
    for some in alike(life // _LIVES_AT_ONCE):
        some = some[np.argsort(life[some], kind="stable")]
        firsts = np.flatnonzero(np.diff(life[some], prepend=-1))
        of_rows = chances(valuation, rows[some], years)
        of_lives = of_rows if len(firsts) == len(some) else np.maximum.reduceat(of_rows, firsts)
        total += portfolio.count[rows[some[firsts]]] @ of_lives
    return total


def _members(valuation: Valuation, rows: Ints, years: int) -> Floats:
    """By [row, year]."""
    everybody, curves = valuation.groups, valuation.members
    group = everybody.of_person[rows]
    groups = Groups.of(everybody.contracts, everybody.curve[group], everybody.contract[group])
    table = np.zeros((len(groups), years))
    for block in groups.blocks(curves, 0):
        knots, payments = curves.knots(block.curve, *block.span), _in_force(block.timetable)
        for some in pieces(len(block.groups), WORKING_SIZE // len(knots)):
            alive = curves.alive(block.curve[some], FIRST_DRAW, *block.span)[..., 0]
            found = expected_amounts(payments, block.timetable, knots, alive, block.contract[some])
            table[block.groups[some], : found.shape[1]] = found[:, :years]
    return table[groups.of_person]


def _spouses(valuation: Valuation, rows: Ints, years: int) -> Floats:
    """By [row, year]."""
    everybody, each = valuation.two_lives((_SPOUSE,)), np.searchsorted(valuation.spouse_rows, rows)
    groups, spouse = valuation.groups, everybody.spouses.cohorts.curve[each]
    couples = Couples.of(groups, groups.of_person[rows], spouse)
    table = np.zeros((len(couples), years))
    for stretch in replace(everybody, couples=couples).stretches(0):
        alive, curve = stretch.spouses.alive(stretch.curve)
        found = stretch.expected[stretch.group, :years] * alive[curve, :years]
        table[stretch.couples, : found.shape[1]] = found
    return valuation.married[each, None] * table[couples.of_person]


def _in_force(timetable: Timetable) -> Payments:
    time = timetable.opening(0)
    return Payments(time, timetable.year, [(time < timetable.contracts.term[:, None], Stays(time))])


def _widowed(timetable: Timetable) -> Payments:
    time = timetable.opening(0)
    covered, since = spouse_cover(timetable.contracts, time)
    running = covered & (time < timetable.contracts.term[:, None])
    return Payments(time, timetable.year, [(running, Dies(since, time))])


_SPOUSE = Leg("spouses", "count", lambda c: c.has_spouse, _widowed, needs_spouse=True)
