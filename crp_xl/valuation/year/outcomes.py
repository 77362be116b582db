"""Every way in which the coming year can differ from a quiet one, life by life.

An outcome is one thing that befalls one life. It has an entry for each of the life's rows.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from crp_xl.arrays import Bools, Floats, Ints
from crp_xl.valuation.discount import Discount
from crp_xl.valuation.grouping import summed
from crp_xl.valuation.timeline import YEAR
from crp_xl.valuation.year.death_rates import DeathRates
from crp_xl.valuation.year.events import EventList, Events
from crp_xl.valuation.year.fates import Branch, Branches, Fate, SpouseFate, fates, two_points
from crp_xl.valuation.year.households import Households, households
from crp_xl.valuation.year.payoffs import FirstYear

_MOST_OUTCOMES = 100_000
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
    portfolio, everybody = year.portfolio, list(households(year, rates))
    limit = _minor_limit(year, rates, everybody)
    couples = sum(
        len(h.lives) * (len(h.cuts) - 1) ** 2 for h in everybody if h.spouse_row is not None
    )
    quiet, events = np.empty(len(portfolio)), EventList(rates)
    pieces: list[_Piece] = []
    for homes in everybody:
        branches = Branches(year, rates, homes, discount)
        quiet[homes.rows] = branches.quiet()
        minor = _timing_sizes(year, rates, homes)[1] <= limit if limit >= 0 else False
        for number, fate in enumerate(fates(homes)):
            both_die = fate.death is not None and fate.spouse is SpouseFate.DIES
            coarse = (both_die and couples > _MOST_OUTCOMES) or minor
            event = events.add(homes, fate)
            pieces += _pieces(homes, fate, number, event, branches.branch(fate), coarse)
    return _joined(year, rates, events, quiet, sorted(pieces, key=lambda piece: piece.order))


def _minor_limit(year: FirstYear, rates: DeathRates, everybody: list[Households]) -> float:
    """In a very large book, the size up to which two outcomes serve for a life's times of death.

    It is small beside the spread that those times give the total. No quantile in use then moves by
    more than about 0.01% of the standard deviation: a tenth of what the loss unit may.
    """
    contracts = year.contracts
    in_payment = contracts.is_annuity & (contracts.start < YEAR)
    timed = [homes for homes in everybody if len(homes.cuts) > 2]
    if not timed:
        return -1.0
    count = sum(len(h.lives) * (len(h.cuts) - 1) for h in timed)
    count += sum(in_payment[year.contract[h.rows]].sum() for h in everybody if len(h.cuts) == 2)
    if count <= _MOST_OUTCOMES:
        return -1.0
    return math.sqrt(sum(_timing_sizes(year, rates, homes)[0] for homes in timed)) / 4


def _timing_sizes(year: FirstYear, rates: DeathRates, homes: Households) -> tuple[float, Floats]:
    """The variance that the times of death add, and by [life] the yearly amount that they move."""
    times, last = len(homes.cuts) - 1, len(homes.deaths) - 1
    variance, sizes = np.zeros((2, len(homes.lives)))
    if times == 1:
        return 0.0, sizes
    branches = Branches(year, rates, homes, None)
    for fate in fates(homes):
        if fate.death == last and fate.lapse is None and fate.spouse is not SpouseFate.DIES:
            branch = branches.branch(fate)
            paid, share = homes.by_life(branch.paid), branch.share
            mean = np.einsum("lo,lo->l", share, paid) / np.maximum(share.sum(axis=1), 1e-300)
            variance += np.einsum("lo,lo->l", share, (paid - mean[:, None]) ** 2)
            sizes = np.maximum(sizes, np.ptp(paid, axis=1) * times / (times - 1))
    row = homes.deaths.row[:, 0]
    deaths = year.portfolio.count[row] * rates.usual[1][rates.member_classes(row)].sum(axis=1)
    return float(deaths @ variance), sizes


def _pieces(
    homes: Households, fate: Fate, number: int, event: Ints, branch: Branch, coarse: Bools | bool
) -> Iterator[_Piece]:
    """One for each of the branch's outcomes. The `coarse` lives have two outcomes, if they can."""
    everybody = np.ones(len(homes.lives), bool)
    versions = [(branch, everybody)]
    if branch.paid.shape[1] > 2 and np.any(coarse):
        # Two points keep the moments of the payments only, so the reserve must not vary.
        varies = (branch.status != branch.status[:, :1]).any(axis=1, keepdims=True)
        coarse = everybody & coarse & (homes.by_life(varies)[:, 0] == 0)
        versions = [(branch, ~coarse), (two_points(branch, homes), coarse)]
    is_lapse = fate.death is None and fate.lapse is not None
    for is_coarse, (each, wanted) in enumerate(versions):
        if number:  # Every life keeps its first outcome, even if that cannot happen.
            wanted = wanted & each.share.any(axis=1)
        if not wanted.any():
            continue
        lives, rows, life = homes.among(wanted)
        named = homes.lives[lives], event[lives], homes.rows[rows], life
        columns = each.share[lives].T, each.paid[rows].T, each.status[rows].T, each.spouse[rows].T
        for i, column in enumerate(zip(*columns, strict=True)):
            section = _LAPSES if is_lapse else _LATER_DEATHS if number or i else _FIRST
            yield _Piece((section, homes.kind, number, is_coarse, i), *named, *column)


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
        starts = np.cumsum([0, *(len(piece.lives) for piece in pieces)])
        within = [np.arange(len(p.lives)) if p.life is None else p.life for p in pieces]
        position = np.empty(len(life), np.int64)
        position[order] = np.arange(len(life))
        outcome = position[
            np.concatenate([start + each for start, each in zip(starts, within, strict=False)])
        ]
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
