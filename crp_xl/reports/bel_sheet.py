"""The BEL sheet."""

from collections.abc import Mapping

import numpy as np

from crp_xl.analysis import liability
from crp_xl.analysis.loss_summary import loss_summary
from crp_xl.analysis.policies import Policies
from crp_xl.arrays import Floats
from crp_xl.errors import InputError
from crp_xl.reports.portfolio_results import Section, capitalised, money_format, words
from crp_xl.reports.sheet import (
    YEAR,
    Alert,
    Block,
    Chart,
    Column,
    Content,
    Figure,
    Figures,
    Grid,
    Heading,
    Note,
    Series,
    Sheet,
    decimals,
)

_SINGLE_YEARS = 10
_YEARS_TO_A_ROW = 5
_PERIOD_ROWS = 10


def bel_sheet(policies: Policies) -> Section:
    title = f"Best estimate liability at {valuation_date(policies)}"
    figures, warnings = bel_figures(policies), list(loss_summary(policies).warnings)
    blocks: list[Block] = [
        *map(Alert, warnings),
        Note(
            "The present value of the benefits less that of the premiums, on best estimate "
            "mortality. Amounts are in the portfolio's currency."
        ),
        Figures(list(figures.values())),
        cash_flow_chart(policies),
        Heading("Expected cash flows"),
        cash_flow_grid(policies),
        *benefit_blocks(policies),
        *runoff_blocks(policies),
    ]
    return Section(Sheet("BEL", title, blocks), [figures["bel"]], warnings)


def valuation_date(policies: Policies) -> str:
    if policies.date is None:
        policies.valuation()  # A basis that cannot value at all is the first thing to mend.
        raise InputError(
            "The BEL and the SCR need a valuation year: add valuation_year or valuation_date to "
            "the Settings table."
        )
    return str(policies.date)


def value_format(policies: Policies) -> str:
    """The number format for this portfolio's values."""
    return money_format(float(np.abs(liability.expected_flows(policies).present_value).sum()))


def bel_figures(policies: Policies) -> dict[str, Figure]:
    bel, money, discount = liability.bel(policies), value_format(policies), policies.discount
    figures = {
        "bel": Figure("Best estimate liability", bel, money, "Benefits less premiums"),
        "discount": Figure("Discount rate", discount, "0.00%", "A year, flat")
        if isinstance(discount, float | int)
        else Figure("Discount rate", "curve", note="The spot rates of the Discount table"),
    }
    if "parameters" in loss_summary(policies).risks:
        low, high = liability.bel_quantiles(policies, np.array([0.05, 0.95])).tolist()
        note = "Over the posterior of the parameters"
        figures["bel_low"] = Figure("5% quantile of the BEL", low, money, note)
        figures["bel_high"] = Figure("95% quantile of the BEL", high, money, note)
    return figures


def bel_by(policies: Policies, header: str) -> Grid:
    """The BEL split by a column of the portfolio."""
    grouping = policies.grouping(header, "the report")
    values = liability.bel_by_group(policies, grouping).tolist()
    return _split(capitalised(header), list(zip(grouping.labels, values, strict=True)), policies)


def benefit_grid(policies: Policies) -> Grid:
    parts = liability.bel_by_benefit(policies)
    return _split("Cash flow", [(words(name), parts[name]) for name in _paid(policies)], policies)


def benefit_blocks(policies: Policies) -> list[Block]:
    return [Heading("By benefit"), benefit_grid(policies)] if _pays_survivors(policies) else []


def cash_flow_chart(policies: Policies) -> Block:
    paid = _paid(policies)
    if not paid:
        return Note("No cash flows are expected.")
    shown = slice(_length(paid))
    years = liability.flows_by_year(policies)["year"][shown].astype(float)
    series = [
        Series(words(name), years, amounts[shown], "line" if len(years) > 5 else "columns")
        for name, amounts in paid.items()
    ]
    title = "Expected cash flows" if len(paid) > 1 else f"Expected {series[0].name.lower()}"
    return Chart(title, "Year", "Amount a year, undiscounted", series, x_format=YEAR)


def cash_flow_grid(policies: Policies) -> Grid:
    flows, paid = liability.flows_by_year(policies), _paid(policies)
    names = [*paid, "net_outgo", "present_value"] if len(paid) > 1 else [*paid, "present_value"]
    years, starts = flows["year"].tolist(), _row_starts(paid)
    # The last row takes in the years in which next to nothing is left to pay.
    rows: list[list[Content]] = [
        [_period(years[start:stop]), *(flows[name][start:stop].sum() for name in names)]
        for start, stop in zip(starts, [*starts[1:], len(years)], strict=True)
    ]
    rows.append(["Total", *(flows[name].sum() for name in names)])
    money = value_format(policies)
    heading = "Years"
    if policies.date and policies.date.month:
        heading += f" from {str(policies.date).rpartition(' ')[0]}"
    return Grid([heading, *(Column(words(name), money) for name in names)], rows, total=True)


def runoff_grid(policies: Policies) -> Grid:
    runoff, money = liability.runoff_by_year(policies), value_format(policies)
    columns = {
        "year": Column("Year", YEAR),
        "lives": Column("Members", decimals(1)),
        "spouses": Column("Surviving spouses", decimals(1)),
        "net_outgo": Column("The year's net outgo", money),
        "reserve": Column("Reserve", money),
    }
    names = [name for name in columns if name in runoff]
    rows = [[runoff[name][start] for name in names] for start in _row_starts(_paid(policies))]
    return Grid([columns[name] for name in names], rows)


def runoff_blocks(policies: Policies) -> list[Block]:
    if not _pays_survivors(policies):
        return []
    note = Note(
        "The lives expected, and the reserve for them, as each year starts. Members include those "
        "who are dependants today; surviving spouses are those of members who die from now on."
    )
    return [Heading("The run-off"), note, runoff_grid(policies)]


def _split(heading: str, parts: list[tuple[float | str, float]], policies: Policies) -> Grid:
    rows: list[list[Content]] = [[label, bel] for label, bel in parts]
    rows.append(["Total", sum(bel for _, bel in parts)])
    return Grid([heading, Column("BEL", value_format(policies))], rows, total=True)


def _paid(policies: Policies) -> dict[str, Floats]:
    """The kinds of cash flow that are expected at all."""
    amounts = liability.expected_flows(policies).amounts
    return {leg.name: each for leg, each in amounts.items() if each.any()}


def _pays_survivors(policies: Policies) -> bool:
    """Only such a book gets the further tables, so that other books' sheets keep their layout."""
    return any(not leg.always_shown for leg in liability.expected_flows(policies).amounts)


def _row_starts(paid: Mapping[str, Floats]) -> list[int]:
    periods = range(_SINGLE_YEARS, _SINGLE_YEARS + _YEARS_TO_A_ROW * _PERIOD_ROWS, _YEARS_TO_A_ROW)
    return [start for start in (*range(_SINGLE_YEARS), *periods) if start < _length(paid)]


def _length(paid: Mapping[str, Floats]) -> int:
    """The years before a run-off has all but ended."""
    if not paid:
        return 1
    size = np.abs(list(paid.values())).max(axis=0)
    return int(np.flatnonzero(size >= size.max() / 1000)[-1]) + 1


def _period(years: list[int]) -> str:
    return str(years[0]) if len(years) == 1 else f"{years[0]}-{years[-1]}"
