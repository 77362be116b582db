"""The trend families.

q(t) = F(α + β T(t; ζ, η) + κ),    w_k(t) = softmax over k of (u_k + v_k T(t; φ_k, ψ_k))
"""

import numpy as np
from numpy.typing import ArrayLike

from crp_xl.arrays import Floats


def laplace_cdf(x: Floats) -> Floats:
    """F: exp(x)/2 below zero, and its mirror image above."""
    tail = 0.5 * np.exp(-np.abs(x))
    return np.where(x < 0, tail, 1 - tail)


def laplace_quantile(q: Floats) -> Floats:
    """The inverse of F, for 0 < q < 1."""
    return np.sign(q - 0.5) * -np.log(2 * np.minimum(q, 1 - q))


def trend_time(year: ArrayLike, t0: int, zeta: ArrayLike, eta: ArrayLike) -> Floats:
    """T: time that slows away from ζ, scaled so that T(t0) = 0 and T(t0 − 1) = −1."""
    t, centre, speed = (np.asarray(x, dtype=np.float64) for x in (year, zeta, eta))
    # Linear time is the limit at η = 0, which the formula reaches at any tiny η.
    speed = np.maximum(np.abs(speed), 1e-100)

    def since_t0(when: Floats | float) -> Floats:
        # One arctan2 in place of a difference of arctans, which cancels when ζ is far from t.
        return np.arctan2(speed * (when - t0), 1 + speed**2 * (when - centre) * (t0 - centre))

    return since_t0(t) / -since_t0(t0 - 1.0)
