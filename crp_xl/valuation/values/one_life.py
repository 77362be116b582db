"""Values that depend on one life. Many groups under many draws are one product of matrices."""

from collections.abc import Callable, Iterator

import numpy as np

from crp_xl.arrays import Floats, Ints
from crp_xl.valuation.grouping import WORKING_SIZE, pieces
from crp_xl.valuation.products.timetable import Timetable
from crp_xl.valuation.survival.curves import Curves
from crp_xl.valuation.values.blocks import Groups

_WIDEST_TILE = 256


def one_life_values(
    groups: Groups,
    curves: Curves,
    weigh: Callable[[Timetable, Ints], Floats],
    shape: tuple[int, int],
    draws: slice,
    first_year: int,
) -> Floats:
    """By [group, size, draw], whose last two lengths are `shape`.

    `weigh(timetable, knots)` gives the weights on survival, by [contract, size, knot].
    """
    values = np.empty((len(groups), *shape))
    for block in groups.blocks(curves, first_year):
        knots = curves.knots(block.curve, *block.span)
        weights = weigh(block.timetable, knots)
        for tiles in _tiles(block.curve, len(knots), *shape):
            alive = curves.alive(block.curve[tiles[:, 0]], draws, *block.span)
            stacked = weights[block.contract[tiles]].reshape(len(tiles), -1, len(knots))
            values[block.groups[tiles.ravel()]] = (stacked @ alive).reshape(-1, *shape)
    return values


def _tiles(curve: Ints, knots: int, sizes: int, draws: int) -> Iterator[Ints]:
    """Positions in `curve` by [tile, place]. A tile has one curve; its last place may repeat."""
    ends = np.append(np.flatnonzero(np.diff(curve)) + 1, len(curve))
    members = np.diff(ends, prepend=0)
    width = min(-(-len(curve) // len(members)), _WIDEST_TILE)
    tiles = -(-members // width)
    owner = np.repeat(np.arange(len(members)), tiles)
    place = np.arange(len(owner)) - (np.cumsum(tiles) - tiles)[owner]
    starts = (ends - members)[owner] + width * place
    largest_array = max(sizes * width * knots, draws * knots, sizes * width * draws)
    for some in pieces(len(owner), WORKING_SIZE // 4 // largest_array):
        yield np.minimum(starts[some, None] + np.arange(width), ends[owner[some], None] - 1)
