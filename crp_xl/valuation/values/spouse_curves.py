"""Many spouses' curves under one draw, read at the times of some payments."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from crp_xl.arrays import Floats, Ints
from crp_xl.valuation.contracts import NO_TERM
from crp_xl.valuation.grouping import alike, among, pieces
from crp_xl.valuation.products.triggers import Times
from crp_xl.valuation.survival.curves import Curves, between, placed

_PAYMENTS_AT_ONCE = 48


class CurveTable(NamedTuple):
    """Curves of one pattern."""

    first: int  # the number of its first curve
    knots: Ints
    alive: Floats  # [curve, knot]


def spouse_tables(
    spouses: Curves, curves: Ints, draw: slice, since: int
) -> tuple[list[CurveTable], Ints]:
    """These curves pattern by pattern, and each one's number in that order."""
    used, which = among(curves)
    sharing, tables, first = alike(spouses.pattern[used]), [], 0
    for some in sharing:
        knots = spouses.knots(used[some], since, NO_TERM)
        tables.append(
            CurveTable(first, knots, spouses.alive(used[some], draw, since, NO_TERM)[..., 0])
        )
        first += len(some)
    return tables, np.argsort(np.concatenate(sharing))[which]


@dataclass(frozen=True, eq=False)
class SpouseCurves:
    tables: list[CurveTable]
    time: Times  # [payment], ascending

    def alive(self, curves: Ints) -> tuple[Floats, Ints]:
        """By [distinct curve, payment], and which of those each of `curves` is."""
        used, which = among(curves)
        found = [
            alive @ between(table.knots, self.time).T
            for table, alive in zip(self.tables, self._rows(used), strict=True)
        ]
        return np.concatenate(found), which

    def weigh(self, amounts: Floats, group: Ints, curves: Ints) -> Floats:
        """For each group and curve in turn: the amounts by [group, payment] times the chances
        that the spouse is alive, summed. The amounts go to the knots first, which are fewer."""
        places, bands = self._bands
        on_knots = np.zeros((sum(map(len, places)), len(amounts)))
        for payments, knots, weights in bands:
            on_knots[knots] += weights @ amounts[:, payments].T
        used, which = among(curves)
        found = [x @ on_knots[place] for x, place in zip(self._rows(used), places, strict=True)]
        return np.concatenate(found)[which, group]

    def _rows(self, curves: Ints) -> list[Floats]:
        """Each table's rows among these ascending curves."""
        starts = np.searchsorted(curves, [table.first for table in self.tables[1:]])
        each = zip(self.tables, np.split(curves, starts), strict=True)
        return [table.alive[some - table.first] for table, some in each]

    @cached_property
    def _bands(self) -> tuple[list[Ints], list[tuple[slice, slice, Floats]]]:
        """Where each table's knots stand among all of them, in order of time; and for each run
        of payments, the band of knots near them, with the weights by [knot, payment]."""
        knots = [table.knots for table in self.tables]
        rank_in_time = np.argsort(np.argsort(np.concatenate(knots), kind="stable"))
        places = np.split(rank_in_time, np.cumsum(list(map(len, knots)))[:-1])
        sides = [placed(each, self.time) for each in knots]
        knot = np.hstack([place[side] for place, (side, _) in zip(places, sides, strict=True)])
        weight, bands = np.hstack([weights for _, weights in sides]), []
        for some in pieces(len(self.time), _PAYMENTS_AT_ONCE):
            low, high = knot[some].min(), knot[some].max() + 1
            weights = np.zeros((some.stop - some.start, high - low))
            np.put_along_axis(weights, knot[some] - low, weight[some], axis=1)
            bands.append((some, slice(low, high), weights.T))
        return places, bands
