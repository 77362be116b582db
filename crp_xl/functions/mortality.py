"""The worksheet functions that read q, w and λ from a basis."""

from typing import Annotated

import numpy as np

from crp_xl.analysis.draws import require_draws
from crp_xl.analysis.options import read_options
from crp_xl.errors import NotAvailableError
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
    at_level,
    read_query,
    require_single,
)
from crp_xl.functions.registry import Category, Help, Kind, worksheet_function
from crp_xl.mortality.death_counts import draw_quantiles
from crp_xl.tables.ranges import (
    as_result,
    broadcast,
    read_choices,
    read_levels,
    read_whole_numbers,
    read_years,
    single,
)

_WEIGHTS_AT_ONCE = 4_000_000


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

    A column of ages with a row of years gives a table. A select table gives its ultimate rates,
    or with the option `duration` those of a life so many whole years from issue. For the band
    of what will be observed, which is much wider than that of a `level` here, use CRP_DEATH_RATE.
    """
    chosen = read_options(options, uses=["duration"])
    with at_level(basis, level, chosen) as projection:
        query = read_query(projection, chosen, (age, sex, year), level)
        lives = query.lives
        q = projection.death_probability(lives.age, lives.sex, lives.year, duration=lives.duration)
        return query.result(q)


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

    The best estimates of all causes add up to 1; their quantiles do not.
    """
    chosen = read_options(options)
    with at_level(basis, level, chosen) as projection:
        causes = read_choices(cause, "cause", projection.causes)
        query = read_query(projection, chosen, (age, sex, year), level, cause=causes)
        lives, (wanted,) = query.lives, query.others
        weights = np.empty((projection.draws, len(wanted)))
        step = max(1, _WEIGHTS_AT_ONCE // (projection.draws * len(projection.causes)))
        order = np.argsort(lives.year, kind="stable")
        for some in np.split(order, range(step, len(order), step)):
            every = projection.cause_weights(lives.age[some], lives.sex[some], lives.year[some])
            weights[:, some] = every[:, np.arange(len(some)), wanted[some]]
        return query.result(weights)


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

    `other` is ranked with the rest, so that the whole list adds up to 1.
    """
    chosen = read_options(options)
    most = None if count is None else single(read_whole_numbers(count, "count", minimum=1), "count")
    with at_level(basis, None, chosen) as projection:
        require_single(age=age, sex=sex, year=year)
        lives = read_query(projection, chosen, (age, sex, year)).lives
        weights = projection.cause_weights(lives.age, lives.sex, lives.year)[0, 0]
        ranked = np.argsort(-weights, kind="stable")[:most]
        rows = ([rank, projection.causes[k], weights[k]] for rank, k in enumerate(ranked, start=1))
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
    fitted = fitted_basis_argument(basis)
    arguments = {"cause": read_choices(cause, "cause", fitted.causes), "year": read_years(year)}
    unknown = np.setdiff1d(arguments["year"], fitted.years)
    if unknown.size:
        raise NotAvailableError(
            f"The argument 'year': {unknown[0]} was not fitted, so its factors are unknown; "
            f"expected a fitted year from {fitted.years[0]} to {fitted.last_year}."
        )
    arguments["year"] = np.searchsorted(fitted.years, arguments["year"])
    if level is None:
        causes, years = broadcast(**arguments)
        return as_result(fitted.realisations[years, causes])
    require_draws(fitted, chosen.sources)
    if fitted.realisation_draws is None:
        raise NotAvailableError("The Posterior has no draws of lambda; expected a whole table.")
    causes, years, levels = broadcast(**arguments, level=read_levels(level))
    return as_result(draw_quantiles(fitted.realisation_draws[:, years, causes], levels))
