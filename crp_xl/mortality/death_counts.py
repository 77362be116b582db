"""Exact quantiles of many numbers of deaths at once.

A count is the loss with every amount 1. A table of forecasts needs thousands of them, each mixed
over the draws, but only a quantile or two of each. So this sums the few frequencies of the
characteristic function that matter, for all counts together, and never builds a distribution.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy.special import betainc, gammainc, gammaincc, gammaincinv

from crp_xl.arrays import Complexes, Floats, Ints
from crp_xl.errors import CalculationError, InputError
from crp_xl.transforms.factors import add_with_factor
from crp_xl.transforms.inversion import cumulative

FARTHEST_TAIL = 1e-6

_Curve: TypeAlias = Callable[[Floats], Floats]
# Shares of the tail beyond a level: what is left out, and what may be when frequencies run out.
_NEGLIGIBLE = 1e-6
_TOLERABLE = 0.01
_FIRST_FREQUENCIES = 16
_MOST_FREQUENCIES = 2**15
_VALUES_AT_ONCE = 50_000
_COUNTS_AT_ONCE = 256
_SKEWED_VARIANCE = 0.05
_GUIDED_STEPS = 12
_COUNT_WITHOUT_CHANCE = 1e13
"""So many deaths that chance is below a millionth of their mean."""


def count_quantiles(means: Floats, variances: Floats, levels: Floats, chance: bool) -> Floats:
    """The quantile of each count, mixed over equally likely draws.

    `means` and the factors' `variances` are by [draw, count, cause], and `levels` by [count].
    Without `chance`, deaths equal their mean given the factors, and need not be whole.
    """
    extreme = np.minimum(levels, 1 - levels) < FARTHEST_TAIL * (1 - 1e-9)
    if extreme.any():
        raise InputError(
            f"The level is {levels[extreme][0]:.12g}; a forecast takes a probability from "
            f"{FARTHEST_TAIL:f} to {1 - FARTHEST_TAIL:f}."
        )
    if not chance and not variances.any():
        return draw_quantiles(means.sum(axis=-1), levels)
    average = means.sum(axis=-1).mean(axis=0)
    scale = np.ones_like(levels) if chance else _COUNT_WITHOUT_CHANCE / np.maximum(average, 1e-100)
    result = np.empty(len(levels))
    step = int(np.clip(_VALUES_AT_ONCE // len(means), 1, _COUNTS_AT_ONCE))
    for start in range(0, len(levels), step):
        some = slice(start, start + step)
        scaled = means[:, some] * scale[some, None]
        result[some] = _quantiles(scaled, variances[:, some], levels[some], chance)
    return np.where(average > 0, result / scale, 0.0)


def draw_quantiles(values: Floats, levels: Floats) -> Floats:
    """From [draw, ...] to each cell's own quantile, linear between neighbouring draws."""
    ordered = np.sort(values, axis=0)
    position = levels * (len(values) - 1)
    below = position.astype(np.int64)
    low, high = (
        np.take_along_axis(ordered, np.minimum(index, len(values) - 1)[None], axis=0)[0]
        for index in (below, below + 1)
    )
    return low + (position - below) * (high - low)


def _quantiles(means: Floats, variances: Floats, levels: Floats, chance: bool) -> Floats:
    tails = np.minimum(levels, 1 - levels)
    low, high = _window(means, variances, tails)
    # A skewed factor needs many frequencies, and the closed form is slow over many draws.
    if means.shape[-1] == 1 and (len(means) == 1 or variances.max() > _SKEWED_VARIANCE):
        cdf = _one_cause_cdf(means[..., 0], variances[..., 0], chance)
    else:
        cdf = _fourier_cdf(means, variances, low, high - low + 1, tails)
    return _search(cdf, levels, low - 1, high, _rough_quantile(means, variances))


def _search(cdf: _Curve, levels: Floats, below: Floats, high: Floats, rough: _Curve) -> Floats:
    """The least whole number that reaches each level. `rough` guides the first steps."""
    target = guess = rough(levels)
    step = 0
    while (unsettled := high - below > np.maximum(1, 1e-15 * high)).any():
        wanted = guess if step < _GUIDED_STEPS else (below + high) / 2
        middle = np.where(unsettled, np.clip(np.floor(wanted), below + 1, high - 1), high)
        probability = cdf(middle)
        reached = probability >= levels
        below = np.where(unsettled & ~reached, middle, below)
        high = np.where(reached, middle, high)
        if (step := step + 1) < _GUIDED_STEPS:
            guess = middle + target - rough(probability)
    return high


def _rough_quantile(means: Floats, variances: Floats) -> _Curve:
    """That of the gamma law with each count's mean and variance."""
    totals = means.sum(axis=-1)
    mean = np.maximum(totals.mean(axis=0), 1e-9)
    scale = 1 + ((variances * means**2).sum(axis=-1).mean(axis=0) + totals.var(axis=0)) / mean
    return lambda level: scale * gammaincinv(mean / scale, np.clip(level, 1e-12, 1 - 1e-12))


def _window(means: Floats, variances: Floats, tails: Floats) -> tuple[Floats, Floats]:
    """Whole numbers by [count], outside which no draw has more than negligible probability.

    Bernstein's bounds: the lower tail is sub-Gaussian, and the upper sub-gamma.
    """
    depth = -np.log(_NEGLIGIBLE * tails)
    mean = means.sum(axis=-1)
    reach = np.sqrt(2 * depth * (mean + (variances * means**2).sum(axis=-1)))
    skew = depth * (1 + (variances * means).max(axis=-1))
    low, high = (mean - reach).min(axis=0), (mean + reach + skew).max(axis=0)
    return np.floor(np.maximum(low, 0)), np.ceil(high)


def _one_cause_cdf(mean: Floats, variance: Floats, chance: bool) -> _Curve:
    """Negative binomial, Poisson without a factor, or gamma without chance; by [draw, count]."""
    mixed = variance * mean > 1e-8
    shape, spread = 1 / np.where(mixed, variance, 1), np.where(mixed, variance * mean, 1)

    def cdf(n: Floats) -> Floats:
        if not chance:
            return np.where(mixed, gammainc(shape, n / spread), n >= mean).mean(axis=0)
        with_factor = betainc(shape, n + 1, 1 / (1 + spread))
        if mixed.all():
            return with_factor.mean(axis=0)
        return np.where(mixed, with_factor, gammaincc(n + 1, mean)).mean(axis=0)

    return cdf


def _fourier_cdf(
    means: Floats, variances: Floats, low: Floats, period: Floats, tails: Floats
) -> _Curve:
    """P(low ≤ N ≤ n) as a trigonometric sum; a count leaves it once its terms have died away."""
    period = period + (period + 1) % 2  # odd, so that all frequencies but 0 come in pairs
    blocks: list[tuple[Ints, Floats, Complexes]] = []
    active, done = np.arange(len(low)), 0
    while active.size:
        count = max(_FIRST_FREQUENCIES, done // 2)
        frequency = done + 1 + np.arange(count)
        size = period[active, None]
        angle = 2 * np.pi * np.minimum(frequency, size // 2) / size
        terms, bound = _transform(means[:, active], variances[:, active], angle, low[active])
        blocks.append((active, angle, np.where(2 * frequency < size, terms, 0)))
        done += count
        tolerance = _NEGLIGIBLE if done < _MOST_FREQUENCIES else _TOLERABLE
        active = active[(bound > tolerance * tails[active]) & (2 * done + 1 < period[active])]
        if active.size and done >= _MOST_FREQUENCIES:
            raise CalculationError(
                f"A factor's variance has grown to {variances.max():.3g}, which is too skewed for "
                "a quantile of these deaths. Choose a nearer year, or a smaller d."
            )

    def cdf(n: Floats) -> Floats:
        steps = n - low
        total = (steps + 1) / period
        for counts, angle, terms in blocks:
            total[counts] += cumulative(terms, angle, period[counts], steps[counts])
        return total

    return cdf


def _transform(
    means: Floats, variances: Floats, angle: Floats, low: Floats
) -> tuple[Complexes, Floats]:
    """E exp(−iθ(N − low)) by [count, frequency], and a bound by [count] on all later terms."""
    terms = np.empty(angle.shape, np.complex128)
    random = np.flatnonzero(variances.any(axis=(0, 1)))
    plain = np.delete(means, random, axis=-1).sum(axis=-1)[..., None]
    step = max(1, _VALUES_AT_ONCE // plain.size)
    for start in range(0, angle.shape[1], step):
        theta = angle[:, start : start + step]
        chord = np.expm1(-1j * theta)  # z − 1
        log_size, phase = plain * chord.real, plain * chord.imag + theta * low[:, None]
        for cause in random:
            # Poisson is the limit as the variance goes to 0.
            variance = np.maximum(variances[..., cause, None], 1e-100)
            add_with_factor(log_size, phase, chord, variance, means[..., cause, None])
        size = np.exp(log_size)
        # One tangent of the half angle costs far less than a cosine and a sine.
        tangent = np.tan(phase / 2)
        part = 2 * size / (1 + tangent**2)
        cosines, sines = (part - size).mean(axis=0), (part * tangent).mean(axis=0)
        terms[:, start : start + step] = cosines + 1j * sines
    return terms, size[..., -1].mean(axis=0)
