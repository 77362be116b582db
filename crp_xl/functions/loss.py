"""The worksheet functions of the coming year's loss."""

from typing import Annotated, TypeAlias

import numpy as np

from crp_xl.arrays import Floats
from crp_xl.functions.arguments import (
    BasisArgument,
    LevelArgument,
    OptionsArgument,
    PortfolioArgument,
)
from crp_xl.functions.loss_summary import summary_rows
from crp_xl.functions.policies import Request
from crp_xl.functions.registry import Category, Help, Kind, worksheet_function
from crp_xl.loss.distribution import LossDistribution
from crp_xl.loss.joint import joint_distribution
from crp_xl.loss.model import Mixture
from crp_xl.loss.solve import loss_distribution, loss_moments
from crp_xl.tables.cells import key
from crp_xl.tables.ranges import read_levels, read_numbers, read_text, single
from crp_xl.valuation.contributions import Split, split_shortfall

LossYearArgument: TypeAlias = Annotated[
    object,
    Help(Kind.VALUES, "The calendar year of the loss; by default the first after the fitted ones."),
]
ScenarioArgument: TypeAlias = Annotated[
    object,
    Help(
        Kind.TABLE,
        "A table of cause and one of factor, change (-0.25 for a quarter fewer deaths) or "
        "observed_change, with its header row.",
    ),
]


@worksheet_function(Category.LOSS)
def CRP_LOSS_QUANTILE(
    portfolio: PortfolioArgument,
    level: LevelArgument,
    basis: BasisArgument = None,
    year: LossYearArgument = None,
    options: OptionsArgument = None,
    scenario: ScenarioArgument = None,
) -> object:
    """The quantile of the year's loss: the smallest loss that is not exceeded with probability
    `level`.

    The loss is the benefits that fall in the year, undiscounted and not net of premiums. With a
    Posterior, this and the other loss functions mix over its draws.
    """
    return _quantiles(Request.of(portfolio, basis, options, scenario=scenario), level, year)


@worksheet_function(Category.LOSS)
def CRP_LOSS_SHORTFALL(
    portfolio: PortfolioArgument,
    level: LevelArgument,
    basis: BasisArgument = None,
    year: LossYearArgument = None,
    options: OptionsArgument = None,
    scenario: ScenarioArgument = None,
) -> object:
    """The expected shortfall of the year's loss: the mean of its quantiles above `level`."""
    return Request.of(portfolio, basis, options, scenario=scenario).for_years(
        year,
        lambda asked, levels: year_distribution(asked).shortfall(levels),
        level=read_levels(level),
    )


@worksheet_function(Category.LOSS)
def CRP_LOSS_CDF(
    portfolio: PortfolioArgument,
    loss: Annotated[object, Help(Kind.VALUES, "An amount of money.")],
    basis: BasisArgument = None,
    year: LossYearArgument = None,
    options: OptionsArgument = None,
    scenario: ScenarioArgument = None,
) -> object:
    """The probability that the year's loss is at most `loss`."""
    return Request.of(portfolio, basis, options, scenario=scenario).for_years(
        year, lambda asked, x: year_distribution(asked).cdf(x), loss=read_numbers(loss, "loss")
    )


@worksheet_function(Category.LOSS)
def CRP_LOSS_MEAN(
    portfolio: PortfolioArgument,
    basis: BasisArgument = None,
    year: LossYearArgument = None,
    options: OptionsArgument = None,
    scenario: ScenarioArgument = None,
) -> object:
    """The exact mean of the year's loss."""
    request = Request.of(portfolio, basis, options, scenario=scenario)
    return request.for_years(year, lambda asked, _: _moments(asked)[0])


@worksheet_function(Category.LOSS)
def CRP_LOSS_STDEV(
    portfolio: PortfolioArgument,
    basis: BasisArgument = None,
    year: LossYearArgument = None,
    options: OptionsArgument = None,
    scenario: ScenarioArgument = None,
) -> object:
    """The exact standard deviation of the year's loss."""
    request = Request.of(portfolio, basis, options, scenario=scenario)
    return request.for_years(year, lambda asked, _: _moments(asked)[1])


@worksheet_function(Category.LOSS)
def CRP_LOSS_TABLE(
    portfolio: PortfolioArgument,
    basis: BasisArgument = None,
    year: LossYearArgument = None,
    options: OptionsArgument = None,
    scenario: ScenarioArgument = None,
) -> object:
    """The distribution of the year's loss, ready to chart.

    Returns the columns `loss`, `probability` and `cumulative`, in at most 400 rows under the
    header. A row's probability is that of a loss above the row before and up to its own.
    """
    request = Request.of(portfolio, basis, options, scenario=scenario).in_year(year)
    rows = np.column_stack(year_distribution(request).table()).tolist()
    return [["loss", "probability", "cumulative"], *rows]


@worksheet_function(Category.LOSS)
def CRP_LOSS_SUMMARY(
    portfolio: PortfolioArgument,
    basis: BasisArgument = None,
    year: LossYearArgument = None,
    options: OptionsArgument = None,
    scenario: ScenarioArgument = None,
) -> object:
    """What was read and used for the year's loss: policies, totals, algorithm, unit, error bounds
    and warnings.

    Returns the columns `item` and `value`. Under a scenario, `lambda_CAUSE` is the value at which
    that cause's factor was fixed. The `poisson_` items measure the effect of letting a life die
    twice. Each `warning` comes last, in a row of its own.
    """
    request = Request.of(portfolio, basis, options, scenario=scenario).in_year(year)
    return request.cached(
        "loss summary", lambda: summary_rows(request, year_distribution(request), _moments(request))
    )


@worksheet_function(Category.LOSS)
def CRP_LOSS_CONTRIBUTIONS(
    portfolio: PortfolioArgument,
    level: LevelArgument,
    by: Annotated[
        object, Help(Kind.VALUES, "The header of a portfolio column, or cause, or policy.")
    ],
    basis: BasisArgument = None,
    year: LossYearArgument = None,
    options: OptionsArgument = None,
    scenario: ScenarioArgument = None,
) -> object:
    """The expected shortfall of the year's loss, split exactly by a portfolio column or by cause.

    Returns a row for each group, with its Euler `contribution` and its `mean` loss. The
    contributions add up to `CRP_LOSS_SHORTFALL`, and the means to `CRP_LOSS_MEAN`; their difference
    is the group's part of the risk. By cause, the row `if all survive` holds the annuities and
    maturities that deaths then reduce.
    """
    request = Request.of(portfolio, basis, options, scenario=scenario).in_year(year)
    at, column = single(read_levels(level), "level"), read_text(by, "by")
    if key(column) == "cause":
        causes = _split(request, at).causes
        return [["cause", "contribution", "mean"], *([name, *causes[name]] for name in causes)]
    heading, groups, labels = request.groups(column, "the argument 'by'")
    parts = _split(request, at).by_group(groups).tolist()
    return [[heading, "contribution", "mean"], *map(list, zip(labels, *parts, strict=True))]


@worksheet_function(Category.LOSS)
def CRP_JOINT_LOSS(
    portfolio: PortfolioArgument,
    basis: BasisArgument = None,
    year: LossYearArgument = None,
    options: OptionsArgument = None,
) -> object:
    """The joint distribution of the year's payments and the premiums still in force after it.

    Returns the columns `loss`, `premiums` and `probability`, with a row for each cell of a grid
    that has any probability. The premiums are those due at the start of the next year. A small book
    has a cell for each value; otherwise a cell is named by its mean.
    """
    request = Request.of(portfolio, basis, options).in_year(year)
    rows = request.cached("joint loss", lambda: _joint_cells(request))
    return [["loss", "premiums", "probability"], *rows.tolist()]


@worksheet_function(Category.LOSS)
def CRP_SCENARIO_LOSS(
    portfolio: PortfolioArgument,
    level: LevelArgument,
    scenario: ScenarioArgument,
    basis: BasisArgument = None,
    year: LossYearArgument = None,
    options: OptionsArgument = None,
) -> object:
    """The quantile of the year's loss when the scenario fixes the factors of some causes.

    The other factors stay random. `CRP_LOSS_SUMMARY` with the same scenario reports the value λ at
    which each was fixed.
    """
    return _quantiles(Request.of(portfolio, basis, options, scenario=scenario), level, year)


def _quantiles(request: Request, level: object, year: object) -> object:
    return request.for_years(
        year,
        lambda asked, levels: year_distribution(asked).quantile(levels),
        level=read_levels(level),
    )


def year_distribution(request: Request) -> LossDistribution:
    """That of the year's loss, solved once for all levels."""

    def solve() -> tuple[LossDistribution, Mixture]:
        # The distribution keeps its model for far tails, so the cache must weigh both.
        model = request.coming_year().benefits()
        return loss_distribution(model, request.options.method), model

    return request.cached("loss distribution", solve)[0]


def _moments(request: Request) -> tuple[float, float]:
    method = request.options.method
    return request.cached("moments", lambda: loss_moments(request.coming_year().benefits(), method))


def _split(request: Request, level: float) -> Split:
    method = request.options.method
    return request.cached(
        ("contributions", level),
        lambda: split_shortfall(request.coming_year(), level, method, year_distribution(request)),
    )


def _joint_cells(request: Request) -> Floats:
    coming = request.coming_year()
    joint = joint_distribution(
        coming.benefits(), coming.premiums_in_force(), request.options.method
    )
    i, j = np.nonzero(joint.probabilities)
    return np.column_stack([joint.first[i], joint.second[j], joint.probabilities[i, j]])
