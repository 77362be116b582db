"""The worksheet functions that read q, w and λ from a basis."""

from typing import Annotated

from crp_xl.analysis.options import read_options
from crp_xl.analysis.realised_factors import realised_factors
from crp_xl.functions.arguments import (
    AgeArgument,
    FittedBasisArgument,
    MortalityArgument,
    OptionsArgument,
    SexArgument,
    YearArgument,
    fitted_basis_argument,
)
from crp_xl.functions.lives import (
    CauseArgument,
    PosteriorLevel,
    mortality_of,
    read_people,
    require_single,
)
from crp_xl.functions.registry import Category, Help, Kind, worksheet_function
from crp_xl.tables.ranges import (
    as_result,
    broadcast,
    read_choices,
    read_levels,
    read_whole_numbers,
    read_years,
    single,
)


@worksheet_function(Category.MORTALITY)
def CRP_DEATH_PROB(
    basis: MortalityArgument,
    age: AgeArgument,
    sex: SexArgument,
    year: YearArgument,
    level: PosteriorLevel = None,
    options: OptionsArgument = None,
) -> object:
    """The probability q that a life of this age on 1 January dies within the year.

    A column of ages with a row of years gives a table. At an age such as 65.5 it is the chance of
    dying within twelve months, which span two years of age. A select table gives its ultimate
    rates, or with the option `duration` those of a life so many years from issue. For the band
    of what will be observed, which is much wider than that of a `level` here, use CRP_DEATH_RATE.
    """
    chosen = read_options(options, uses=["duration"])
    mortality = mortality_of(basis, chosen, level)
    people, levels = read_people(chosen, age, sex, year, level)
    return as_result(mortality.death_probability(people, levels))


@worksheet_function(Category.MORTALITY)
def CRP_CAUSE_WEIGHT(
    basis: FittedBasisArgument,
    age: AgeArgument,
    sex: SexArgument,
    year: YearArgument,
    cause: CauseArgument,
    level: PosteriorLevel = None,
    options: OptionsArgument = None,
) -> object:
    """The expected share w of a cause in the deaths at this age, sex and year.

    The best estimates of all causes add up to 1; their quantiles do not. An age such as 65.5 has
    the weights of the age last birthday.
    """
    chosen = read_options(options)
    mortality = mortality_of(basis, chosen, level)
    causes = read_choices(cause, "cause", mortality.best_estimate.causes)
    people, levels = read_people(chosen, age, sex, year, level, cause=causes)
    return as_result(mortality.cause_weight(people, causes, levels))


@worksheet_function(Category.MORTALITY)
def CRP_LEADING_CAUSES(
    basis: FittedBasisArgument,
    age: AgeArgument,
    sex: SexArgument,
    year: YearArgument,
    count: Annotated[object, Help(Kind.VALUES, "How many causes to list; all by default.")] = None,
    options: OptionsArgument = None,
) -> object:
    """A table of the causes of death by rank, with their weights.

    `other` is ranked with the rest, so that the whole list adds up to 1. An age such as 65.5 has
    the weights of the age last birthday.
    """
    chosen = read_options(options)
    most = None if count is None else single(read_whole_numbers(count, "count", minimum=1), "count")
    mortality = mortality_of(basis, chosen)
    require_single(age=age, sex=sex, year=year)
    person, _ = read_people(chosen, age, sex, year, None)
    leading = list(mortality.leading_causes(person).items())[:most]
    rows = ([rank, cause, weight] for rank, (cause, weight) in enumerate(leading, start=1))
    return [["rank", "cause", "weight"], *rows]


@worksheet_function(Category.MORTALITY)
def CRP_RISK_FACTOR(
    basis: FittedBasisArgument,
    cause: CauseArgument,
    year: Annotated[object, Help(Kind.VALUES, "One of the fitted years.")],
    level: Annotated[
        object,
        Help(
            Kind.VALUES,
            "A probability, for that quantile over the draws of a Posterior. Without it, the most "
            "likely value.",
        ),
    ] = None,
    options: OptionsArgument = None,
) -> object:
    """The estimated value λ that a cause's factor took in a fitted year.

    1.05 means 5% more deaths than the trend, beyond what chance explains. It is 1 for a cause
    without a factor; the factor of a fit without causes is called `all`. After a fit with a
    half-life, the trend is that of the recent years, so an early year's λ may be far from 1.
    """
    chosen = read_options(options)
    fit = fitted_basis_argument(basis)
    causes, years, levels = broadcast(
        cause=read_choices(cause, "cause", fit.causes),
        year=read_years(year),
        level=read_levels(0.5 if level is None else level),
    )
    asked = None if level is None else levels
    return as_result(realised_factors(fit, causes, years, asked, chosen.sources))
