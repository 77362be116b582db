"""Discount curves, and their extrapolation by Smith and Wilson's method."""

from dataclasses import dataclass

import numpy as np

from crp_xl.arrays import Bools, Floats, Ints
from crp_xl.errors import CalculationError, InputError
from crp_xl.valuation.timeline import YEAR


@dataclass(frozen=True, eq=False)
class Discount:
    """Annual spot rates. The logarithm of the discount factor is linear between maturities."""

    maturities: Floats  # ascending and above zero; one infinite maturity for a flat rate
    rates: Floats

    @classmethod
    def flat(cls, rate: float) -> "Discount":
        return cls(np.array([np.inf]), np.array([rate]))

    @property
    def last_maturity(self) -> float:
        return float(self.maturities[-1])

    @property
    def is_flat(self) -> bool:
        return self.last_maturity == np.inf

    def reaches(self, times: Floats) -> Bools:
        """A last maturity such as 59/12 may miss a payment's time by floating-point error."""
        return times <= self.last_maturity + 1e-9

    def one_year(self) -> float:
        """D(1)."""
        if self.last_maturity < 1:
            raise InputError(
                f"The discount curve ends at maturity {self.last_maturity:g}; "
                "the SCR needs it to reach one year."
            )
        return float(self.factors(np.ones(1))[0])

    def at_months(self, times: Floats | Ints) -> Floats:
        return self.factors(times / YEAR)

    def factors(self, times: Floats) -> Floats:
        """D(t). Past the last maturity it is 0: a caller must refuse a payment that falls there."""
        forces = np.log1p(self.rates)
        if self.is_flat:
            return np.exp(-forces[0] * times)
        knots, logs = np.r_[0.0, self.maturities], np.r_[0.0, -forces * self.maturities]
        return np.exp(np.interp(times, knots, logs)) * self.reaches(times)


def smith_wilson(liquid: Discount, ufr: float, alpha: float, maturities: Floats) -> Floats:
    """Spot rates of the curve through the liquid ones whose forward rates tend to `ufr`."""
    omega, known = np.log1p(ufr), liquid.maturities

    def wilson(times: Floats) -> Floats:
        """The kernel by [time, liquid maturity], without its factor exp(−ω (t + u))."""
        near, far = alpha * np.minimum.outer(times, known), alpha * np.maximum.outer(times, known)
        return near - 0.5 * (np.exp(near - far) - np.exp(-near - far))

    excess = np.expm1((omega - np.log1p(liquid.rates)) * known)
    ratio = wilson(maturities) @ np.linalg.solve(wilson(known), excess)
    if (ratio <= -1).any():
        raise CalculationError(
            f"Smith-Wilson gives a negative discount factor at maturity "
            f"{maturities[ratio <= -1].min():g}: alpha = {alpha:g} is too small for these rates."
        )
    return np.expm1(omega - np.log1p(ratio) / maturities)
