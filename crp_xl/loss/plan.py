"""Which lattice sums make up a distribution: one, unless a few rare amounts dwarf the rest.

A unit that spans such amounts would blur the ordinary years in which none of them falls. So those
years are taken out of the coarse distribution, and put back at a unit of their own.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from crp_xl.arrays import Floats
from crp_xl.loss.compound import mixed_cumulants
from crp_xl.loss.lives import lives_of
from crp_xl.loss.method import Method
from crp_xl.loss.model import NEGLIGIBLE, LossModel
from crp_xl.loss.moments import draw_moments, mixed
from crp_xl.loss.rounding import Rounder, split
from crp_xl.loss.unit import automatic_unit, bernstein_width, window_width
from crp_xl.transforms.generating import DEPTH

_MOST_LARGE_EVENTS = 0.9
_LEAST_WIDTH_RATIO = 20


@dataclass(frozen=True, eq=False)
class Part:
    """The years in which no amount reaches `ceiling`, added to a grid or taken from it."""

    rounder: Rounder
    ceiling: float = math.inf
    sign: int = 1

    def of(self, model: LossModel) -> tuple[LossModel, float]:
        """The model given such a year, and the signed probability of one."""
        if self.ceiling == math.inf:
            return model, self.sign
        given, probability = _below(model, self.ceiling, self.rounder.deaths)
        return given, self.sign * probability


def plan(
    sample: Sequence[LossModel], draws: int, method: Method, ceiling: float = math.inf
) -> list[Part]:
    """The parts whose sum is the distribution. The last has the finest unit."""
    if method.unit is not None:
        return [Part(Rounder(method.unit, method.deaths, draws))]
    given = sample
    if ceiling < math.inf:
        given = [_below(model, ceiling, method.deaths)[0] for model in sample]
    moments = mixed(draw_moments(model, method.deaths) for model in given)
    if not moments.variance:
        return []
    # The recursions' work grows with the square of the grid, so they get a mixture's coarser one.
    unit = automatic_unit(given, draws, moments, coarse=draws > 1 or method.algorithm == "panjer")
    whole = Part(Rounder(unit, method.deaths, draws), ceiling)
    lower = _ordinary_ceiling(given[0], window_width(given[0], moments.stdev))
    if lower is None or not split(given[0].possible_amounts, unit)[1].any():
        return [whole]
    finer = plan(sample, draws, method, lower)
    if not finer or finer[0].rounder.unit >= unit:
        return [whole]
    return [whole, Part(whole.rounder, lower, -1), *finer]


def _ordinary_ceiling(model: LossModel, width: float) -> float | None:
    """The amount that parts ordinary years from those with a rare large amount, if there is one.

    It is the highest power of two that few events reach, and below which the window is far shorter
    than its present `width`.
    """
    largest_sets_the_width = model.chance and DEPTH * model.largest_amount >= width / 2
    if not largest_sets_the_width:
        return None
    sizes, events = np.abs(model.amounts), model.expected_events
    can_move_the_loss = (events > NEGLIGIBLE) & (sizes > 0)
    if not can_move_the_loss.any():
        return None
    sizes, events = sizes[can_move_the_loss], events[can_move_the_loss]

    ceilings, events_below, stdevs_below = _by_ceiling(sizes, events)
    events_above = events_below[-1] - events_below
    few_reach_it = events_above < np.minimum(events_below, _MOST_LARGE_EVENTS)
    far_shorter = bernstein_width(stdevs_below, ceilings / 3) < width / _LEAST_WIDTH_RATIO
    suitable = ceilings[few_reach_it & far_shorter]
    # A ceiling above every amount would set nothing apart.
    return float(suitable[-1]) if len(suitable) and suitable[-1] <= sizes.max() else None


def _by_ceiling(sizes: Floats, events: Floats) -> tuple[Floats, Floats, Floats]:
    """The powers of two that span the sizes, and what lies below each, all by [ceiling].

    That is the expected number of events, and the standard deviation that chance gives their sum.
    """
    _, powers = np.frexp(sizes)  # each size is below 2^power, and at least half of that
    ceilings = 2.0 ** np.arange(powers.min(), powers.max() + 1)
    first_ceiling_above = powers - powers.min()
    events_below = np.cumsum(np.bincount(first_ceiling_above, events), dtype=float)
    variances_below = np.cumsum(np.bincount(first_ceiling_above, events * sizes**2))
    return ceilings, events_below, np.sqrt(variances_below)


def _below(model: LossModel, ceiling: float, deaths: str) -> tuple[LossModel, float]:
    """The model given that no amount reaches the ceiling, and the probability of that."""
    large = np.abs(model.amounts) >= ceiling
    shares = np.where(large, 0.0, 1.0 if model.shares is None else model.shares)
    if deaths == "bernoulli":
        lives = lives_of(model)
        spared = np.maximum(1 - lives.total(lives.probabilities * large[lives.rows]), 1e-300)
        shares[lives.rows] /= spared[lives.life]
        return replace(model, shares=shares), math.exp(lives.counts @ np.log(spared))
    events = model.by_class(model.exposures * large) @ model.intensities
    probability = math.exp(mixed_cumulants(-events[:, None], model.variances)[0])
    # A year without them makes a low factor more likely.
    intensities = model.intensities / (1 + model.variances * events)
    return replace(model, shares=shares, intensities=intensities), probability
