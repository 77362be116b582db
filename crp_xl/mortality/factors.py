"""Risk factors for a portfolio that brings its own death probabilities and weights."""

from collections.abc import Mapping
from dataclasses import dataclass

from crp_xl.arrays import Floats
from crp_xl.errors import InputError
from crp_xl.mortality.assumptions import Assumptions
from crp_xl.mortality.basis import Basis
from crp_xl.mortality.projection import Projection


@dataclass(frozen=True, eq=False)
class Factors(Basis):
    """Independent gamma factors of mean 1. A portfolio's column `w_NAME` is its weight on NAME."""

    names: tuple[str, ...]
    variances: Floats  # [factor]

    @property
    def kind(self) -> str:
        return "table of factors"

    @property
    def has_rates(self) -> bool:
        return False

    @property
    def factor_variances(self) -> Mapping[str, float]:
        return dict(zip(self.names, self.variances.tolist(), strict=True))

    def project(self, assumptions: Assumptions, draws: bool) -> Projection:
        raise InputError(
            "A valuation needs death probabilities for every future year: expected a Basis, "
            "a Posterior or a life table as the basis."
        )
