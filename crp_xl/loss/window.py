"""The stretch of the grid that holds all but a negligible part of a distribution."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from crp_xl.arrays import Floats
from crp_xl.errors import InputError

MOST_POINTS = 10_000_000

_SIDES = np.array([[-1.0], [1.0]])
_RUNGS = np.linspace(0, 1, 32)


@dataclass(frozen=True)
class Window:
    """The first and last step, and the θ at which Chernoff's bound gave each."""

    low: int
    high: int
    low_theta: float = 0.0
    high_theta: float = 0.0

    @property
    def points(self) -> int:
        return self.high - self.low + 1


def chernoff_window(
    cumulants: Callable[[Floats], Floats], stdev: float, jump: float, depth: float
) -> Window:
    """Bound both tails by P(S ≥ x) ≤ exp(K(θ) − θx), which holds whichever θ is tried.

    `cumulants` is K, infinite where E exp(θS) is; it must be finite up to θ = 1/(4 jump).
    """
    normal = math.sqrt(2 * depth) / stdev
    least = 0.25 / (jump + 1 / normal)
    most = max(min(8 * normal, 4 * depth), least)
    thetas = _SIDES * (least * (most / least) ** _RUNGS)  # [side, try]
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        reach = (cumulants(thetas.ravel()).reshape(thetas.shape) + depth) / thetas[1]
    low, high = np.fmin(reach, np.inf).argmin(axis=1)
    return Window(
        math.floor(-reach[0, low]), math.ceil(reach[1, high]), thetas[0, low], thetas[1, high]
    )


def require_room(points: float) -> None:
    """Refuse a grid that is too long, before any of it is allocated."""
    if points > MOST_POINTS:
        raise InputError(
            f"The loss distribution needs a grid of {points:,.0f} points; the limit is "
            f"{MOST_POINTS:,}. Set option unit at least {math.ceil(points / MOST_POINTS):,} times "
            "larger, leave it automatic, or use algorithm=simulation."
        )
