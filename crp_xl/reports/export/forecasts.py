"""Forecasts of life expectancy, death probabilities and death rates."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator

import numpy as np

from crp_xl.estimation.backtest.rolling import observed_rates
from crp_xl.mortality.census import Census
from crp_xl.mortality.individuals import View
from crp_xl.reports.export.outlook import BAND, HORIZON, Outlook, people
from crp_xl.reports.export.subject import DoesNotApplyError, Subject
from crp_xl.reports.sheet import (
    FINE_PERCENT,
    YEAR,
    Band,
    Block,
    Chart,
    Column,
    Content,
    Figure,
    Grid,
    Heading,
    Note,
    Series,
    decimals,
)

_YEARS = decimals(2)
_FAN_AGES = (50, 70, 85)
_PER = 1000
_CURTATE = "The expected number of whole years left; add about a half for the complete expectancy."
_VIEWS = " Period figures hold the year's rates. Cohort figures allow for the improvement to come."


def expectancy_figures(subject: Subject) -> dict[str, Figure]:
    """By sex, at the age nearest 65 that the basis has."""
    outlook = Outlook(subject)
    if not outlook.has_expectancy:
        return {}
    age, year = outlook.main_age, outlook.year
    figures = {}
    for sex, label in zip(outlook.sexes, outlook.labels, strict=True):
        person = people(age, sex, year)
        years = float(outlook.mortality.life_expectancy(person))
        note = "Whole years" + (f", of the cohort aged {age} in {year}" if outlook.changes else "")
        if outlook.has_draws:
            low, high = outlook.mortality.life_expectancy(person, BAND)
            note += f"; 90% interval {low:.2f} to {high:.2f}"
        figure = Figure(f"Life expectancy at {age}, {label.lower()}", years, _YEARS, note)
        figures[f"life_expectancy_{label.lower()}"] = figure
    return figures


def improvement_figures(subject: Subject) -> list[Figure]:
    outlook = Outlook(subject)
    age, years = outlook.main_age, [outlook.year, outlook.year + HORIZON]
    return [
        Figure(
            f"Improvement at {age}, {label.lower()}",
            _improvement(*outlook.mortality.death_probability(people(age, sex, years))),
            FINE_PERCENT,
            f"Mean yearly fall in q, {years[0]}-{years[1]}",
        )
        for sex, label in zip(outlook.sexes, outlook.labels, strict=True)
        if outlook.changes
    ]


def summary_charts(subject: Subject) -> Iterator[Chart]:
    outlook = Outlook(subject)
    if outlook.has_expectancy:
        yield _expectancy_chart(outlook)
    if outlook.census:
        yield from _fans(subject, outlook, outlook.census, [outlook.main_age])


def _expectancy_chart(outlook: Outlook) -> Chart:
    """Over the years; over the ages for a table that does not change with time."""
    age, year = outlook.main_age, outlook.year
    x = np.arange(year, year + HORIZON + 1) if outlook.changes else np.array(outlook.ages)
    series = []
    for colour, (sex, label) in enumerate(zip(outlook.sexes, outlook.labels, strict=True)):
        shown = people(age, sex, x) if outlook.changes else people(x, sex, year)
        series.append(Series(label, x, outlook.mortality.life_expectancy(shown), colour=colour))
        for level in BAND if outlook.has_draws else ():
            bound = outlook.mortality.life_expectancy(shown, level)
            name = f"{label}, 90% interval" if level == BAND[0] else ""
            series.append(Series(name, x, bound, "dashed", colour))
    if outlook.changes:
        title = f"Cohort life expectancy at {age}"
        return Chart(title, f"Year in which {age} is reached", "Years", series, x_format=YEAR)
    return Chart("Life expectancy", "Age", "Years", series)


def forecast_blocks(subject: Subject) -> Iterator[Block]:
    outlook = Outlook(subject)
    if outlook.risk_class:
        yield Note(f"These forecasts are for the risk class {outlook.risk_class}.")
    yield Heading("Life expectancy")
    if outlook.has_expectancy:
        yield Note(_CURTATE + (_VIEWS if outlook.changes else ""))
        yield _expectancy_grid(outlook)
    else:
        yield Note(f"There is none, because the basis ends at age {outlook.ages[-1]}.")
    yield Heading("Probability of dying within the year, q")
    if outlook.census and (top := outlook.census.bands[-1].first) < outlook.ages[-1]:
        yield Note(f"The data has no single ages above {top}, so q there is extrapolated.")
    for sex, label in zip(outlook.sexes, outlook.labels, strict=True):
        yield _probability_grid(outlook, sex, label)
    if outlook.census:
        yield Heading("Death rates")
        sources = outlook.mortality.sources
        risks = {
            "chance": "chance" in sources,
            "the common factors": "factors" in sources and outlook.has_factors,
            "the parameters": outlook.has_draws,
        }
        included = ", ".join(risk for risk, is_in in risks.items() if is_in) or "none"
        yield Note(
            "What will be observed in a population of the size last fitted. Risks in the band: "
            f"{included}."
        )
        yield from _fans(subject, outlook, outlook.census, _FAN_AGES)


def _improvement(first: float, last: float) -> float:
    return 1 - (last / first) ** (1 / HORIZON) if first else np.nan


def _expectancy_grid(outlook: Outlook) -> Grid:
    ages, year = outlook.ages_by(10, 5), outlook.year
    cases: list[tuple[View, int]] = [("period", year), ("cohort", year), ("cohort", year + HORIZON)]
    columns: list[Column | str] = ["Age"]
    values = []
    for sex, label in zip(outlook.sexes, outlook.labels, strict=True):
        for view, when in cases if outlook.changes else cases[:1]:
            columns.append(Column(f"{label}, {view} {when}" if outlook.changes else label, _YEARS))
            values.append(outlook.mortality.life_expectancy(people(ages, sex, when, view)))
    return Grid(columns, list(zip(ages, *values, strict=True)))


def _probability_grid(outlook: Outlook, sex: str, label: str) -> Grid:
    ages = outlook.ages_by(5 if len(outlook.ages) <= 60 else 10)
    years = range(outlook.year, outlook.year + (HORIZON if outlook.changes else 0) + 1, 5)
    columns = [Column(f"{label}, age")]
    columns += [Column(str(year) if outlook.changes else "q", decimals(6)) for year in years]
    rows: list[list[Content]] = []
    for age in ages:
        q = outlook.mortality.death_probability(people(age, sex, years))
        rows.append([age, *q, *([_improvement(q[0], q[-1])] if outlook.changes else [])])
    if outlook.changes:
        columns.append(Column("Mean yearly fall", FINE_PERCENT))
    return Grid(columns, rows)


def _fans(
    subject: Subject, outlook: Outlook, census: Census, ages: Iterable[int]
) -> Iterator[Chart]:
    years = np.arange(census.year + 1, census.year + HORIZON + 1)
    try:
        observed = observed_rates(subject.experience)[outlook.class_index] * _PER
    except DoesNotApplyError:
        observed = None
    firsts = [band.first for band in census.bands]
    for b in dict.fromkeys(bisect_right(firsts, outlook.nearest(age)) - 1 for age in ages):
        band = census.bands[b]
        for s, sex in enumerate(census.sexes):
            if not census.people[outlook.class_index, s, b]:
                continue
            centre, low, high = (
                _PER * outlook.mortality.death_rate(people(band.first, sex, years), level)
                for level in (None, *BAND)
            )
            series = [Series("Forecast", years, centre)]
            if observed is not None:
                series.append(
                    Series("Observed", subject.experience.years, observed[s, b], "points")
                )
            yield Chart(
                f"Death rate: {sex}, age {band}",
                "Year",
                f"Deaths per {_PER:,}",
                series,
                bands=[Band("90% band", years, low, high)],
                x_format=YEAR,
                half=len(census.sexes) > 1,
            )
