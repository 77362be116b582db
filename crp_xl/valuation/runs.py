"""The loss engine asks for one draw at a time, but many at once cost far less each."""

from collections.abc import Callable

import numpy as np

from crp_xl.arrays import Floats


class InRuns:
    """Gives single draws of `compute`, which works out several, by [draw, ...].

    Draws that are asked for in turn are worked out `run` at a time, and any other by itself.
    """

    def __init__(self, compute: Callable[[slice], Floats], draws: int, run: int) -> None:
        self._compute, self._draws, self._run = compute, draws, max(1, run)
        self._kept: tuple[int, Floats] = 0, np.zeros(0)

    def __call__(self, draw: int) -> Floats:
        first, kept = self._kept
        if not first <= draw < first + len(kept):
            is_in_turn = len(kept) > 0 and draw == first + len(kept)
            if self._run >= self._draws:
                first, count = 0, self._draws
            else:
                first, count = draw, min(self._run if is_in_turn else 1, self._draws - draw)
            kept = self._compute(slice(first, first + count))
            self._kept = first, kept
        return kept[draw - first]
