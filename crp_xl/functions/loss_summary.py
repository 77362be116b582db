"""The rows of CRP_LOSS_SUMMARY."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from crp_xl.functions.policies import Request
from crp_xl.functions.registry import Value
from crp_xl.loss.approximation import PoissonApproximation, poisson_approximation
from crp_xl.loss.distribution import LossDistribution
from crp_xl.mortality.deaths import SOURCES
from crp_xl.mortality.fitted import FittedBasis
from crp_xl.mortality.life_table import LifeTable
from crp_xl.valuation.capital import SCR_LEVEL
from crp_xl.valuation.in_force import InForce
from crp_xl.valuation.one_year import Year
from crp_xl.valuation.portfolio import PRODUCTS, Portfolio

_FEWEST_RUNS_FOR_ERROR = 1000
_MATERIAL_ROUNDING = 0.01


def summary_rows(
    request: Request, distribution: LossDistribution, moments: tuple[float, float]
) -> list[list[Value]]:
    sources = request.options.sources
    in_force = request.in_force()
    at_best = replace(request, options=replace(request.options, sources=sources - {"parameters"}))
    best = at_best.coming_year()
    items: dict[str, Value] = {
        **_policies(in_force.portfolio),
        **_basis(in_force),
        **{f"lambda_{cause}": value for cause, value in best.fixed.items()},
        **_events(best),
        "mean": moments[0],
        "stdev": moments[1],
        "sources": ", ".join(source for source in SOURCES if source in sources),
        **_method(distribution),
    }
    warnings = request.warnings() + _coarse_unit(request, distribution, moments[1])
    if request.options.method.deaths == "poisson":
        approximation = poisson_approximation(best.benefits().draw(0), distribution)
        items |= _approximation(approximation)
        warnings += filter(None, [approximation.warning])
    rows = [("item", "value"), *items.items(), *(("warning", text) for text in warnings)]
    return [list(row) for row in rows]


def _policies(portfolio: Portfolio) -> Mapping[str, Value]:
    count, product = portfolio.count, portfolio.contracts.product
    items: dict[str, Value] = {
        "rows": len(portfolio),
        "policies": float(count.sum()),
        "total_amount": float(count @ portfolio.amount),
        "total_premium": float(count @ portfolio.premium),
    }
    counts, amounts = np.bincount(product, count), np.bincount(product, count * portfolio.amount)
    for each in np.flatnonzero(counts):
        items[f"{PRODUCTS[each]}_policies"] = counts[each]
        items[f"{PRODUCTS[each]}_amount"] = amounts[each]
    return items


def _basis(in_force: InForce) -> Mapping[str, Value]:
    basis, cohorts = in_force.basis, in_force.cohorts
    year = {"year": cohorts.year} if cohorts and cohorts.year else {}
    if isinstance(basis, FittedBasis):
        assumptions = in_force.assumptions
        return {
            "basis": "posterior" if in_force.has_draws else "fitted basis",
            **year,
            "age_rule": assumptions.age_rule,
            "d": basis.d if assumptions.d is None else assumptions.d,
        }
    if isinstance(basis, LifeTable):
        return {"basis": "life table", **year}
    return {"basis": "the portfolio's q" + (" and factors" if basis else "")}


def _events(best: Year) -> Mapping[str, Value]:
    events, lapses = best.benefits().draw(0).expected_events, best.exits.lapses
    deaths = len(events) - lapses
    return {
        "factors": int(np.count_nonzero(best.rates.variances[0])),
        "expected_deaths": float(events[:deaths].sum()),
        "expected_lapses": float(events[deaths:].sum()),
        "loss_if_all_survive": float(best.portfolio.count @ best.exits.survivor),
    }


def _method(distribution: LossDistribution) -> Mapping[str, Value]:
    items: dict[str, Value] = {**distribution.diagnostics, "unit": distribution.unit or "none"}
    if (distribution.runs or 0) >= _FEWEST_RUNS_FOR_ERROR:
        items["standard_error_of_99.5%_quantile"] = float(distribution.standard_error(SCR_LEVEL))
    return items


def _coarse_unit(request: Request, distribution: LossDistribution, stdev: float) -> list[str]:
    error = float(distribution.diagnostics.get("quantile_rounding_error", 0))
    if request.options.method.unit is None or error <= _MATERIAL_ROUNDING * stdev:
        return []
    return [
        f"The option unit is coarse: it can move a quantile by about {error / stdev:.0%} of the "
        "standard deviation. Give a smaller one, or leave it automatic."
    ]


def _approximation(approximation: PoissonApproximation) -> Mapping[str, Value]:
    items = {
        "poisson_total_variation": approximation.total_variation,
        "poisson_stdev_excess": approximation.stdev_excess,
        "poisson_repeated_events": approximation.repeated_events,
        "poisson_impossible_probability": approximation.impossible,
    }
    return {item: x for item, x in items.items() if x is not None and math.isfinite(x)}
