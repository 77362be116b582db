"""How much it matters that a Poisson life can die twice."""

import math
from dataclasses import dataclass, replace

import numpy as np

from crp_xl.errors import InputError
from crp_xl.loss.distribution import LossDistribution
from crp_xl.loss.fourier import fourier_masses
from crp_xl.loss.lives import possible_lives
from crp_xl.loss.model import LossModel
from crp_xl.loss.moments import draw_moments
from crp_xl.loss.rounding import Rounder
from crp_xl.loss.unit import automatic_unit
from crp_xl.notices import Notice

_MATERIAL_EXCESS = 0.05
_MATERIAL_IMPOSSIBLE = 1e-3


@dataclass(frozen=True)
class PoissonApproximation:
    """Poisson deaths against deaths that happen at most once."""

    # With every factor at its mean. None where deaths=bernoulli has no exact result.
    total_variation: float | None
    stdev_excess: float  # 0.02 if the Poisson model's is 2% larger; infinite if only it has one
    repeated_events: float  # the expected number of second and later events of one life
    impossible: float  # the probability of a loss that no real year could bring

    @property
    def warning(self) -> Notice | None:
        """What to tell the user, if the approximation matters."""
        effects = []
        if self.stdev_excess == math.inf:
            effects.append("shows risk where the loss is certain")
        elif self.stdev_excess > _MATERIAL_EXCESS:
            effects.append(f"overstates the standard deviation by {self.stdev_excess:.0%}")
        if self.impossible > _MATERIAL_IMPOSSIBLE:
            effects.append(f"gives {self.impossible:.1%} probability to losses that cannot occur")
        if not effects:
            return None
        return Notice(
            "poisson_approximation",
            f"The Poisson model lets a life die twice, which here {' and '.join(effects)}. "
            "Compare deaths=bernoulli (with random factors, also algorithm=simulation).",
        )


def poisson_approximation(model: LossModel, distribution: LossDistribution) -> PoissonApproximation:
    """Measure it for the best-estimate model and the distribution that the user is shown."""
    poisson, lives = draw_moments(model, "poisson"), possible_lives(model)
    if not poisson.chance_variance:
        return PoissonApproximation(0.0, 0.0, 0.0, 0.0)
    amounts = model.amounts[lives.rows].astype(float)
    variance = lives.variance(amounts) + poisson.factor_variance
    events = lives.total(lives.probabilities)
    # Part of a life can have a whole event.
    least, most = replace(lives, counts=np.ceil(lives.counts)).extremes(amounts)
    # Rounding can carry a possible loss a little way past the extremes.
    margin = 0.01 * poisson.stdev if distribution.diagnostics.get("stdev_added_by_rounding") else 0
    margin += 1e-9 * (most - least)
    below, within = distribution.cdf(model.offset + np.array([least - margin, most + margin]))
    return PoissonApproximation(
        total_variation=_total_variation(replace(model, variances=0 * model.variances)),
        stdev_excess=math.sqrt(poisson.variance / variance) - 1 if variance else math.inf,
        repeated_events=float(lives.counts @ (events + np.expm1(-events))),
        impossible=float(below + 1 - within),
    )


def _total_variation(model: LossModel) -> float | None:
    unit = automatic_unit([model], 1, draw_moments(model, "poisson"), coarse=True)
    rounder = Rounder(unit, "bernoulli", 1)
    try:
        once = fourier_masses(rounder.bernoulli(model))
        poisson = fourier_masses(rounder.compound(model)).covering(once.start, once.stop)
    except InputError:  # fractional lives, or past a limit
        return None
    poisson.between(once.start, once.stop)[:] -= once.values
    return float(np.abs(poisson.values).sum() / 2)
