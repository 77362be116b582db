"""Every way in which the coming year can differ from a quiet one, life by life.

An outcome is one thing that befalls one life. It has an entry for each of the life's rows.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from crp_xl.arrays import Bools, Floats, Ints, constant
from crp_xl.valuation.discount import Discount
from crp_xl.valuation.grouping import summed
from crp_xl.valuation.products.states import Standing
from crp_xl.valuation.year.branches import Branch, Branches
from crp_xl.valuation.year.condensing import Condensing
from crp_xl.valuation.year.death_rates import DeathRates
from crp_xl.valuation.year.events import NO_EVENTS, EventList, Events
from crp_xl.valuation.year.fates import Fate, fates
from crp_xl.valuation.year.households import Households, households
from crp_xl.valuation.year.payoffs import FirstYear

_FIRST, _LATER_DEATHS, _LAPSES = range(3)
"""The order of the outcomes. A simulation with a given seed depends on it."""


@dataclass(frozen=True, eq=False)
class Outcomes:
    quiet: Floats  # [row]: what one policy is paid if nobody dies or lapses
    events: Events
    event: Ints | None  # [outcome]; None if each row has one outcome, and rates of its own
    life: Ints | None  # [outcome]; None if each life has one outcome
    share: Floats | None  # [outcome], of its event
    outcome: Ints | None  # [entry]; None if each outcome has one entry
    row: Ints | None  # [entry]; None if each row has one entry
    paid: Floats  # [entry]
    status: NDArray[np.int8]  # [entry]
    spouse: Floats | None  # [entry]: the chance that a spouse is alive at the end of the year

    def by_entry(self, values: Floats) -> Floats:
        """[row] to [entry]."""
        return values if self.row is None else values.take(self.row)

    def by_outcome(self, values: Floats) -> Floats:
        """[entry] summed to [outcome]."""
        return values if self.outcome is None else summed(values, self.outcome)

    def by_row(self, values: Floats) -> Floats:
        """[entry] summed to [row]."""
        return values if self.row is None else summed(values, self.row)


class _Piece(NamedTuple):
    """One outcome of each of some lives."""

    order: tuple[int, ...]
    lives: Ints
    event: Ints  # [life]
    rows: Ints
    life: Ints | None  # [row], the position in `lives`
    share: Floats  # [life]
    paid: Floats  # [row]
    status: NDArray[np.int8]  # [row]
    spouse: Floats  # [row]


def outcomes(year: FirstYear, rates: DeathRates, discount: Discount | None = None) -> Outcomes:
    """With `discount`, `paid` is today's value of benefits less premiums; otherwise benefits."""
    if year.portfolio.life is None and year.rules.is_simple:
        return _one_each(year, rates, discount)
    everybody = list(households(year, rates))
    condensing, events = Condensing(year, rates, everybody), EventList(rates)
    quiet = np.empty(len(year.portfolio))
    pieces: list[_Piece] = []
    for homes in everybody:
        branches = Branches(year, rates, homes, discount)
        quiet[homes.rows] = branches.quiet()
        for number, fate in enumerate(fates(homes)):
            versions = condensing.versions(homes, fate, branches.branch(fate))
            event = events.add(homes, fate, branches.nesting)
            pieces += _pieces(homes, fate, number, event, versions)
    return _joined(year, rates, events, quiet, sorted(pieces, key=lambda piece: piece.order))


def _one_each(year: FirstYear, rates: DeathRates, discount: Discount | None) -> Outcomes:
    """Each row is a life whose only outcome is its death, as in a book of term policies."""
    rules, portfolio = year.rules, year.portfolio
    payoffs = rules.simple_benefits if discount is None else rules.simple_payoffs(discount)
    paid, quiet = np.zeros((2, len(portfolio)))
    for name, table in payoffs.own.items():
        for total, unit in zip((paid, quiet), table[:, 0].T, strict=True):
            if unit.any():
                total += portfolio.sizes[name] * unit.take(year.contract)
    status = constant(np.int8(Standing.DIED), len(portfolio))
    return Outcomes(quiet, NO_EVENTS, rates.member, None, None, None, None, paid, status, None)


def _pieces(
    homes: Households, fate: Fate, number: int, event: Ints, versions: list[tuple[Branch, Bools]]
) -> Iterator[_Piece]:
    """One for each outcome of each version of the fate, which is these lives' `number`th."""
    for is_condensed, (each, wanted) in enumerate(versions):
        if number:  # Every life keeps its first outcome, even if that cannot happen.
            wanted = wanted & each.share.any(axis=1)
        if not wanted.any():
            continue
        lives, rows, life = homes.among(wanted)
        named = homes.lives[lives], event[lives], homes.rows[rows], life
        share, paid = each.share[lives], each.paid[rows]
        status, spouse = each.status[rows], each.spouse[rows]
        for i in range(paid.shape[1]):
            order = _section(fate, is_first=number == i == 0), homes.kind, number, is_condensed, i
            yield _Piece(order, *named, share[:, i], paid[:, i], status[:, i], spouse[:, i])


def _section(fate: Fate, is_first: bool) -> int:
    if is_first:
        return _FIRST
    return _LAPSES if fate.death is None and fate.lapse is not None else _LATER_DEATHS


def _joined(
    year: FirstYear, rates: DeathRates, listed: EventList, quiet: Floats, pieces: list[_Piece]
) -> Outcomes:
    def joined(name: str) -> NDArray[Any]:
        parts = [getattr(piece, name) for piece in pieces]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    portfolio, life = year.portfolio, joined("lives")
    order = _by_life_within_sections(pieces, life)
    events, event = listed.merged(joined("event")[order])
    outcome, entries = None, order
    if portfolio.life is not None:
        outcome = _outcome_of_each_entry(pieces, order)
        entries = slice(None)
    is_plain = portfolio.life is None and len(life) == len(portfolio)
    return Outcomes(
        quiet,
        events,
        None if is_plain and rates.member is None else event,
        None if is_plain else life[order],
        None if is_plain else joined("share")[order],
        outcome,
        None if is_plain else joined("rows")[entries],
        joined("paid")[entries],
        joined("status")[entries],
        None if portfolio.spouses is None else joined("spouse")[entries],
    )


def _outcome_of_each_entry(pieces: list[_Piece], order: Ints | slice) -> Ints:
    unordered, start = [], 0
    for piece in pieces:
        unordered.append(
            start + (np.arange(len(piece.lives)) if piece.life is None else piece.life)
        )
        start += len(piece.lives)
    position = np.empty(start, np.int64)
    position[order] = np.arange(start)
    return position[np.concatenate(unordered)]


def _by_life_within_sections(pieces: list[_Piece], life: Ints) -> Ints | slice:
    if len(pieces) == 1:
        return slice(None)
    order, start = np.arange(len(life)), 0
    for section in (_FIRST, _LATER_DEATHS, _LAPSES):
        stop = start + sum(len(piece.lives) for piece in pieces if piece.order[0] == section)
        if section != _LATER_DEATHS:
            order[start:stop] = start + np.argsort(life[start:stop], kind="stable")
        start = stop
    return order
