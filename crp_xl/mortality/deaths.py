"""The deaths that will be observed in groups of a population."""

from collections.abc import Collection, Sequence

import numpy as np

from crp_xl.arrays import Floats, Ints
from crp_xl.errors import InputError, NotAvailableError
from crp_xl.mortality.census import Census
from crp_xl.mortality.death_counts import count_quantiles
from crp_xl.mortality.groups import SEXES, AgeBand
from crp_xl.mortality.individuals import Individuals
from crp_xl.mortality.projection import Projection
from crp_xl.mortality.single_ages import open_band_shrinkage

SOURCES = ("chance", "factors", "parameters")


class NoCensusError(InputError):
    """A quantile of a rate needs the number of people, and the basis does not know it."""


class NoBandError(NotAvailableError):
    """The age is past the last band in which deaths were observed."""


class EmptyBandError(NotAvailableError):
    """The band had no people, so its rate has no quantile."""


def death_rates(
    projection: Projection,
    people: Individuals,
    levels: Floats | None,
    sources: Collection[str] = SOURCES,
) -> Floats:
    """Deaths per head in each person's band: the mean of the first draw, or the quantiles.

    The arrays are flat. Without a census, each age last birthday is a band of its own.
    """
    if projection.census is not None:
        return _band_rates(projection, projection.census, people, levels, sources)
    if levels is not None:
        raise NoCensusError("A quantile of a death rate needs the size of the population.")
    q = projection.death_probability(people.age, people.sex, people.year)
    return per_head(projection, q)[0, :]


def group_rates(
    projection: Projection, bands: Sequence[AgeBand], sexes: Ints, year: int, classes: Ints | None
) -> Floats:
    """Deaths per head by [draw, group, cause]. A band of the basis has that band's own rates."""
    census = projection.census
    own = projection.band_rates(year) if census else np.empty(0)
    rates = np.empty((projection.draws, len(bands), len(projection.causes)))
    for group, (band, sex) in enumerate(zip(bands, sexes.tolist(), strict=True)):
        risk_class = projection.risk_class if classes is None else int(classes[group])
        if census and band in census.bands:
            own_sex = census.sexes.index(SEXES[sex])
            rates[:, group] = own[:, risk_class, own_sex, census.bands.index(band)]
        else:
            rates[:, group] = _rates_from_ages(projection, band, sex, year, risk_class)
    return rates


def per_head(projection: Projection, q: Floats) -> Floats:
    """Deaths over the population as it was given, which is mid-year unless exposure is initial."""
    return q * projection.exposure_per_head(q)


def deaths_quantiles(
    means: Floats, variances: Floats, levels: Floats, sources: Collection[str]
) -> Floats:
    """`count_quantiles` with the sources of risk that are asked for; parameters are the draws."""
    variances = np.broadcast_to(variances if "factors" in sources else 0.0, means.shape)
    return count_quantiles(means, variances, levels, chance="chance" in sources)


def _band_rates(
    projection: Projection,
    census: Census,
    people: Individuals,
    levels: Floats | None,
    sources: Collection[str],
) -> Floats:
    last = census.bands[-1].last
    if last is not None and people.age.max() > last:
        raise NoBandError(
            f"Age {people.age.max()} is in no band of the basis, so it has no observed rate; "
            f"expected at most {last}."
        )
    result = np.empty(len(people.sex))
    own_sex, own_band = census.locate(people.age, people.sex)
    for year in np.unique(people.year).tolist():
        now = np.flatnonzero(people.year == year)
        rates = projection.band_rates(year)[:, projection.risk_class]
        if levels is None:
            result[now] = rates[0].sum(axis=-1)[own_sex[now], own_band[now]]
            continue
        # The ages of a band share its answer.
        keys = np.stack([own_sex[now], own_band[now], levels[now]])
        distinct, back = np.unique(keys, axis=1, return_inverse=True)
        sex, band = distinct[:2].astype(np.int64)
        heads = _heads(census, projection.risk_class, sex, band)
        variances = projection.variances(year)[:, None]
        counts = deaths_quantiles(
            rates[:, sex, band] * heads[:, None], variances, distinct[2], sources
        )
        result[now] = (counts / heads)[back.ravel()]
    return result


def _heads(census: Census, risk_class: int, sex: Ints, band: Ints) -> Floats:
    heads = census.people[risk_class, sex, band]
    if not heads.all():
        at = int(np.argmin(heads))
        raise EmptyBandError(
            f"The basis had no {census.sexes[sex[at]]}s aged {census.bands[band[at]]} in "
            f"{census.year}, so their rate has no quantile."
        )
    return heads


def _rates_from_ages(
    projection: Projection, band: AgeBand, sex: int, year: int, risk_class: int
) -> Floats:
    """By [draw, cause], with the band's ages weighted by survival."""
    last = max(band.first, projection.oldest_age) if band.last is None else band.last
    ages = np.arange(band.first, last + 1)
    q = projection.death_probability(ages, sex, year, risk_class)
    surviving = (1 - q[:, :-1]) * _shrinkage(projection.census, ages[:-1], sex)
    lives = np.concatenate([np.ones((len(q), 1)), surviving.cumprod(axis=-1)], axis=-1)
    dying = lives * q / lives.sum(axis=-1, keepdims=True)
    by_cause = np.einsum("da,dak->dk", dying, projection.cause_weights(ages, sex, year))
    return by_cause * projection.exposure_per_head(dying.sum(axis=-1, keepdims=True))


def _shrinkage(census: Census | None, ages: Ints, sex: int) -> Floats | float:
    """A growing open band has fewer people at each further age than survival alone would leave."""
    if census is None or census.bands[-1].last is not None:
        return 1.0
    growth = float(census.open_band_growth[census.sexes.index(SEXES[sex])])
    return np.where(ages >= census.bands[-1].first, open_band_shrinkage(growth), 1.0)
