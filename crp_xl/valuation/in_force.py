"""A portfolio on a basis at a date: where losses, values and capital all start."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property

from crp_xl.errors import InputError
from crp_xl.mortality.assumptions import Assumptions
from crp_xl.mortality.deaths import SOURCES
from crp_xl.mortality.factors import Factors
from crp_xl.mortality.fitted import FittedBasis
from crp_xl.mortality.life_table import LifeTable
from crp_xl.mortality.projection import Projection
from crp_xl.valuation.bel import Valuation, valuation
from crp_xl.valuation.cohorts import Cohorts, find_cohorts
from crp_xl.valuation.death_rates import own_rates, projected_rates
from crp_xl.valuation.discount import Discount
from crp_xl.valuation.exits import exits
from crp_xl.valuation.one_year import Year
from crp_xl.valuation.portfolio import OwnRates, Portfolio
from crp_xl.valuation.scenario import Shock, fixed_factors, under_scenario


@dataclass(frozen=True, eq=False)
class InForce:
    """The policies in force on 1 January of `year`, by default the first year after the fit."""

    portfolio: Portfolio
    basis: FittedBasis | LifeTable | Factors | None = None
    year: int | None = None
    assumptions: Assumptions = field(default_factory=Assumptions)

    @cached_property
    def cohorts(self) -> Cohorts | None:
        """None for a portfolio that brings its own death probabilities."""
        if isinstance(self.basis, FittedBasis | LifeTable):
            return find_cohorts(self.portfolio, self.basis, self.assumptions, self.year)
        return None

    @property
    def has_draws(self) -> bool:
        return isinstance(self.basis, FittedBasis) and self.basis.draws is not None

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the user should know about how the portfolio and the basis were read."""
        warnings = self.portfolio.warnings + (self.cohorts.warnings if self.cohorts else ())
        own = self.portfolio.mortality
        if isinstance(self.basis, Factors) and isinstance(own, OwnRates):
            weighted = {name.casefold() for name in own.factors}
            warnings += tuple(
                f"The portfolio has no column w_{name}, so its weight on that factor is 0."
                for name, variance in zip(self.basis.names, self.basis.variances, strict=True)
                if variance and name.casefold() not in weighted
            )
        return warnings + (self.basis.warnings if isinstance(self.basis, FittedBasis) else ())

    def coming_year(
        self,
        sources: Collection[str] = SOURCES,
        scenario: tuple[Shock, ...] = (),
        discount: Discount | None = None,
    ) -> Year:
        """The year's deaths and lapses. With `discount`, instalments earn interest to its end."""
        if self.cohorts:
            rates = projected_rates(self.cohorts, self._projection("parameters" in sources))
        else:
            assert not isinstance(self.basis, FittedBasis | LifeTable)
            rates = own_rates(self.portfolio, self.basis)
            self._refuse_assumptions()
        fixed = {}
        if scenario:
            best, year = (self._projection(False), self.cohorts.year) if self.cohorts else (None, 0)
            fixed = fixed_factors(scenario, rates.causes, best, year)
            rates = under_scenario(rates, fixed)
        events = exits(self.portfolio, rates, discount)
        coming = Year(self.portfolio, events, rates, "chance" in sources, fixed)
        return coming if "factors" in sources else coming.without_factors()

    def valuation(self, discount: Discount, draws: bool = False) -> Valuation:
        """At the best estimate, or under each of the posterior's draws."""
        projection = self._projection(draws)
        assert self.cohorts
        return valuation(self.cohorts, projection, discount)

    def _projection(self, draws: bool) -> Projection:
        if not isinstance(self.basis, FittedBasis | LifeTable):
            raise InputError(
                "A valuation needs death probabilities for every future year: expected a Basis, "
                "a Posterior or a life table as the basis."
            )
        return self.basis.project(self.assumptions, draws)

    def _refuse_assumptions(self) -> None:
        """Refuse what would change the figure if there were a fitted basis to apply it to."""
        for name in ("d", "long_term_rate"):
            if getattr(self.assumptions, name):
                raise InputError(
                    f"The option {name} needs a fitted basis, and this portfolio has its own q."
                )
