"""The worksheet functions of solvency capital."""

from dataclasses import asdict, replace
from typing import Annotated

import numpy as np

from crp_xl.arrays import Floats
from crp_xl.errors import InputError
from crp_xl.functions.arguments import MortalityArgument, OptionsArgument, PortfolioArgument
from crp_xl.functions.policies import DiscountArgument, Request, ValuationYearArgument
from crp_xl.functions.registry import Category, Help, Kind, worksheet_function
from crp_xl.loss.distribution import LossDistribution
from crp_xl.loss.model import Mixture
from crp_xl.loss.solve import loss_distribution
from crp_xl.mortality.deaths import SOURCES
from crp_xl.tables.cells import key
from crp_xl.tables.ranges import read_levels, single
from crp_xl.valuation.capital import (
    SCR_LEVEL,
    fall_in_assets,
    fall_in_own_funds,
    standard_charges,
)


@worksheet_function(Category.VALUATION)
def CRP_SCR(
    portfolio: PortfolioArgument,
    basis: MortalityArgument,
    year: ValuationYearArgument,
    discount: DiscountArgument,
    level: Annotated[object, Help(Kind.VALUES, "The quantile's level; by default 0.995.")] = None,
    options: OptionsArgument = None,
) -> object:
    """The solvency capital requirement: the 99.5% quantile of the fall in basic own funds over the
    year, from deaths, lapses and, with a Posterior, revised parameters.

    `by=source` returns the columns `source` and `scr`. The rows `chance`, `factors` and
    `parameters` are each that risk alone; with `diversification` and `assets` they add up to
    `total`. The last row, `without_parameters`, is the total if the parameters were known. All of
    today's parameter uncertainty is treated as if it were resolved within the year.
    """
    request = Request.of(portfolio, basis, options, discount=discount, uses=["by"])
    levels = read_levels(SCR_LEVEL if level is None else level)
    by = request.options.by
    if by is None:
        return request.for_years(year, _scr, level=levels)
    if key(by) != "source":
        raise InputError(f"The option 'by' is '{by}'; for the SCR expected source.")
    request, at = request.in_year(year), single(levels, "level")
    parts = request.cached(("scr by source", at), lambda: _by_source(request, at))
    return [["source", "scr"], *map(list, parts.items())]


@worksheet_function(Category.VALUATION)
def CRP_STANDARD_SCR(
    portfolio: PortfolioArgument,
    basis: MortalityArgument,
    year: ValuationYearArgument,
    discount: DiscountArgument,
    options: OptionsArgument = None,
) -> object:
    """The Solvency II standard formula's mortality, longevity and catastrophe charges, and their
    total.

    Returns the columns `risk` and `scr`. The stresses are q × 1.15, q × 0.80, and q + 0.0015 for
    one year, each on the policies whose BEL it raises. The total allows for their correlations.
    """
    request = Request.of(portfolio, basis, options, discount=discount).in_year(year)
    charges = request.cached("standard scr", lambda: standard_charges(request.valuation(False)))
    return [["risk", "scr"], *map(list, asdict(charges).items()), ["total", charges.total]]


def own_funds_distribution(request: Request) -> LossDistribution:
    """That of the fall in basic own funds, without the assets' certain part."""
    options = replace(request.options, by=None, assets=0.0, coupon=0.0)

    def solve() -> tuple[LossDistribution, Mixture]:
        best = request.valuation(draws=False)
        coming = request.coming_year(best.discount)
        by_draw = request.valuation(draws=True) if coming.rates.draws > 1 else best
        model = fall_in_own_funds(coming, best, by_draw)
        return loss_distribution(model, options.method), model

    return replace(request, options=options).cached("own funds", solve)[0]


def _scr(request: Request, levels: Floats) -> Floats:
    return own_funds_distribution(request).quantile(levels) + _assets(request)


def _assets(request: Request) -> float:
    return fall_in_assets(request.options.assets, request.options.coupon, request.curve())


def _by_source(request: Request, level: float) -> dict[str, float]:
    in_force, options = request.in_force(), request.options
    present = set(options.sources)
    if not in_force.has_draws:
        present.discard("parameters")
    if not in_force.coming_year(["factors"]).rates.variances.any():
        present.discard("factors")

    def scr(sources: set[str]) -> float:
        if not sources:
            return 0.0
        method = options.method
        if method.algorithm == "panjer" and "chance" not in sources:
            method = replace(method, algorithm="fourier")  # there are no counts to recur over
        chosen = frozenset(sources) if sources != present else options.sources
        asked = replace(request, options=replace(options, sources=chosen, method=method))
        return float(own_funds_distribution(asked).quantile(np.array(level)))

    alone = {source: scr({source} & present) for source in SOURCES}
    known, together, assets = scr(present - {"parameters"}), scr(present), _assets(request)
    return alone | {
        "diversification": together - sum(alone.values()),
        "assets": assets,
        "total": together + assets,
        "without_parameters": known + assets,
    }
