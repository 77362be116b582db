"""What every kind of basis can answer. Callers ask it, and never test its type."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

from crp_xl.mortality.assumptions import Assumptions
from crp_xl.mortality.projection import Projection
from crp_xl.notices import Notice


class Basis(ABC):
    """A fit, a life table, or factors for a portfolio that brings its own death probabilities."""

    @property
    @abstractmethod
    def kind(self) -> str:
        """What to call it after "a", such as "life table"."""

    @abstractmethod
    def project(self, assumptions: Assumptions, draws: bool) -> Projection:
        """Its rates: with `draws`, under each draw that it has; otherwise the best estimate."""

    @property
    def description(self) -> str:
        """A few words that tell it from others, such as "a fit to 1990-2020"."""
        return f"a {self.kind}"

    @property
    def has_rates(self) -> bool:
        """Whether it has death probabilities. If not, `project` refuses."""
        return True

    @property
    def has_draws(self) -> bool:
        """Whether it knows how uncertain its own parameters are."""
        return False

    @property
    def factor_variances(self) -> Mapping[str, float]:
        """By name, the factors that a portfolio's own weights can refer to."""
        return {}

    @property
    def cautions(self) -> tuple[Notice, ...]:
        """What anybody who relies on it should know."""
        return ()
