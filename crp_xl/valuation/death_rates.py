"""The coming year's deaths by cause, from whichever kind of basis a portfolio comes with."""

from dataclasses import dataclass

import numpy as np

from crp_xl.arrays import Floats, Ints
from crp_xl.errors import InputError, expected_one_of
from crp_xl.mortality.factors import Factors
from crp_xl.mortality.groups import IDIOSYNCRATIC
from crp_xl.mortality.projection import Projection
from crp_xl.valuation.cohorts import Cohorts, Ratings, rated
from crp_xl.valuation.portfolio import OwnRates, Portfolio


@dataclass(frozen=True, eq=False)
class DeathRates:
    """Without `ratings`, each policy is a cohort and a class of its own, and is already rated."""

    causes: tuple[str, ...]
    q: Floats  # [draw, cohort]
    weights: Floats  # [draw, cohort, cause]; under a scenario they need not sum to 1
    variances: Floats  # [draw, cause]
    ratings: Ratings | None = None

    @property
    def draws(self) -> int:
        return len(self.q)

    @property
    def classes(self) -> Ints | None:
        """[policy]."""
        return None if self.ratings is None else self.ratings.of_policy

    def of_classes(self, draw: int) -> tuple[Floats, Floats]:
        """q by [class], and the weights by [class, cause]."""
        if self.ratings is None:
            return self.q[draw], self.weights[draw]
        cohort = self.ratings.cohort
        return rated(self.q[draw, cohort], self.ratings.q_factor), self.weights[draw, cohort]

    def of_policies(self) -> Floats:
        """[policy]: the intensity of death from all causes, under the first draw."""
        q, weights = self.of_classes(0)
        intensities = q * weights.sum(axis=1)
        return intensities if self.classes is None else intensities[self.classes]


def projected_rates(cohorts: Cohorts, projection: Projection) -> DeathRates:
    """From a fitted basis or a life table, under each of the projection's draws."""
    q = cohorts.death_probabilities(projection, np.ones(len(cohorts.portfolio), np.int64))
    weights = projection.cause_weights(cohorts.age, cohorts.sex, cohorts.year)
    variances = projection.variances(cohorts.year)
    return DeathRates(projection.causes, q[..., 0], weights, variances, cohorts.ratings)


def own_rates(portfolio: Portfolio, factors: Factors | None) -> DeathRates:
    """From the portfolio's own q and weights."""
    own = portfolio.mortality
    if not isinstance(own, OwnRates):
        raise InputError(
            "The portfolio has no column q, so it needs death probabilities from the argument "
            "'basis': a fitted Basis, a Posterior or a life table. "
            + ("None was given." if factors is None else "A table of factors has none.")
        )
    variances = np.array([[0.0, *_variances(own.factors, factors)]])
    q = np.minimum(1.0, own.q * portfolio.q_factor)
    return DeathRates((IDIOSYNCRATIC, *own.factors), q[None], own.weights[None], variances)


def _variances(names: tuple[str, ...], factors: Factors | None) -> list[float]:
    if factors is None:
        if names:
            raise InputError(
                f"The portfolio has the column w_{names[0]}, but nothing gives that factor's "
                "variance. As the argument 'basis', give a table of factor and variance."
            )
        return []
    if not names and factors.variances.any():
        raise InputError(
            "The portfolio has no weight on any of the factors, so they would have no effect; "
            f"expected a column such as w_{factors.names[0]}."
        )
    known = dict(zip(map(str.casefold, factors.names), factors.variances, strict=True))
    for name in names:
        if name.casefold() not in known:
            raise InputError(
                f"The portfolio has the column w_{name}, but there is no factor '{name}'; "
                + expected_one_of(name, factors.names)
            )
    return [known[name.casefold()] for name in names]
