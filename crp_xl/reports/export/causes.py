"""Forecasts by cause of death."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from crp_xl.mortality.fitted import FittedBasis
from crp_xl.reports.export.outlook import BAND, HORIZON, Outlook, people
from crp_xl.reports.export.subject import DoesNotApplyError, Subject
from crp_xl.reports.look import PALETTE
from crp_xl.reports.sheet import (
    PERCENT,
    WHOLE,
    YEAR,
    Block,
    Chart,
    Column,
    Content,
    Grid,
    Heading,
    Note,
    Series,
)
from crp_xl.tables.table import Table, as_table

_LEADING = 4
_OLD_AGE = 80


def cause_blocks(subject: Subject) -> Iterator[Block]:
    basis, outlook = subject.basis, Outlook(subject)
    if len(basis.causes) == 1:
        raise DoesNotApplyError("The deaths are not split by cause.")
    yield Heading("Deaths by cause")
    yield Note(
        f"The population of {basis.last_year} is held fixed, so the changes are those of mortality "
        "alone. The quantiles are of the deaths that will be observed, and do not add up."
    )
    yield _deaths_grid(basis, outlook)
    yield Heading("The leading causes")
    yield from _share_charts(basis, outlook)


def _last_population(basis: FittedBasis) -> Table:
    rows: list[list[object]] = [["sex", "age", "population", "risk_class"]]
    for (c, s, b), heads in np.ndenumerate(basis.population):
        rows.append([basis.sexes[s], str(basis.bands[b]), heads, basis.risk_classes[c]])
    if len(basis.risk_classes) == 1:
        rows = [row[:-1] for row in rows]
    return as_table(rows, "Population")


def _deaths_grid(basis: FittedBasis, outlook: Outlook) -> Grid:
    population, causes = _last_population(basis), basis.causes
    each_then_all = np.arange(len(causes) + 1)
    columns: list[Column | str] = ["Cause"]
    figures = []
    for year in (outlook.year, outlook.year + HORIZON):
        mean, low, high = (
            outlook.mortality.deaths(population, year, each_then_all, level)
            for level in (None, *BAND)
        )
        columns += [Column(header, WHOLE) for header in (f"Deaths in {year}", "5%", "95%")]
        columns.append(Column("Share", PERCENT))
        figures += [mean, low, high, mean / mean[-1]]
    order = np.argsort(-figures[0][:-1], kind="stable")
    rows: list[list[Content]] = [[causes[k], *(column[k] for column in figures)] for k in order]
    rows.append(["All causes", *(column[-1] for column in figures)])
    return Grid(columns, rows, total=True)


def _share_charts(basis: FittedBasis, outlook: Outlook) -> Iterator[Chart]:
    years = np.arange(basis.years[0], outlook.year + HORIZON + 1)
    colours: dict[str, int] = {}
    ages = dict.fromkeys((outlook.main_age, outlook.nearest(_OLD_AGE)))
    for age, sex in product(ages, basis.sexes):
        shares = {
            cause: outlook.mortality.cause_weight(people(age, sex, years), k)
            for k, cause in enumerate(basis.causes)
        }
        now = {cause: share[years.searchsorted(outlook.year)] for cause, share in shares.items()}
        leading = sorted(now, key=now.__getitem__, reverse=True)[:_LEADING]
        # A cause keeps its colour from chart to chart, as far as the colours go.
        for cause in leading:
            taken = {colours[other] for other in leading if other != cause and other in colours}
            if cause not in colours or colours[cause] in taken:
                uses = [*colours.values()].count
                colours[cause] = min(sorted(set(range(len(PALETTE))) - taken), key=uses)
        series = [Series(cause, years, shares[cause], colour=colours[cause]) for cause in leading]
        title, y_title = f"{sex.capitalize()}, age {age}", "Share of deaths"
        yield Chart(title, "Year", y_title, series, x_format=YEAR, y_format="0%", half=True)
