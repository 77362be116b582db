"""The lives of a portfolio, each with its rows and its spouse, sorted by what can befall them.

A life's rows die together. If their q differ, as with two ratings, each row still keeps its own:
the row with the higher q dies whenever the other does, and sometimes alone. So a life has levels,
at each of which one more q is reached. Lapses work in the same way.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from crp_xl.arrays import Bools, Floats, Ints, constant
from crp_xl.valuation.grouping import WORKING_SIZE, alike, distinct, largest
from crp_xl.valuation.timeline import YEAR
from crp_xl.valuation.year.death_rates import DeathRates
from crp_xl.valuation.year.payoffs import FirstYear

_NEVER = -1
"""The level of a row that is never hit."""
_SAME_Q = 14
"""Decimals. Two curves of one life can differ by rounding alone."""


@dataclass(frozen=True, eq=False)
class Levels:
    """Level 0 is a life's highest value. A row is hit at its own level and every later one."""

    of_row: Ints  # [row]; beyond the last level if the row is never hit
    row: Ints  # [life, level]: a row of the portfolio that has that level's value

    def __len__(self) -> int:
        return self.row.shape[1]


@dataclass(frozen=True, eq=False)
class Households:
    """Some lives whose outcomes have the same form."""

    kind: int  # the same for all pieces of one form
    lives: Ints
    rows: Ints  # of the portfolio
    life: Ints | None  # [row], the position in `lives`; None if each life has one row
    cuts: Floats  # from 0 to 12; between two, the time of a death does not matter
    deaths: Levels
    lapses: Levels
    lapse_before_death: bool  # whether a lapse can come before the end of the year
    spouse_row: Ints | None  # [life]: a row that has the spouse's details

    @property
    def intervals(self) -> int:
        return len(self.cuts) - 1

    def by_row(self, values: Floats) -> Floats:
        """[life, ...] to [row, ...]."""
        return values if self.life is None else values[self.life]

    def among(self, wanted: Bools) -> tuple[Bools | slice, Bools | slice, Ints | None]:
        """What picks these lives, what picks their rows, and each such row's life among them."""
        if wanted.all():
            return slice(None), slice(None), self.life
        if self.life is None:
            return wanted, wanted, None
        rows = wanted[self.life]
        return wanted, rows, (np.cumsum(wanted) - 1)[self.life[rows]]

    def by_life(self, values: Floats) -> Floats:
        """[row, outcome] summed to [life, outcome]."""
        if self.life is None:
            return values
        return np.column_stack([np.bincount(self.life, column) for column in values.T])


def households(year: FirstYear, rates: DeathRates) -> Iterator[Households]:
    """Every life once, in pieces of a size that can be worked on."""
    cut_sets = list(dict.fromkeys(year.rules.cuts))
    cut_set = np.array([cut_sets.index(cuts) for cuts in year.rules.cuts])
    life = year.portfolio.life
    if life is None:
        kinds = list(_single_rows(year, None, cut_set))
    else:
        alone = np.bincount(life)[life] == 1
        kinds = list(_single_rows(year, np.flatnonzero(alone), cut_set))
        kinds += _several_rows(year, rates, np.flatnonzero(~alone), cut_set)
    for kind, (rows, deaths, lapses) in enumerate(kinds):
        used = np.flatnonzero(np.bincount(year.contract[rows]))
        cuts = np.array(sorted({0, YEAR}.union(*(cut_sets[i] for i in set(cut_set[used])))), float)
        outcomes = (len(cuts) - 1) ** (2 if year.rules.contracts.has_spouse[used].any() else 1)
        for some in _whole_lives(rows, life, WORKING_SIZE // outcomes):
            yield _households(year, kind, rows[some], cuts, used, deaths[some], lapses[some])


def _single_rows(
    year: FirstYear, rows: Ints | None, cut_set: Ints
) -> Iterator[tuple[Ints, Ints, Ints]]:
    """For each kind: its rows, and their levels of death and of lapse, or _NEVER."""
    contracts = year.rules.contracts
    lapse = np.minimum(year.rules.lapse_times, YEAR + 1).astype(np.int64)
    traits = contracts.frequency, contracts.in_advance, cut_set, contracts.has_spouse, lapse
    kind = distinct(*traits)[1][year.contract]
    if rows is None or rows.size:
        for some in alike(kind if rows is None else kind[rows]):
            some = some if rows is None else rows[some]
            can_lapse = lapse[year.contract[some[0]]] <= YEAR
            yield (
                some,
                constant(0, len(some)),
                constant(0 if can_lapse else _NEVER, len(some)),
            )


def _several_rows(
    year: FirstYear, rates: DeathRates, rows: Ints, cut_set: Ints
) -> Iterator[tuple[Ints, Ints, Ints]]:
    """As `_single_rows`, with each life's rows adjacent."""
    portfolio = year.portfolio
    assert portfolio.life is not None
    rows = rows[np.argsort(portfolio.life[rows], kind="stable")]
    life, contract = distinct(portfolio.life[rows])[1], year.contract[rows]
    lives, can_lapse = life[-1] + 1, year.rules.lapse_times[contract] < np.inf
    deaths = _ranks(life, rates.best_q[rates.member_classes(rows)].round(_SAME_Q))
    lapses = np.where(can_lapse, _ranks(life, portfolio.contracts.lapse[rows] * can_lapse), _NEVER)
    traits = [deaths, lapses - _NEVER, year.rules.contracts.has_spouse[contract].astype(np.int64)]
    kind = distinct(*(largest(trait, life, lives) for trait in traits))[1]
    # Lives are of one kind only if their rows have the same sets of cuts.
    rank = _ranks(life, cut_set[contract])
    for each in range(rank.max() + 1):
        kind = distinct(kind, largest((cut_set[contract] + 1) * (rank == each), life, lives))[1]
    for some in alike(kind[life]):
        yield rows[some], deaths[some], lapses[some]


def _ranks(life: Ints, values: Floats | Ints) -> Ints:
    """For each row, how many distinct values of its life's are higher. `life` is ascending."""
    first, pair = distinct(life, -values)
    return pair - np.searchsorted(life[first], life)


def _whole_lives(rows: Ints, life: Ints | None, most: int) -> Iterator[slice]:
    """Pieces of about `most` rows that keep each life together."""
    starts = np.arange(0, len(rows), max(1, most))
    if life is not None:
        starts = np.unique(np.searchsorted(life[rows], life[rows[starts]]))
    return map(slice, starts, [*starts[1:], len(rows)])


def _households(
    year: FirstYear, kind: int, rows: Ints, cuts: Floats, used: Ints, deaths: Ints, lapses: Ints
) -> Households:
    lives, life = rows, None
    if year.portfolio.life is not None:
        lives, life = np.unique(year.portfolio.life[rows], return_inverse=True)
        life = None if len(lives) == len(rows) else life

    def levels(level: Ints) -> Levels:
        depth = int(level.max()) + 1
        if life is None:
            return Levels(level, rows[:, None][:, :depth])
        row, hit = np.empty((len(lives), depth), np.int64), level != _NEVER
        row[life[hit], level[hit]] = rows[hit]
        return Levels(np.where(hit, level, depth), row)

    spouse_row = None
    if year.rules.contracts.has_spouse[used].any():
        has_spouse = year.rules.contracts.has_spouse[year.contract[rows]]
        spouse_row = levels(np.where(has_spouse, 0, _NEVER)).row[:, 0]
    early = bool((year.rules.lapse_times[used] < YEAR).any())
    return Households(
        kind, lives, rows, life, cuts, levels(deaths), levels(lapses), early, spouse_row
    )
