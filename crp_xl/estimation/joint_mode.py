"""The paper's maximum a posteriori estimate: σ and the factors' realisations at their joint mode.

The trends stay at the mode of the likelihood in which the factors are integrated out.
"""

import numpy as np
from scipy.optimize import brentq
from scipy.special import digamma

from crp_xl.arrays import Floats
from crp_xl.estimation.checks import listed
from crp_xl.estimation.factors import log_from_sigma, realisations
from crp_xl.estimation.model import Model
from crp_xl.notices import Notice

_MOST_ROUNDS = 2000
_RUN_OFF = 1e-3
"""The share of its rough value below which σ is on its way to zero."""


def joint_mode(model: Model, mode: Floats) -> tuple[Floats, list[Notice]]:
    """θ with its σ replaced, and a warning about those that have no such mode."""
    layout, factors = model.layout, model.likelihood.factors
    expected = model.likelihood.rates(mode).expected
    sigma, ran_off = np.zeros(len(layout.causes)), []
    for k in np.flatnonzero(layout.free[layout.at["sigma"]]):
        deaths = factors.deaths[k]
        exposed = expected[k] > 0
        weights = factors.weights[exposed] / factors.weights[exposed].sum()
        deaths, means = deaths[exposed], expected[k, exposed]
        rough = float(np.sqrt(weights @ (np.maximum(deaths - 1, 0) / means - 1) ** 2))
        settled = _settle(rough, deaths, means, weights)
        sigma[k] = rough if settled is None else settled
        if settled is None:
            ran_off.append(layout.causes[k])
    theta = mode.copy()
    theta[layout.at["sigma"]] = log_from_sigma(sigma)
    warning = Notice(
        "no_joint_mode",
        f"The joint mode of the factor runs off to sigma = 0, or has no finite value, for "
        f"{listed(ran_off)}. The rough estimate stands instead; it counts chance as part of the "
        "factor, so it is too high. Prefer `method` mle.",
    )
    return theta, [warning] if ran_off else []


def sigma_given(realised: Floats, weights: Floats) -> float:
    """The root of 2 log σ + digamma(1/σ²) = mean of (1 + log λ − λ), for λ not all 1."""
    gap = float(weights @ (realised - 1 - np.log(realised)))
    # log r − digamma(r) lies between 1/(2r) and 1/r, so σ² lies between gap and twice that.
    variance = brentq(lambda s: -np.log(s) - digamma(1 / s) - gap, gap, 3 * gap, xtol=1e-12 * gap)
    return float(np.sqrt(variance))


def _settle(rough: float, deaths: Floats, expected: Floats, weights: Floats) -> float | None:
    """Take turns between λ given σ and σ given λ. None if they find no mode above zero."""
    sigma = rough
    for _ in range(_MOST_ROUNDS):
        realised = realisations(np.array([sigma]), deaths, expected)[0]
        if sigma < _RUN_OFF * rough or not realised.all() or realised.std() < 1e-6:
            return None
        sigma, before = sigma_given(realised, weights), sigma
        if abs(sigma - before) < 1e-8 * sigma:
            return sigma
    return None
