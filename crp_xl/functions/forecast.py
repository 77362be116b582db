"""The worksheet functions that forecast survival, life expectancy, death rates and deaths."""

from typing import Annotated

import numpy as np

from crp_xl.analysis.options import read_options
from crp_xl.arrays import Floats
from crp_xl.errors import InputError
from crp_xl.functions.arguments import (
    AgeArgument,
    MortalityArgument,
    OptionsArgument,
    SexArgument,
    YearArgument,
    table_argument,
)
from crp_xl.functions.lives import (
    PosteriorLevel,
    at_level,
    projected,
    read_query,
    require_single,
)
from crp_xl.functions.registry import Category, Help, Kind, worksheet_function
from crp_xl.mortality.deaths import (
    band_death_rates,
    deaths_quantiles,
    group_rates,
    per_head,
)
from crp_xl.mortality.fitted import FittedProjection
from crp_xl.mortality.groups import ALL_CAUSES
from crp_xl.mortality.projection import Projection
from crp_xl.mortality.survival import Lives, life_expectancy, survival_probability
from crp_xl.tables.mapping import mapping_for
from crp_xl.tables.population import Population, read_population
from crp_xl.tables.ranges import (
    as_result,
    broadcast,
    read_choices,
    read_levels,
    read_sexes,
    read_whole_numbers,
    read_years,
)

_RADIX = 100_000

ForecastLevel = Annotated[
    object,
    Help(
        Kind.VALUES,
        "A probability, for that quantile of what will be observed: 0.05 and 0.95 give a 90% "
        "band. Without it, the expected value.",
    ),
]


@worksheet_function(Category.MORTALITY)
def CRP_SURVIVAL_PROB(
    basis: MortalityArgument,
    age: AgeArgument,
    sex: SexArgument,
    year: YearArgument,
    years: Annotated[object, Help(Kind.VALUES, "How many more whole years to live.")],
    level: PosteriorLevel = None,
    options: OptionsArgument = None,
) -> object:
    """The probability that a life of this age on 1 January lives so many years more.

    It follows the cohort through the calendar years; `view=period` holds the year. With a select
    table, the option `duration` gives the whole years since issue.
    """
    chosen = read_options(options, uses=["view", "duration"])
    with at_level(basis, level, chosen) as projection:
        span = read_whole_numbers(years, "years", minimum=0, maximum=200)
        query = read_query(projection, chosen, (age, sex, year), level, years=span)
        return query.result(survival_probability(projection, query.lives, *query.others))


@worksheet_function(Category.MORTALITY)
def CRP_LIFE_EXPECTANCY(
    basis: MortalityArgument,
    age: AgeArgument,
    sex: SexArgument,
    year: YearArgument,
    level: PosteriorLevel = None,
    options: OptionsArgument = None,
) -> object:
    """The expected number of whole years that a life of this age on 1 January has left.

    It follows the cohort, so it allows for the improvement to come; `view=period` holds the year.
    `complete=true` adds half a year for the year of death. A `level` leaves out the factors, so it
    understates the risk that the trend changes.
    """
    chosen = read_options(options, uses=["view", "complete", "duration"])
    with at_level(basis, level, chosen) as projection:
        query = read_query(projection, chosen, (age, sex, year), level)
        return query.result(life_expectancy(projection, query.lives) + chosen.complete / 2)


@worksheet_function(Category.MORTALITY)
def CRP_LIFE_TABLE(
    basis: MortalityArgument,
    sex: SexArgument,
    year: YearArgument,
    options: OptionsArgument = None,
) -> object:
    """A life table from the basis's first age: q, survivors and deaths of 100,000, and expectancy.

    It is the table of the cohort that has the first age in `year`, and a last column gives the
    year in which each age is reached. With `view=period` every row is that of `year`. The result
    can itself serve as a basis.
    """
    chosen = read_options(options, uses=["view", "complete"])
    require_single(sex=sex, year=year)
    with at_level(basis, None, chosen) as projection:
        sexes = read_sexes(sex)
        first = _first_age(projection, int(sexes.item()), int(read_years(year).item()))
        start = read_query(projection, chosen, (first, sex, year)).lives
        ages = np.arange(first, projection.oldest_age + 1)
        years = start.year + (ages - first) * (chosen.view == "cohort")
        lives = Lives(ages, np.full(len(ages), sexes.item()), years, chosen.view)
        q = projection.death_probability(lives.age, lives.sex, lives.year)[0]
        expectancy = life_expectancy(projection, lives)[0] + chosen.complete / 2
    survivors = _RADIX * np.cumprod(np.concatenate([[1.0], 1 - q[:-1]]))
    columns = {
        "age": ages,
        "q": q,
        "survivors": survivors,
        "deaths": survivors * q,
        "life_expectancy": expectancy,
    }
    if chosen.view == "cohort":
        columns["reached_in"] = years
    rows = list(map(list, zip(*columns.values(), strict=True)))
    return [list(columns), *rows[: int(np.argmax(q >= 1)) + 1]]


@worksheet_function(Category.MORTALITY)
def CRP_DEATH_RATE(
    basis: MortalityArgument,
    age: AgeArgument,
    sex: SexArgument,
    year: YearArgument,
    level: ForecastLevel = None,
    options: OptionsArgument = None,
) -> object:
    """The deaths per head of population that will be observed in this age's band.

    A quantile is exact. It includes chance, in a band of the size last fitted; the factors, with
    their variances grown to that year; and with a Posterior the parameters. The option `sources`
    picks among these. A life table has no population, so it gives only the expected rate.
    """
    chosen = read_options(options)
    with projected(basis, chosen, level is not None and "parameters" in chosen.sources) as source:
        query = read_query(source, chosen, (age, sex, year), level)
        lives = query.lives
        if isinstance(source, FittedProjection):
            return query.cells(band_death_rates(source, lives, query.levels, chosen.sources))
        if level is not None:
            raise InputError(
                "The argument 'level' needs the size of the population, which a life table lacks. "
                "Use CRP_DEATHS with a population table, or a fitted Basis."
            )
        q = source.death_probability(lives.age, lives.sex, lives.year)
        return query.result(per_head(source, q))


@worksheet_function(Category.MORTALITY)
def CRP_DEATHS(
    basis: MortalityArgument,
    population: Annotated[
        object,
        Help(Kind.TABLE, "A table of sex, age and population, with a year column if it changes."),
    ],
    year: YearArgument,
    cause: Annotated[object, Help(Kind.VALUES, "A cause of the basis; all by default.")] = None,
    level: ForecastLevel = None,
    options: OptionsArgument = None,
) -> object:
    """The number of deaths in a population in a year, of one cause or of all.

    A table of one year, or without years, serves for every year. Its people are counted as those
    of the fit were: at mid-year, unless the exposure was `initial`. Its bands need not be the
    basis's. Quantiles are as in CRP_DEATH_RATE, and take the population as certain. The band of a
    cause without a factor, such as `other`, leaves out the risk of departing from the trend.
    """
    chosen = read_options(options)
    table, basis = table_argument(population, "Population"), table_argument(basis, "Basis")
    mapping = mapping_for([table], chosen.columns, [basis])
    with projected(basis, chosen, level is not None and "parameters" in chosen.sources) as source:
        names = (*source.causes, ALL_CAUSES)
        everything = len(source.causes)
        years, causes, levels = broadcast(
            year=read_years(year),
            cause=read_choices(ALL_CAUSES if cause is None else cause, "cause", names),
            level=read_levels(0.5 if level is None else level),
        )
        result = np.empty(years.shape)
        for t in np.unique(years).tolist():
            means = _expected_deaths(source, read_population(table, t, mapping), t)
            for k in np.unique(causes[years == t]).tolist():
                cells = (years == t) & (causes == k)
                own = slice(None) if k == everything else slice(k, k + 1)
                if level is None:
                    result[cells] = means[0, own].sum()
                else:
                    each = means[:, None, own].repeat(cells.sum(), axis=1)
                    variances = source.variances(t)[:, None, own]
                    result[cells] = deaths_quantiles(each, variances, levels[cells], chosen.sources)
    return as_result(result)


def _first_age(projection: Projection, sex: int, year: int) -> int:
    """A life table may start later for one sex, or for its ultimate rates."""
    ages = range(projection.first_age, projection.oldest_age)
    covered = (age for age in ages if not projection.first_gap(age, sex, year))
    return next(covered, projection.first_age)


def _expected_deaths(projection: Projection, population: Population, year: int) -> Floats:
    """By [draw, cause]."""
    columns, (codes, bands) = population.columns, population.bands
    firsts = np.array([band.first for band in bands])[codes]
    lasts = np.array([projection.oldest_age if b.last is None else b.last for b in bands])[codes]
    for ages in (firsts, np.minimum(lasts, projection.oldest_age)):
        if gap := projection.first_gap(ages, population.sexes, year):
            year_is_wrong = gap.field == "year"
            place = "The argument 'year'" if year_is_wrong else columns.place(gap.field, gap.index)
            raise InputError(f"{place}: {gap.message}")
    classes = None
    if len(projection.risk_classes) > 1 and "risk_class" in columns:
        named = {name: index for index, name in enumerate(projection.risk_classes)}
        classes = columns.choices("risk_class", named)
    groups = [bands[code] for code in codes]
    return population.people @ group_rates(projection, groups, population.sexes, year, classes)
