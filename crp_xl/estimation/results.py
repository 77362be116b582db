"""What a fit gives back."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

from crp_xl.arrays import Floats
from crp_xl.estimation.experience import Experience
from crp_xl.estimation.settings import FitSettings
from crp_xl.mortality.fitted import FittedBasis
from crp_xl.mortality.groups import AgeBand
from crp_xl.notices import Notice

RHAT_LIMIT = 1.01
LEAST_EFFECTIVE_DRAWS = 400


@dataclass(frozen=True)
class Label:
    """Which parameter a number belongs to. Fields that do not apply are empty."""

    parameter: str  # a field of Parameters
    sex: str = ""
    band: AgeBand | None = None
    birth_year: int | None = None
    cause: str = ""
    risk_class: str = ""

    def __str__(self) -> str:
        born = self.birth_year and f"born {self.birth_year}"
        parts = (self.sex, self.band, born, self.cause, self.risk_class)
        return f"{self.parameter} ({', '.join(str(part) for part in parts if part)})"


@dataclass(frozen=True, eq=False)
class Sampling:
    """The summary of an MCMC run, over all its draws. Arrays are by free parameter."""

    labels: tuple[Label, ...]
    mean: Floats
    sd: Floats
    quantiles: Floats  # [parameter, 3]: 5%, 50% and 95%
    monte_carlo_error: Floats  # of the mean
    rhat: Floats
    ess: Floats  # bulk
    traces: dict[Label, Floats]  # [chain, draw], of every σ and then of the worst mixers
    chains: int
    draws: int  # in each chain, after tuning
    divergences: int
    gradients: int  # evaluations in all chains, tuning included
    problems: tuple[str, ...]  # why the run has not converged

    @property
    def converged(self) -> bool:
        return not self.problems


class Adjustment(Protocol):
    """One way in which a forecast departs from what was estimated."""

    def applied_to(self, basis: FittedBasis) -> FittedBasis: ...


@dataclass(frozen=True, eq=False)
class Fit:
    """What was estimated and how the forecast adjusts it, with the data and choices behind them.

    Another kind of forecast is the same estimate with other adjustments.
    """

    estimated: FittedBasis  # as the estimator left it
    experience: Experience  # with its causes merged
    settings: FitSettings  # with t0, ζ, η and the smoothing as they were chosen
    sampling: Sampling | None = None
    adjustments: tuple[Adjustment, ...] = ()  # in the order in which they apply
    later_warnings: tuple[Notice, ...] = ()  # all but the estimator's own

    @cached_property
    def basis(self) -> FittedBasis:
        """The basis to forecast with, and to store."""
        basis = self.estimated
        for adjustment in self.adjustments:
            basis = adjustment.applied_to(basis)
        return replace(basis, warnings=(*basis.warnings, *self.later_warnings))

    def adjusted(self, *adjustments: Adjustment) -> "Fit":
        return replace(self, adjustments=(*self.adjustments, *adjustments))

    def warned(self, *warnings: Notice) -> "Fit":
        return replace(self, later_warnings=(*self.later_warnings, *warnings))
