"""Survival curves. Deaths are uniform within a year of age, so a curve is straight between knots.

The knots are the valuation date, its first anniversary, the birthdays, and any other dates on which
the rates change. Curves with the same knots have the same pattern, and are worked out together.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from crp_xl.arrays import Floats, Ints
from crp_xl.mortality.projection import Projection
from crp_xl.mortality.within_year import chance_within
from crp_xl.valuation.contracts import NO_TERM
from crp_xl.valuation.grouping import alike, largest
from crp_xl.valuation.survival.cohorts import Cohorts
from crp_xl.valuation.survival.points import Points, find_points
from crp_xl.valuation.timeline import YEAR, ValuationDate

_MANY_DRAWS = 32
FIRST_DRAW = slice(0, 1)
SHORTEST = 2 * YEAR
"""Curves are at least this long: the SCR values a survivor, even where death is certain."""


@dataclass(frozen=True)
class Stress:
    """A change to the rated death probabilities."""

    factor: float = 1.0
    first_year: float = 0.0  # added


@dataclass(frozen=True, eq=False)
class Pattern:
    """The cohorts with the same knots. A segment runs from one knot to the next."""

    knots: Ints
    since_birthday: Ints  # [segment], the months of the year of age that have gone as it starts
    later_share: float  # the part of each year of age that lies in its second calendar year
    points: Ints  # [earlier or later calendar year, cohort, segment]: where its q is in the table

    def blend(self, table: Floats, cohorts: Ints, segments: slice) -> Floats:
        """A table by [point, ...] as [cohort, segment, ...], between the two calendar years."""
        values = table[self.points[0, cohorts, segments]]
        if self.later_share:
            change = table[self.points[1, cohorts, segments]]
            change -= values
            change *= self.later_share
            values += change
        return values


@dataclass(frozen=True, eq=False)
class Curves:
    """A method that takes `curves` needs them to have one pattern, unless it says otherwise."""

    cohorts: Cohorts
    patterns: list[Pattern]
    pattern: Ints  # [curve]
    position: Ints  # [curve], of its cohort within the pattern
    lifetime: Ints  # [curve]: a time by which it has surely died
    points: Points
    q: Floats  # [point, draw], unrated
    stress: Stress = Stress()

    def __len__(self) -> int:
        return len(self.pattern)

    @property
    def draws(self) -> int:
        return self.q.shape[1]

    @cached_property
    def by_pattern(self) -> list[Ints]:
        return alike(self.pattern)

    def stressed(self, stress: Stress) -> "Curves":
        return replace(self, stress=stress)

    def knots(self, curves: Ints, since: int, until: int) -> Ints:
        """Those from `since` to the first that is not before `until`, or to the last."""
        pattern, segments = self._span(curves, since, until)
        return pattern.knots[segments.start : segments.stop + 1]

    def blend(self, table: Floats, curves: Ints, since: int, until: int) -> Floats:
        """A table by [point, ...] as [curve, segment, ...]."""
        pattern, segments = self._span(curves, since, until)
        return pattern.blend(table, self.position[curves], segments)

    def dying(self, curves: Ints, draws: slice, since: int, until: int) -> Floats:
        """By [curve, segment, draw]: the chance of dying in a segment, if alive as it starts."""
        pattern, segments = self._span(curves, since, until)
        starts = pattern.knots[segments]
        q = self._rated(self.blend(self.q[:, draws], curves, since, until), curves, starts)
        length = np.diff(pattern.knots)[segments, None]
        if (short := np.flatnonzero(length < YEAR)).size:
            gone = pattern.since_birthday[segments][short, None]
            q[:, short] = chance_within(q[:, short], gone, length[short])
        return q

    def alive(self, curves: Ints, draws: slice, since: int, until: int) -> Floats:
        """By [curve, knot, draw]: the chance that one who is alive at `since` is still alive."""
        dying = self.dying(curves, draws, since, until)
        alive = np.empty((len(dying), dying.shape[1] + 1, dying.shape[2]))
        alive[:, 0] = 1
        surviving = np.subtract(1, dying, out=dying)
        if surviving.shape[2] < _MANY_DRAWS:
            np.cumprod(surviving, axis=1, out=alive[:, 1:])
        else:  # cumprod would stride across the draws, at several times the cost.
            for knot in range(surviving.shape[1]):
                np.multiply(alive[:, knot], surviving[:, knot], out=alive[:, knot + 1])
        return alive

    def monthly(self, curves: Ints, draw: slice, since: int, until: int) -> Floats:
        """`alive` by [curve, month from `since` to `until`] in one draw, for any patterns."""
        months = np.arange(since, until + 1)
        table = np.empty((len(curves), len(months)))
        for some in alike(self.pattern[curves]):
            alive = self.alive(curves[some], draw, since, until)[..., 0]
            table[some] = alive @ between(self.knots(curves[some], since, until), months).T
        return table

    def closing_times(self, since: int) -> Ints:
        """[curve]: when the basis leaves none of those alive at `since`, in any rating or draw."""
        lowest, times = self.q.min(axis=1), np.empty(len(self), np.int64)
        for curves, pattern in zip(self.by_pattern, self.patterns, strict=True):
            ends_an_age = pattern.since_birthday + np.diff(pattern.knots) == YEAR
            ends_an_age &= pattern.knots[1:] > since
            closed = ends_an_age & (lowest[pattern.points] == 1).all(axis=0)
            first = np.where(closed, pattern.knots[1:], NO_TERM).min(axis=1)
            times[curves] = first[self.position[curves]]
        return times

    def _span(self, curves: Ints, since: int, until: int) -> tuple[Pattern, slice]:
        pattern = self.patterns[self.pattern[curves[0]]]
        first, last = np.searchsorted(pattern.knots, [since, until])
        return pattern, slice(first, min(last, len(pattern.knots) - 1))

    def _rated(self, q: Floats, curves: Ints, starts: Ints) -> Floats:
        """min(1, rating × q), then stressed. Neither lifts the certain death that ends a table."""
        rating = self.cohorts.q_factor.take(curves).at(starts)[..., None]
        if self.stress == Stress() and (rating == 1).all():
            return q
        certain = q >= 1
        q = np.minimum(np.multiply(q, rating, out=q), 1, out=q)
        if self.stress != Stress():
            q[:, starts < YEAR] += self.stress.first_year
            q = np.minimum(self.stress.factor * q, 1)
        q[certain] = 1
        return q


def placed(knots: Ints, times: Floats | Ints) -> tuple[Ints, Floats]:
    """The knots on either side of each time, and their weights, by [time, side].

    A curve is flat past its end.
    """
    position = np.interp(times, knots, np.arange(len(knots)))
    below = np.minimum(position.astype(np.int64), len(knots) - 2)
    beyond = position - below
    return below[:, None] + [0, 1], np.column_stack([1 - beyond, beyond])


def between(knots: Ints, times: Floats | Ints) -> Floats:
    """By [time, knot]: the weights that read a curve at these times."""
    weights = np.zeros((len(times), len(knots)))
    np.put_along_axis(weights, *placed(knots, times), axis=1)
    return weights


def survival_curves(
    cohorts: Cohorts, projection: Projection, date: ValuationDate, until: int = NO_TERM
) -> Curves:
    """The curves as far as the policies need them, or up to `until`. Later values mean nothing."""
    longest_term = largest(cohorts.term, cohorts.curve, len(cohorts.cohort))
    needed = np.minimum(largest(longest_term, cohorts.cohort, len(cohorts.age)), until)
    reaches_oldest = np.maximum(YEAR * projection.oldest_age - cohorts.age, 0)
    lifetime = np.maximum(reaches_oldest + YEAR, SHORTEST)
    horizon = np.maximum(np.minimum(needed, lifetime), SHORTEST)
    # The basis need not cover a cohort past its last month, so that month stands for later ones.
    last_month = np.minimum(needed - 1, reaches_oldest)

    sharing = alike(cohorts.age % YEAR, cohorts.turns)
    knots = [_knots(cohorts.turns[some[0]], horizon[some].max()) for some in sharing]
    segments = [
        np.broadcast_arrays(some[:, None], np.minimum(its[:-1], last_month[some, None]))
        for some, its in zip(sharing, knots, strict=True)
    ]
    cohort, month = (np.concatenate(each, axis=None) for each in zip(*segments, strict=True))
    points, point = find_points(cohorts, projection, date, cohort, month)

    patterns: list[Pattern] = []
    pattern, position = np.empty((2, len(cohorts.age)), np.int64)
    for some, its in zip(sharing, knots, strict=True):
        pattern[some], position[some] = len(patterns), np.arange(len(some))
        found, point = np.split(point, [len(some) * (len(its) - 1)], axis=1)
        age = cohorts.age[some[0]]
        since_birthday, later_share = (age + its[:-1]) % YEAR, (date.month - age) % YEAR / YEAR
        patterns.append(Pattern(its, since_birthday, later_share, found.reshape(2, len(some), -1)))
    pattern, position, lifetime = (each[cohorts.cohort] for each in (pattern, position, lifetime))
    q = np.ascontiguousarray(projection.death_probability(**vars(points)).T)
    return Curves(cohorts, patterns, pattern, position, lifetime, points, q)


def _knots(turns: int, horizon: int) -> Ints:
    months = np.arange(horizon + YEAR)
    is_turn = (turns >> (months % YEAR)) & 1 == 1
    return months[is_turn | (months == 0) | (months == YEAR)]
