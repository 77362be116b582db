"""σ and d by maximum likelihood on the errors of forecasts from earlier origins.

The log error of a group h years ahead is taken as normal, with mean 0 and variance

    chance + parameter risk + (1 + d h)² Σ_k (w_k σ_k)²
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brute

from crp_xl.arrays import Floats
from crp_xl.estimation.forecast.pooling import PooledRates, group_totals
from crp_xl.estimation.forecast.trends import HORIZONS, Lines, errors
from crp_xl.mortality.fitted import FittedBasis, Parameters

USUAL_SIGMA = 0.018
USUAL_D = 0.3
"""About what national populations give at ages 50 to 89."""

_USUAL_ORIGINS = 8
_LOG_SIGMAS = (np.log(0.002), np.log(2.0))
_LARGEST_D = 1.0
_LARGEST_D_ALONE = 5.0
_GRID_POINTS = 25
_ZOOMS = 5
_STEPS_KEPT = 4  # on each side of a grid's best point, for the next grid


@dataclass(frozen=True, eq=False)
class Record:
    """The errors' sufficient statistics, by [sex, group, horizon]."""

    count: Floats
    squares: Floats  # the sum of the squared errors
    chance: Floats  # the mean variance of chance
    importance: Floats

    def with_usual_errors(self) -> "Record":
        """Add a few origins with the usual errors, which matter where the record is short."""
        usual = (USUAL_SIGMA * (1 + USUAL_D * HORIZONS)) ** 2 + self.chance
        return replace(
            self, count=self.count + _USUAL_ORIGINS, squares=self.squares + _USUAL_ORIGINS * usual
        )

    def deviance(self, variance: Floats) -> Floats:
        """Of the variance beyond chance, by [..., sex, group, horizon]."""
        total = variance + (self.chance + np.finfo(float).eps)
        of_errors = np.tensordot(1 / total, self.squares * self.importance, axes=3)
        return of_errors + np.tensordot(np.log(total, out=total), self.count * self.importance, 3)


@dataclass(frozen=True, eq=False)
class Outlook:
    """What a basis itself says about the pooled groups."""

    weights: Floats  # [sex, group, horizon, cause]
    parameter_variance: Floats  # [horizon], of what the groups' log rates share over the draws

    def factor_variance(self, sigma: Floats) -> Floats:
        return self.weights**2 @ sigma**2


def record_of(rates: PooledRates, lines: Lines) -> Record:
    missed = errors(rates, lines)
    count = missed.known.sum(axis=0).astype(np.float64)
    return Record(
        count=count,
        squares=(missed.log_error**2).sum(axis=0),
        chance=missed.chance_variance.sum(axis=0) / np.maximum(count, 1),
        importance=rates.importance[..., None],
    )


def outlook_of(basis: FittedBasis, rates: PooledRates) -> Outlook:
    years = basis.last_year + HORIZONS
    # One life more, so that a band that is empty in the last year still has weights.
    people = basis.population[..., None] + 1

    def deaths(parameters: Parameters) -> Floats:
        return people * basis.band_death_probabilities(parameters, years)

    expected = deaths(basis.estimate)
    weights = basis.band_cause_weights(basis.estimate, years)[0].transpose(3, 0, 1, 2)
    by_cause = group_totals(expected * weights[:, None], rates.group_of_band)
    drawn = group_totals(deaths(basis.draws or basis.estimate), rates.group_of_band)
    # Each group's own parameter risk averages out in a portfolio, so it cannot replace a factor.
    shared = np.einsum("sg,dsgh->dh", rates.importance, np.log(drawn))
    return Outlook(np.moveaxis(by_cause / by_cause.sum(axis=0), 0, -1), shared.var(axis=0))


def best_scale_and_d(
    record: Record, factor_variance: Floats | float, parameter_variance: Floats | float
) -> tuple[float, float]:
    """The multiple of every σ, and d."""
    size = float(np.sqrt(np.mean(factor_variance)))

    def deviance(log_sigma: Floats, d: Floats) -> Floats:
        grown = (np.exp(log_sigma) / size * (1 + d * HORIZONS)) ** 2
        return record.deviance(grown * factor_variance + parameter_variance)

    log_sigma, d = _minimum(deviance, _LOG_SIGMAS, (0, _LARGEST_D))
    return float(np.exp(log_sigma)) / size, d


def best_d(record: Record, factor_variance: Floats, parameter_variance: Floats) -> float:
    """With every σ as it is."""

    def deviance(d: Floats) -> Floats:
        return record.deviance((1 + d * HORIZONS) ** 2 * factor_variance + parameter_variance)

    return _minimum(deviance, (0, _LARGEST_D_ALONE))[0]


def best_sigma(record: Record, d: float) -> float:
    """Of one factor of weight 1, with d as it is."""

    def deviance(log_sigma: Floats) -> Floats:
        return record.deviance((np.exp(log_sigma) * (1 + d * HORIZONS)) ** 2)

    return float(np.exp(_minimum(deviance, _LOG_SIGMAS)[0]))


def _minimum(deviance: Callable[..., Floats], *ranges: tuple[float, float]) -> list[float]:
    """With a range for each argument, by ever finer grids: the minimum is often on an edge."""

    def at_all_points(_: object, points: Floats) -> Floats:
        # Left to itself, `brute` would make a call for each point.
        return deviance(*points.T.reshape(len(ranges), -1, 1, 1, 1))

    low, high = np.transpose(ranges)
    for _ in range(_ZOOMS):
        edges = list(zip(low, high, strict=True))
        best = brute(deviance, edges, Ns=_GRID_POINTS, finish=None, workers=at_all_points)
        reach = _STEPS_KEPT * (high - low) / (_GRID_POINTS - 1)
        low, high = np.maximum(low, best - reach), np.minimum(high, best + reach)
    return np.atleast_1d(best).tolist()
