"""A model seen life by life, for when nobody dies twice."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from crp_xl.arrays import Floats, Ints
from crp_xl.errors import InputError
from crp_xl.loss.model import LossModel

_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class LifeOutcomes:
    """Groups of identical lives. Each life has at most one of its outcomes, which lie together."""

    rows: Ints  # [outcome], in the model
    probabilities: Floats  # [outcome], with every factor at its mean
    life: Ints  # [outcome], ascending from 0 without gaps
    counts: Floats  # [life]

    @cached_property
    def bounds(self) -> Ints:
        """[life + 1]: where each life's outcomes begin, and where the last ones end."""
        return np.searchsorted(self.life, np.arange(len(self.counts) + 1))

    @cached_property
    def quiet(self) -> Floats:
        """[life]: the probability of no outcome."""
        quiet = 1 - self.total(self.probabilities)
        # Shares of a certain event need not add up to exactly 1.
        return np.where(quiet > 2e-15, quiet, 0)

    def total(self, values: Floats) -> Floats:
        """[outcome] summed to [life]."""
        return np.bincount(self.life, values, len(self.counts)).astype(float, copy=False)

    def variance(self, amounts: Floats) -> float:
        """The variance of the sum over all lives, given each outcome's amount."""
        means = self.total(self.probabilities * amounts)
        spread = self.total(self.probabilities * (amounts - means[self.life]) ** 2)
        return float(self.counts @ (spread + self.quiet * means**2))

    def extremes(self, amounts: Floats) -> tuple[float, float]:
        """The least and the greatest sum that can occur."""
        limits = []
        for extreme in (np.minimum, np.maximum):
            each = extreme.reduceat(amounts, self.bounds[:-1])
            limits.append(float(self.counts @ np.where(self.quiet > 0, extreme(each, 0), each)))
        return limits[0], limits[1]


def possible_lives(model: LossModel) -> LifeOutcomes:
    """The outcomes that can occur, whether or not the counts are whole."""
    rows = np.flatnonzero(model.expected_events > 0)
    if model.lives is None:
        first = np.ones(len(rows), dtype=bool)
    else:
        rows = rows[np.argsort(model.lives[rows], kind="stable")]
        first = np.diff(model.lives[rows], prepend=-1) > 0
    counts = np.ones(len(rows)) if model.counts is None else model.counts[rows].astype(float)
    return LifeOutcomes(
        rows, model.expected_events[rows] / counts, np.cumsum(first) - 1, counts[first]
    )


def lives_of(model: LossModel) -> LifeOutcomes:
    """The outcomes that can occur, checked to be those of whole lives."""
    lives = possible_lives(model)
    fractional = lives.counts != np.round(lives.counts)
    if fractional.any():
        raise InputError(
            f"A count is {lives.counts[fractional][0]:g}; expected whole numbers of lives "
            "with deaths=bernoulli."
        )
    greatest = lives.total(lives.probabilities).max(initial=0)
    if greatest > 1 + _ROUNDING:
        raise InputError(
            f"One life's probabilities of death and lapse add up to {greatest:.6g}; "
            "expected at most 1 with deaths=bernoulli."
        )
    return lives
