"""What gamma factors do to the generating function of Poisson events."""

import math
import operator
from collections.abc import Iterable
from functools import reduce

import numpy as np

from crp_xl.arrays import Complexes, Floats

_FEW_FREQUENCIES, _MOST_TERMS = 2048, 12  # beyond which a series is slower than the logarithm


def mixed_exponents(causes: Iterable[Complexes], variances: Floats) -> Complexes:
    """log E z^S from each cause's P_k(z)."""
    terms = (
        _by_series_or_log(exponent, variance) if variance else exponent
        for variance, exponent in zip(variances.tolist(), causes, strict=True)
    )
    return reduce(operator.add, terms)


def _by_series_or_log(exponent: Complexes, variance: float) -> Complexes:
    """−log(1 − σ² P) / σ²: by its series P + σ² P²/2 + … where a few terms give every digit."""
    if len(exponent) > _FEW_FREQUENCIES:
        parts = exponent.view(float)
        ratio = math.sqrt(2) * variance * max(parts.max(), -parts.min())  # at least |σ² P|
        for terms in range(1, _MOST_TERMS + 1) if ratio < 1 else ():
            if ratio**terms < 1e-16 * (terms + 1):
                total = exponent * (variance ** (terms - 1) / terms)
                for order in range(terms - 1, 0, -1):
                    total += variance ** (order - 1) / order
                    total *= exponent
                return total
    logs = np.zeros(exponent.shape, dtype=complex)
    add_with_factor(logs.real, logs.imag, exponent, variance)
    return logs


def add_with_factor(
    log_size: Floats,
    phase: Floats,
    exponent: Complexes,
    variance: Floats | float,
    scale: Floats | float = 1.0,
) -> None:
    """Add −log(1 − σ² P) / σ² to a logarithm's two parts, where P = scale × exponent and σ² > 0.

    Real arithmetic is several times faster than complex. The real part of P is never above 0.
    """
    spread = variance * scale
    x, y = -exponent.real * spread, exponent.imag * spread  # 1 − σ² P is 1 + x − iy
    log_size -= np.log1p((x + 2) * x + y * y) * (0.5 / variance)
    x += 1
    y /= x
    phase += np.arctan(y, out=y) / variance
