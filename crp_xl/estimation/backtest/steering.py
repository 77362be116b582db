"""Putting the level and slope that the backtests chose into a basis's α and β."""

from dataclasses import replace

import numpy as np

from crp_xl.arrays import Floats
from crp_xl.estimation.backtest.pooling import PooledRates, group_totals
from crp_xl.estimation.backtest.trends import HORIZONS, Lines
from crp_xl.mortality.fitted import FittedBasis
from crp_xl.mortality.single_ages import typical_age
from crp_xl.mortality.trend import laplace_cdf, laplace_quantile, trend_time

_LEVEL_STEPS = 4


def steered(
    basis: FittedBasis, rates: PooledRates, lines: Lines, year_weights: Floats
) -> FittedBasis:
    """The basis with each pooled group on the last of the lines; its draws move with it.

    Within a group, ages and risk classes keep the proportions that the likelihood gave them in the
    middle of its weighted years, where it knows them best.
    """
    p, last = basis.estimate, basis.last_year
    ages = np.array([typical_age(band) for band in basis.bands])
    time = trend_time(np.array(basis.years), basis.t0, p.zeta[..., None], p.eta[..., None])
    now, middle = time[..., -1], time @ year_weights / year_weights.sum()
    pace = trend_time(last + int(HORIZONS[0]), basis.t0, p.zeta, p.eta) - now

    spread = _spread(rates, ages)
    slope = lines.slope[-1] @ spread
    level = p.alpha + p.beta * middle + slope / pace * (now - middle)
    for _ in range(_LEVEL_STEPS):
        q = laplace_cdf(level + p.class_effect[0][:, None, None])
        fitted = group_totals((rates.mix * q)[..., None], rates.group_of_band)[..., 0]
        wanted = np.exp(lines.level[-1]) * rates.standard_of_mix
        rise = np.exp(np.log(wanted / fitted) @ spread)
        before = laplace_cdf(level)
        # Near certain death a rate cannot rise in proportion.
        level = laplace_quantile(np.clip(before * rise, 1e-300, (1 + before) / 2 - 1e-12))

    beta = slope[None] / pace
    alpha = level - beta * now
    draws = basis.draws and replace(
        basis.draws,
        alpha=basis.draws.alpha + alpha - p.alpha,
        beta=basis.draws.beta + beta - p.beta,
    )
    return replace(basis, estimate=replace(p, alpha=alpha, beta=beta), draws=draws)


def _spread(rates: PooledRates, ages: Floats) -> Floats:
    """By [group, band]: interpolation that leaves a band alone in its group with that group's."""
    return np.array([np.interp(ages, rates.ages, unit) for unit in np.eye(len(rates.ages))])
