"""From a portfolio's outcomes and death rates to the loss engine's model of the coming year."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from crp_xl.arrays import Floats
from crp_xl.loss.model import LossModel, Mixture
from crp_xl.valuation.portfolio import Portfolio
from crp_xl.valuation.products.states import Standing
from crp_xl.valuation.year.death_rates import DeathRates
from crp_xl.valuation.year.outcomes import Outcomes
from crp_xl.valuation.year.payoffs import FirstYear

LAPSE = "lapse"


@dataclass(frozen=True, eq=False)
class ComingYear:
    """The outcomes of the coming year. Each model that it makes puts other amounts on them."""

    first_year: FirstYear
    outcomes: Outcomes
    rates: DeathRates
    chance: bool
    fixed: Mapping[str, float]  # λ of each cause that a scenario has fixed

    @property
    def portfolio(self) -> Portfolio:
        return self.first_year.portfolio

    @cached_property
    def has_lapses(self) -> bool:
        return bool(self.outcomes.events.lapses.any())

    @property
    def causes(self) -> tuple[str, ...]:
        """The labels of the models' causes."""
        return (*self.rates.causes, LAPSE) if self.has_lapses else self.rates.causes

    @property
    def changes(self) -> Floats:
        """[entry]: what the outcome adds to its row's payments in a quiet year."""
        return self.outcomes.paid - self.outcomes.by_entry(self.outcomes.quiet)

    @property
    def if_quiet(self) -> float:
        """The payments if nobody dies or lapses."""
        return float(self.portfolio.count @ self.outcomes.quiet)

    def without_factors(self) -> "ComingYear":
        variances = np.zeros_like(self.rates.variances)
        return replace(self, rates=replace(self.rates, variances=variances))

    def expected_exits(self) -> tuple[float, float]:
        """The deaths of members, and the lapses of those who survive, under the first draw."""
        model = self.benefits().draw(0)
        expected = model.by_class(model.expected_events)
        events, classes = self.outcomes.events, self.rates.classes
        deaths = expected[:classes].sum() + expected[classes:][events.member_dies].sum()
        return float(deaths), float(expected[classes:][events.lapses].sum())

    def require_single_exits(self) -> None:
        """Refuse what Bernoulli deaths cannot be: part of a life, or a probability above 1."""
        portfolio, count = self.portfolio, self.portfolio.count
        portfolio.refuse(
            count != np.rint(count),
            "count",
            lambda row: f"found {count[row]:g}, expected a whole number with deaths=bernoulli.",
        )
        if max(self.fixed.values(), default=0) <= 1:
            return
        life = np.arange(len(count)) if self.outcomes.life is None else self.outcomes.life
        events = reduce(np.maximum, (np.bincount(life, m.expected_events) for m in self.benefits()))
        events = events if portfolio.life is None else events[portfolio.life]
        portfolio.refuse(
            events > count * (1 + 1e-9),
            "",
            lambda row: (
                f"the scenario lifts the probability of death or lapse to "
                f"{events[row] / count[row]:.4g}; expected at most 1 with deaths=bernoulli."
            ),
        )

    def benefits(self) -> Mixture:
        """The loss: the benefits that fall in the year."""
        amounts = self.outcomes.by_outcome(self.changes), self.if_quiet
        return self.mixture(lambda _: amounts)

    def premiums_in_force(self) -> Mixture:
        """The premiums that fall due next after the end of the year."""
        portfolio, outcomes = self.portfolio, self.outcomes
        portfolio.require_terms(portfolio.size("premium") != 0)
        due = self.first_year.next_premiums()
        lost = outcomes.by_entry(due) * (outcomes.status != Standing.IN_FORCE)
        amounts = 0 - outcomes.by_outcome(lost), float(portfolio.count @ due)
        return self.mixture(lambda _: amounts)

    def mixture(self, amounts: Callable[[int], tuple[Floats, float]]) -> Mixture:
        """`amounts(draw)` gives the amounts by [outcome], and the offset."""
        if self.rates.draws == 1:
            only = self._model(0, *amounts(0))
            return Mixture(1, lambda _: only)
        return Mixture(self.rates.draws, lambda draw: self._model(draw, *amounts(draw)))

    def _model(self, draw: int, amounts: Floats, offset: float) -> LossModel:
        outcomes, variances = self.outcomes, self.rates.variances[draw]
        return LossModel(
            amounts,
            outcomes.events.intensities(*self.rates.of_draw(draw)),
            np.append(variances, 0.0) if self.has_lapses else variances,
            offset,
            classes=outcomes.event,
            counts=self._counts,
            shares=outcomes.share,
            lives=outcomes.life,
            chance=self.chance,
        )

    @cached_property
    def _counts(self) -> Floats:
        """[outcome]."""
        count = self.portfolio.count_by_life()
        return count if self.outcomes.life is None else count.take(self.outcomes.life)
