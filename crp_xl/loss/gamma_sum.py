"""The loss without chance: each cause's expected amount times its gamma factor."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, special

from crp_xl.arrays import Complexes, Floats, Ints
from crp_xl.loss.compound import mixed_cumulants
from crp_xl.loss.window import Window, chernoff_window
from crp_xl.transforms.generating import DEPTH, log1p


@dataclass(frozen=True, eq=False)
class GammaSum:
    """Σ mean_k Λ_k, rounded stochastically to whole steps."""

    means: Floats  # [factor], in steps, of either sign but not 0
    variances: Floats  # [factor], above 0

    @property
    def mean(self) -> float:
        return float(self.means.sum())

    @property
    def variance_range(self) -> tuple[float, float]:
        variance = float(self.variances @ self.means**2)
        return variance, variance + len(self.means) / 4

    def window(self) -> Window:
        if not len(self.means):
            return Window(0, 0)
        stdev = math.sqrt(self.variance_range[0])
        window = chernoff_window(
            self._cumulants, stdev, float(np.abs(self.variances * self.means).max()), DEPTH
        )
        margin = len(self.means)  # rounding moves each term by under a step
        return replace(window, low=window.low - margin, high=window.high + margin)

    def frequencies(self, size: int) -> Ints:
        # The modulus falls as the frequency rises.
        ladder = np.geomspace(1, size // 2, 64)
        dead = ladder[self._continuous(2 * math.pi * ladder / size).real < -DEPTH]
        return np.arange(int(dead.min(initial=size // 2)) + 1)

    def log_transform(self, frequencies: Ints, size: int) -> Complexes:
        if len(frequencies) <= size // 2:
            # Nothing is aliased, and rounding the total multiplies its transform by sinc².
            turns = frequencies / size
            return self._continuous(2 * math.pi * turns) + 2 * np.log(np.sinc(turns))
        total = np.zeros(len(frequencies), dtype=complex)
        for mean, variance in zip(self.means, self.variances, strict=True):
            steps, probabilities = _rounded_gamma(mean, variance)
            total += log1p(fft.rfft(np.bincount(steps % size, probabilities, size)) - 1)
        return total

    def tilted(self, theta: float) -> tuple["GammaSum", float]:
        """Tilting and rounding commute but for terms in θ², which move nothing by a step."""
        means = self.means / (1 - theta * self.variances * self.means)
        return GammaSum(means, self.variances), float(self._cumulants(np.array([theta]))[0])

    def _cumulants(self, thetas: Floats) -> Floats:
        return mixed_cumulants(np.multiply.outer(self.means, thetas), self.variances)

    def _continuous(self, angles: Floats) -> Complexes:
        logs = log1p(1j * np.multiply.outer(self.variances * self.means, angles))
        return (-1 / self.variances) @ logs


def _rounded_gamma(mean: float, variance: float) -> tuple[Ints, Floats]:
    """Steps and their probabilities: the second differences of E (X − step)⁺."""
    shape, scale = 1 / variance, abs(mean) * variance
    window = GammaSum(np.array([abs(mean)]), np.array([variance])).window()
    steps = np.arange(max(window.low, 0) - 1, window.high + 2)
    scaled = np.maximum(steps, 0) / scale
    excess = abs(mean) * special.gammaincc(shape + 1, scaled)
    excess -= steps * special.gammaincc(shape, scaled)
    return steps[1:-1] * (1 if mean > 0 else -1), np.diff(excess, 2)
