"""The α and β that give a forecast the level and slope that the backtests chose."""

from dataclasses import dataclass, replace

import numpy as np

from crp_xl.arrays import Floats
from crp_xl.estimation.forecast.pooling import PooledRates, group_totals
from crp_xl.estimation.forecast.trends import HORIZONS, Blend
from crp_xl.mortality.fitted import FittedBasis
from crp_xl.mortality.single_ages import typical_age
from crp_xl.mortality.trend import laplace_cdf, laplace_quantile, trend_time

_LEVEL_STEPS = 4


@dataclass(frozen=True, eq=False)
class SteeredTrend:
    """The trend that a forecast follows in place of the estimated one. Any draws move with it."""

    alpha: Floats  # [1, sex, band]
    beta: Floats  # [1, sex, band]
    half_life: float  # of the lines that it follows

    def applied_to(self, basis: FittedBasis) -> FittedBasis:
        draws = basis.draws and replace(
            basis.draws,
            alpha=basis.draws.alpha + self.alpha - basis.estimate.alpha,
            beta=basis.draws.beta + self.beta - basis.estimate.beta,
        )
        return replace(
            basis,
            estimate=replace(basis.estimate, alpha=self.alpha, beta=self.beta),
            draws=draws,
            statistics={**basis.statistics, "trend_half_life": self.half_life},
        )


def steered_trend(
    basis: FittedBasis, rates: PooledRates, blend: Blend, year_weights: Floats
) -> SteeredTrend:
    """The trend that puts each pooled group on the last of the blend's lines.

    Within a group, ages and risk classes keep the proportions that the likelihood gave them in the
    middle of its weighted years, where it knows them best.
    """
    p, last, lines = basis.estimate, basis.last_year, blend.lines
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
    return SteeredTrend(level - beta * now, beta, blend.half_life)


def _spread(rates: PooledRates, ages: Floats) -> Floats:
    """By [group, band]: interpolation that leaves a band alone in its group with that group's."""
    return np.array([np.interp(ages, rates.ages, unit) for unit in np.eye(len(rates.ages))])
