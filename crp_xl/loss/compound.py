"""The paper's model on a lattice: Poisson counts whose intensities move with gamma factors."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from crp_xl.arrays import Complexes, Floats, Ints
from crp_xl.loss.model import NEGLIGIBLE
from crp_xl.loss.window import Window, chernoff_window
from crp_xl.transforms.factors import mixed_exponents
from crp_xl.transforms.generating import DEPTH, exponents, live_frequencies

_FEW_STEPS = 128
_OCTAVES = np.unique(np.round(1.2 ** np.arange(202)).astype(np.int64))
_BIN_EDGES = np.concatenate([[np.iinfo(np.int64).min], -_OCTAVES[::-1], _OCTAVES])


@dataclass(frozen=True, eq=False)
class CompoundSum:
    """log E z^S = −Σ_k log(1 − σ²_k P_k(z)) / σ²_k, where P_k(z) = Σ intensity (z^step − 1)."""

    steps: Ints  # [step], ascending, without 0
    intensities: Floats  # [cause, step]
    variances: Floats  # [cause]; the term of a cause of variance 0 is P_k(z)

    @cached_property
    def mean(self) -> float:
        return float(self._cause_means.sum())

    @cached_property
    def variance_range(self) -> tuple[float, float]:
        chance = (self.intensities @ self.steps.astype(float) ** 2).sum()
        variance = float(chance + self.variances @ self._cause_means**2)
        return variance, variance

    @cached_property
    def _cause_means(self) -> Floats:
        return self.intensities @ self.steps.astype(float)

    def window(self, depth: float = DEPTH) -> Window:
        if not len(self.steps):
            return Window(0, 0)
        bounding = self if len(self.steps) <= _FEW_STEPS else self._spread()
        sizes = np.abs(bounding.steps.astype(float))
        jump = float(sizes.max() + (self.variances * (bounding.intensities @ sizes)).max())
        stdev = math.sqrt(self.variance_range[1])
        # Where any event at all is rare, tails are measured against its probability.
        depth += max(-math.log(self.intensities.sum()), 0)
        window = chernoff_window(bounding.cumulants, stdev, jump, depth)
        if self.steps[0] > 0 > window.low:
            return replace(window, low=0)
        if self.steps[-1] < 0 < window.high:
            return replace(window, high=0)
        return window

    def cumulants(self, thetas: Floats) -> Floats:
        """log E exp(θS) for each θ."""
        growth = np.expm1(np.minimum(np.multiply.outer(self.steps, thetas), 600))
        return mixed_cumulants(self.intensities @ growth, self.variances)

    def _spread(self) -> "CompoundSum":
        """A sum with few steps and heavier tails: each bin of steps is moved to its two ends."""
        starts = np.unique(np.searchsorted(self.steps, _BIN_EDGES[self.steps[-1] >= _BIN_EDGES]))
        lengths = np.diff(starts, append=len(self.steps))
        first, last = self.steps[starts], self.steps[starts + lengths - 1]
        rise = (self.steps - first.repeat(lengths)) / np.maximum(last - first, 1).repeat(lengths)
        ends = [np.add.reduceat(self.intensities * part, starts, 1) for part in (1 - rise, rise)]
        return CompoundSum(np.concatenate([first, last]), np.hstack(ends), self.variances)

    def frequencies(self, size: int) -> Ints:
        shares = damping_shares(self.intensities.sum(axis=1), self.variances)
        return live_frequencies(self.steps, shares @ self.intensities, size)

    def log_transform(self, frequencies: Ints, size: int) -> Complexes:
        causes = exponents(self.steps, self.intensities, frequencies, size)
        return mixed_exponents(causes, self.variances)

    def tilted(self, theta: float) -> tuple["CompoundSum", float]:
        exponent = self.intensities @ np.expm1(theta * self.steps)
        intensities = self.intensities * np.exp(theta * self.steps)
        intensities /= (1 - self.variances * exponent)[:, None]
        cumulant = mixed_cumulants(exponent[:, None], self.variances)[0]
        return compound_sum(self.steps, intensities, self.variances), float(cumulant)

    def with_raised_shape(self, cause: int) -> "CompoundSum":
        """The sum whose probabilities are E[Λ_cause; S = s]: shape 1/σ² + 1 at the same scale."""
        growth = np.ones(len(self.variances))
        growth[cause] += self.variances[cause]
        return CompoundSum(self.steps, self.intensities * growth[:, None], self.variances / growth)


def compound_sum(steps: Ints, intensities: Floats, variances: Floats) -> CompoundSum:
    """The sum without the steps that change nothing."""
    kept = (intensities.sum(axis=0) > NEGLIGIBLE) & (steps != 0)
    return CompoundSum(steps[kept], intensities.compress(kept, axis=1), variances)


def damping_shares(events: Floats, variances: Floats) -> Floats:
    """[cause]: c such that −log |φ| ≥ −Σ c_k Re P_k, given each cause's expected events.

    −Re P_k lies between 0 and twice the events, where log1p is above its chord.
    """
    most = np.maximum(2 * variances * events, 1e-300)
    return np.log1p(most) / most


def mixed_cumulants(exponent: Floats, variances: Floats) -> Floats:
    """[θ] from P_k(exp θ) [cause, θ]; not finite where the mean of exp(θS) is not."""
    random = variances > 0
    if not random.any():
        return exponent.sum(axis=0)
    logs = np.log1p(-variances[random, None] * exponent[random])
    return exponent[~random].sum(axis=0) - (logs / variances[random, None]).sum(axis=0)
