"""Straight-line forecasts of pooled log rates, made at every earlier origin at once.

They are in closed form, so hundreds of them cost less than one Newton step of the full model.
"""

from dataclasses import dataclass

import numpy as np

from crp_xl.arrays import Bools, Floats, Ints
from crp_xl.estimation.forecast.pooling import PooledRates

HORIZONS: Ints = np.arange(1, 16)
FEWEST_YEARS = 8
"""Behind an origin."""
MOST_ORIGINS = 30
HALF_LIVES = (2.0, 3.0, 5.0, 10.0)

# Standard deviations, in log rate. They set how much noisy data is smoothed, and little else.
_YEARLY_NOISE = 0.015  # of a year about its level, beyond chance
_LEVEL_STEP = 0.02  # of the level, in a year
_SLOPE_STEP = 0.003  # of the slope, over five years of age
_SLOPE_SPREAD = 0.015  # of a recent slope about the long-run one
_LONG_RUN_HALF_LIFE = 20.0

# People take their improvement with them as they age, but neither as the young nor the very old.
_CARRY_AGES = (35, 45, 80, 90)
_CARRY_YEARS = (0, 10, 10, 0)
_CARRY_ODDS = 4.0
_SCORE_POWER = 10
_SCORE_HALF_LIFE = 5.0


@dataclass(frozen=True, eq=False)
class Lines:
    """Forecasts of `PooledRates.log_ratio`. The last origin is the last year of the data."""

    origins: Ints  # indices of years
    level: Floats  # [origin, sex, group]
    slope: Floats  # [origin, sex, group]


@dataclass(frozen=True, eq=False)
class Errors:
    """Outcome less forecast, by [origin, sex, group, horizon]; 0 where there is no outcome."""

    log_error: Floats
    chance_variance: Floats
    known: Bools


@dataclass(frozen=True, eq=False)
class Blend:
    """The average of the candidate forecasts, weighted by their record."""

    lines: Lines
    half_life: float  # the weighted geometric mean of theirs


def weighted_lines(rates: PooledRates, half_life: float | None) -> Lines:
    """Each group's own weighted regression: what the model's fit gives with that half-life."""
    # Without weights a short window forecasts unlike the whole, so start from half of the years.
    origins = _origins(rates, len(rates.years) // 2 if half_life is None else 0)
    regression = _regress(rates, origins, half_life or np.inf)
    slope = regression.moment / regression.precision
    return Lines(origins, regression.mean - slope * regression.mean_time, slope)


def blended_lines(rates: PooledRates) -> Blend:
    """Average over half-lives, with and without carrying slopes along cohorts."""
    origins = _origins(rates, 0)
    long_run = _regress(rates, origins, _LONG_RUN_HALF_LIFE)
    usual = _smoothed(rates.ages, long_run.precision, long_run.moment)
    flat_level, lag = _recent_level(rates, origins)
    carry = _carry(rates.ages)
    candidates, half_lives, odds = [], [], []
    for half_life in HALF_LIVES:
        recent = _regress(rates, origins, half_life)
        # Smoothing the departure from the long run keeps the slow improvement of the oldest.
        departure = recent.moment - recent.precision * usual
        slope = usual + _smoothed(rates.ages, recent.precision + _SLOPE_SPREAD**-2, departure)
        level = flat_level + slope * lag
        candidates += [Lines(origins, level, slope), Lines(origins, level, slope @ carry)]
        half_lives += [half_life, half_life]
        odds += [1.0, _CARRY_ODDS]

    scores = np.array([_score(rates, lines) for lines in candidates])
    weights = odds * (scores.min() / scores) ** _SCORE_POWER
    level = np.average([lines.level for lines in candidates], axis=0, weights=weights)
    slope = np.average([lines.slope for lines in candidates], axis=0, weights=weights)
    mean_half_life = np.exp(np.average(np.log(half_lives), weights=weights))
    return Blend(Lines(origins, level, slope), float(mean_half_life))


def errors(rates: PooledRates, lines: Lines) -> Errors:
    targets = rates.years[lines.origins, None] + HORIZONS
    index = np.minimum(np.searchsorted(rates.years, targets), len(rates.years) - 1)

    def at_targets(values: np.ndarray) -> np.ndarray:
        return values[..., index].transpose(2, 0, 1, 3)

    # A group that had not yet been seen has no forecast to judge.
    seen = np.cumsum(rates.observed, axis=-1)[..., lines.origins] >= FEWEST_YEARS // 2
    known = at_targets(rates.observed) & (rates.years[index] == targets)[:, None, None]
    known &= seen.transpose(2, 0, 1)[..., None]
    forecast = lines.level[..., None] + lines.slope[..., None] * HORIZONS
    return Errors(
        np.where(known, at_targets(rates.log_ratio) - forecast, 0.0),
        np.where(known, at_targets(rates.chance_variance), 0.0),
        known,
    )


@dataclass(frozen=True)
class _Regression:
    """Weighted sums by [origin, sex, group], with time counted from the origin."""

    mean_time: Floats
    mean: Floats
    precision: Floats  # of the slope
    moment: Floats  # precision × slope


def _origins(rates: PooledRates, fewest_years: int) -> Ints:
    count = len(rates.years)
    return np.arange(max(FEWEST_YEARS - 1, fewest_years - 1, count - 1 - MOST_ORIGINS), count)


def _regress(rates: PooledRates, origins: Ints, half_life: float) -> _Regression:
    time = (rates.years - rates.years[origins, None])[:, None, None, :]
    decay = np.where(time <= 0, 0.5 ** (np.abs(time) / half_life), 0.0)
    weight = decay / (rates.chance_variance + _YEARLY_NOISE**2)
    total = weight.sum(axis=-1)
    mean_time = (weight * time).sum(axis=-1) / total
    centred = time - mean_time[..., None]
    return _Regression(
        mean_time=mean_time,
        mean=(weight * rates.log_ratio).sum(axis=-1) / total,
        precision=(weight * centred**2).sum(axis=-1) + np.finfo(float).tiny,
        moment=(weight * centred * rates.log_ratio).sum(axis=-1),
    )


def _smoothed(ages: Floats, precision: Floats, moment: Floats) -> Floats:
    """Whittaker's graduation of slopes by [..., group], with first differences."""
    steps = np.diff(np.eye(len(ages)), axis=0) / np.sqrt(np.diff(ages) / 5)[:, None]
    system = precision[..., None] * np.eye(len(ages)) + steps.T @ steps / _SLOPE_STEP**2
    return np.linalg.solve(system, moment[..., None])[..., 0].astype(np.float64)


def _recent_level(rates: PooledRates, origins: Ints) -> tuple[Floats, Floats]:
    """A Kalman filter's level if there were no trend, and the mean age of its data in years.

    In a large population it is nearly the last observed rate; in a small one it looks further back.
    """
    outcome, noise = rates.log_ratio, rates.chance_variance + _YEARLY_NOISE**2
    levels, lags, variance = [outcome[..., 0]], [np.zeros(noise.shape[:-1])], noise[..., 0]
    for year, gap in enumerate(np.diff(rates.years), start=1):
        variance = variance + gap * _LEVEL_STEP**2
        kept = noise[..., year] / (variance + noise[..., year])
        levels.append(kept * levels[-1] + (1 - kept) * outcome[..., year])
        lags.append(kept * (lags[-1] + gap))
        variance = kept * variance
    return np.array(levels)[origins], np.array(lags)[origins]


def _carry(ages: Floats) -> Floats:
    """The matrix that gives each age group the slope of the people who will reach it."""
    younger = ages - np.interp(ages, _CARRY_AGES, _CARRY_YEARS)
    return np.array([np.interp(younger, ages, unit) for unit in np.eye(len(ages))])


def _score(rates: PooledRates, lines: Lines) -> float:
    """The total absolute error, with most weight on the latest origins."""
    recency = 0.5 ** ((rates.years[-1] - rates.years[lines.origins]) / _SCORE_HALF_LIFE)
    missed = np.abs(errors(rates, lines).log_error) * rates.importance[..., None]
    return float(recency @ missed.sum(axis=(1, 2, 3))) + np.finfo(float).tiny
