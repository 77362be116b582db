"""The Scenario sheet: the year's loss with some causes' factors fixed, beside the base case."""

from crp_xl.analysis.loss import year_distribution
from crp_xl.analysis.loss_summary import loss_summary
from crp_xl.analysis.policies import Policies
from crp_xl.reports.distribution_chart import distribution_chart
from crp_xl.reports.loss_sheet import LEVELS, loss_curve
from crp_xl.reports.portfolio_results import Section, loss_format, loss_period
from crp_xl.reports.sheet import (
    Alert,
    Block,
    Column,
    Content,
    Figure,
    Grid,
    Heading,
    Note,
    Sheet,
    Styled,
    decimals,
)
from crp_xl.valuation.capital import SCR_LEVEL

_CHANGE = "+0.00%;-0.00%;0.00%"


def scenario_sheet(stressed: Policies) -> Section:
    summary = loss_summary(stressed)
    blocks: list[Block] = [
        *map(Alert, summary.warnings),
        *shock_blocks(stressed),
        scenario_chart(stressed),
        Heading("The loss with and without the scenario"),
        comparison_grid(stressed),
    ]
    sheet = Sheet("Scenario loss", f"The loss {loss_period(summary)} under the scenario", blocks)
    return Section(sheet, list(scenario_figures(stressed).values()), list(summary.warnings))


def scenario_figures(stressed: Policies) -> dict[str, Figure]:
    summary = loss_summary(stressed)
    quantile = float(year_distribution(stressed).quantile(SCR_LEVEL))
    money = loss_format(loss_summary(stressed.under(None)))
    return {
        "scenario_expected_loss": Figure("Scenario: expected loss", summary.mean, money),
        "scenario_quantile": Figure("Scenario: 99.5% quantile", quantile, money),
    }


def shock_blocks(stressed: Policies) -> list[Block]:
    fixed = loss_summary(stressed).fixed
    rows: list[list[Content]] = [[cause, value, value - 1] for cause, value in fixed.items()]
    return [
        Note(
            "The scenario fixes the factor λ of each cause below, which multiplies that cause's "
            "expected deaths. The other factors, and who dies, stay random."
        ),
        Grid(["Cause", Column("Factor λ", decimals(4)), Column("Deaths", _CHANGE)], rows),
    ]


def scenario_chart(stressed: Policies) -> Block:
    curves = [loss_curve("Base", stressed.under(None)), loss_curve("Scenario", stressed)]
    return distribution_chart("Distribution of the loss: base and scenario", "Loss", curves)


def comparison_grid(stressed: Policies) -> Grid:
    base, changed = _measures(stressed.under(None)), _measures(stressed)
    money = loss_format(loss_summary(stressed.under(None)))
    rows: list[list[Content]] = []
    for label, before in base.items():
        after = changed[label]
        amounts: list[Content] = [before, after, after - before]
        if label == "Expected deaths":
            amounts = [Styled(count, decimals(1)) for count in (before, after, after - before)]
        rows.append([label, *amounts, (after - before) / abs(before) if before else None])
    headers = (Column(header, money) for header in ("Base", "Scenario", "Change"))
    return Grid(["Measure", *headers, Column("Change, %", _CHANGE)], rows)


def _measures(policies: Policies) -> dict[str, float]:
    summary, distribution = loss_summary(policies), year_distribution(policies)
    quantiles = distribution.quantile(LEVELS).tolist()
    return {
        "Expected deaths": summary.expected_deaths,
        "Expected loss": summary.mean,
        "Standard deviation": summary.stdev,
        **{f"{100 * level:g}% quantile": x for level, x in zip(LEVELS, quantiles, strict=True)},
        "99.5% expected shortfall": float(distribution.shortfall(SCR_LEVEL)),
    }
