"""The coming year's deaths by cause, from a basis or from the portfolio's own q."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from crp_xl.arrays import Floats, Ints
from crp_xl.errors import InputError, expected_one_of
from crp_xl.mortality.groups import IDIOSYNCRATIC
from crp_xl.mortality.projection import Projection
from crp_xl.valuation.grouping import WORKING_SIZE
from crp_xl.valuation.portfolio import Portfolio
from crp_xl.valuation.runs import InRuns
from crp_xl.valuation.survival.cohorts import Insured
from crp_xl.valuation.survival.curves import FIRST_DRAW, Curves, survival_curves
from crp_xl.valuation.timeline import YEAR, ValuationDate

NOBODY = -1
"""In the place of a class."""


@dataclass(frozen=True, eq=False)
class DeathRates:
    """Members and spouses with the same rates form a class."""

    causes: tuple[str, ...]
    variances: Floats  # [draw, cause]
    of_draw: Callable[[int], tuple[Floats, Floats]]  # q by [class], intensities by [class, cause]
    member: Ints | None = None  # [row], the class; None if each row is its own
    spouse: Ints | None = None  # [row], the class, where there is a spouse
    # The best estimate's chance of having died, by [class, month from 0 to 12].
    dead_by: Callable[[], Floats] | None = None
    is_uniform: bool = True  # whether every class's deaths are even over the year

    @property
    def draws(self) -> int:
        return len(self.variances)

    @cached_property
    def classes(self) -> int:
        return len(self.of_draw(0)[0])

    @cached_property
    def best_q(self) -> Floats:
        """[class]."""
        return self.of_draw(0)[0] if self.dead_by is None else self.dead_by()[:, -1]

    def member_classes(self, rows: Ints) -> Ints:
        return rows if self.member is None else self.member[rows]

    def timing(self, classes: Ints, cuts: Floats) -> Floats:
        """By [class, interval between the cuts]: when in the year its deaths fall."""
        even = np.diff(cuts) / YEAR
        if np.ptp(even) < 1e-12:  # A seeded simulation can tell 1/52 from its neighbour.
            even[:] = 1 / len(even)
        if self.is_uniform or len(even) == 1:
            return np.broadcast_to(even, (len(classes), len(even)))
        month = np.minimum(cuts.astype(np.int64), YEAR - 1)
        before, after = (self._dead_by[classes[:, None], month + step] for step in (0, 1))
        return np.diff(before + (cuts - month) * (after - before))

    @cached_property
    def _dead_by(self) -> Floats:
        """As shares of the year's deaths."""
        assert self.dead_by is not None
        dead = self.dead_by()
        even = np.tile(np.arange(YEAR + 1) / YEAR, (len(dead), 1))
        return np.divide(dead, dead[:, -1:], out=even, where=dead[:, -1:] > 0)


def projected_rates(
    insured: Insured, projection: Projection, best: Projection, date: ValuationDate
) -> DeathRates:
    """Under each of the projection's draws. The times of death are those of the `best` estimate."""
    people = [each for each in (insured.members, insured.spouses) if each is not None]
    curves = [survival_curves(cohorts, projection, date, YEAR) for cohorts in people]
    weights = [projection.cause_weights(c.points.age, c.points.sex, c.points.year) for c in curves]

    def of_draws(draws: slice) -> Floats:
        return np.hstack([_year_of(*each, draws) for each in zip(curves, weights, strict=True)])

    size = sum(map(len, curves)) * (1 + len(projection.causes))
    in_runs = InRuns(of_draws, projection.draws, WORKING_SIZE // size)

    def of_draw(draw: int) -> tuple[Floats, Floats]:
        rates = in_runs(draw)
        return rates[:, 0], np.ascontiguousarray(rates[:, 1:])

    @cache
    def dead_by() -> Floats:
        usual = [survival_curves(cohorts, best, date, YEAR) for cohorts in people]
        return 1 - np.concatenate(
            [c.monthly(np.arange(len(c)), FIRST_DRAW, 0, YEAR) for c in usual]
        )

    spouse = None
    if insured.spouses is not None:
        spouse = np.zeros(len(insured.members.curve), np.int64)
        spouse[insured.spouse_rows] = len(curves[0]) + insured.spouses.curve
    variances = projection.variances(date.year)
    if date.month:
        variances = variances + date.month / YEAR * (
            projection.variances(date.year + 1) - variances
        )
    is_uniform = all((cohorts.turns == 1).all() for cohorts in people)
    return DeathRates(
        projection.causes,
        variances,
        of_draw,
        insured.members.curve,
        spouse,
        dead_by,
        is_uniform,
    )


def _year_of(curves: Curves, weights: Floats, draws: slice) -> Floats:
    """By [draw, curve, q and then each cause's intensity], from weights by [draw, point, cause]."""
    weights = weights[draws].transpose(1, 0, 2)
    rates = np.empty((weights.shape[1], len(curves), 1 + weights.shape[2]))
    for some in curves.by_pattern:
        deaths = curves.dying(some, draws, 0, YEAR)
        deaths[:, 1:] *= np.cumprod(1 - deaths[:, :-1], axis=1)
        by_cause = np.einsum("csd,csdk->dck", deaths, curves.blend(weights, some, 0, YEAR))
        rates[:, some, 0], rates[:, some, 1:] = np.minimum(deaths.sum(axis=1), 1).T, by_cause
    return rates


def own_rates(portfolio: Portfolio, factors: Mapping[str, float] | None) -> DeathRates:
    """From the portfolio's own q and weights. `factors` are the variances, if a table gave any."""
    own = portfolio.own_rates
    if own is None:
        raise InputError(
            "The portfolio has no column q, so it needs death probabilities from the argument "
            "'basis': a fitted Basis, a Posterior or a life table. "
            + ("None was given." if factors is None else "A table of factors has none.")
        )
    variances = np.array([[0.0, *_variances(own.factors, factors)]])
    rating = portfolio.q_factor
    q = np.minimum(
        1.0, own.q * (rating.at(np.arange(YEAR)).mean(axis=1) if rating.varies else rating.number)
    )
    rates = q, q[:, None] * own.weights
    return DeathRates((IDIOSYNCRATIC, *own.factors), variances, lambda _: rates)


def _variances(names: tuple[str, ...], factors: Mapping[str, float] | None) -> list[float]:
    if factors is None:
        if names:
            raise InputError(
                f"The portfolio has the column w_{names[0]}, but nothing gives that factor's "
                "variance. As the argument 'basis', give a table of factor and variance."
            )
        return []
    if not names and any(factors.values()):
        raise InputError(
            "The portfolio has no weight on any of the factors, so they would have no effect; "
            f"expected a column such as w_{next(iter(factors))}."
        )
    known = {name.casefold(): variance for name, variance in factors.items()}
    for name in names:
        if name.casefold() not in known:
            raise InputError(
                f"The portfolio has the column w_{name}, but there is no factor '{name}'; "
                + expected_one_of(name, factors)
            )
    return [known[name.casefold()] for name in names]
