"""The deaths that will be observed in groups of a population."""

from collections.abc import Collection, Sequence

import numpy as np

from crp_xl.arrays import Floats, Ints
from crp_xl.errors import NotAvailableError
from crp_xl.mortality.death_counts import count_quantiles
from crp_xl.mortality.fitted import FittedProjection
from crp_xl.mortality.groups import SEXES, AgeBand
from crp_xl.mortality.projection import Projection
from crp_xl.mortality.single_ages import open_band_shrinkage
from crp_xl.mortality.survival import Lives

SOURCES = ("chance", "factors", "parameters")


def band_death_rates(
    projection: FittedProjection,
    lives: Lives,
    levels: Floats | None,
    sources: Collection[str] = SOURCES,
) -> Floats:
    """Deaths per head in each life's band: the mean of the first draw, or the quantiles."""
    basis = projection.basis
    last = basis.bands[-1].last
    if last is not None and lives.age.max() > last:
        raise NotAvailableError(
            f"Age {lives.age.max()} is in no band of the basis, so it has no observed rate; "
            f"expected at most {last}. CRP_DEATH_PROB carries q further."
        )
    result = np.empty(len(lives.age))
    own_sex, own_band = projection.locate(lives.age, lives.sex)
    for year in np.unique(lives.year).tolist():
        now = np.flatnonzero(lives.year == year)
        rates = _own_band_rates(projection, year)[:, projection.risk_class]
        if levels is None:
            result[now] = rates[0].sum(axis=-1)[own_sex[now], own_band[now]]
            continue
        # The ages of a band share its answer.
        keys = np.stack([own_sex[now], own_band[now], levels[now]])
        distinct, back = np.unique(keys, axis=1, return_inverse=True)
        sex, band = distinct[:2].astype(np.int64)
        people = _last_population(projection, sex, band)
        variances = projection.variances(year)[:, None]
        counts = deaths_quantiles(
            rates[:, sex, band] * people[:, None], variances, distinct[2], sources
        )
        result[now] = (counts / people)[back.ravel()]
    return result


def group_rates(
    projection: Projection, bands: Sequence[AgeBand], sexes: Ints, year: int, classes: Ints | None
) -> Floats:
    """Deaths per head by [draw, group, cause]. A band of the basis has that band's own rates."""
    fitted = projection if isinstance(projection, FittedProjection) else None
    own = _own_band_rates(fitted, year) if fitted else np.empty(0)
    rates = np.empty((projection.draws, len(bands), len(projection.causes)))
    for group, (band, sex) in enumerate(zip(bands, sexes.tolist(), strict=True)):
        risk_class = None if classes is None else int(classes[group])
        if fitted and band in fitted.basis.bands:
            own_class = fitted.risk_class if risk_class is None else risk_class
            own_sex = fitted.basis.sexes.index(SEXES[sex])
            rates[:, group] = own[:, own_class, own_sex, fitted.basis.bands.index(band)]
        else:
            rates[:, group] = _rates_from_ages(projection, band, sex, year, risk_class)
    return rates


def per_head(projection: Projection, q: Floats) -> Floats:
    """Deaths over the population as it was given, which is mid-year unless exposure is initial."""
    return q * _exposure_per_head(projection, q)


def deaths_quantiles(
    means: Floats, variances: Floats, levels: Floats, sources: Collection[str]
) -> Floats:
    """`count_quantiles` with the sources of risk that are asked for; parameters are the draws."""
    variances = np.broadcast_to(variances if "factors" in sources else 0.0, means.shape)
    return count_quantiles(means, variances, levels, chance="chance" in sources)


def _own_band_rates(projection: FittedProjection, year: int) -> Floats:
    """By [draw, risk class, sex, band, cause]."""
    years = np.array([year])
    weights = projection.band_cause_weights(years)[:, None, :, :, 0]
    return per_head(projection, projection.band_death_probabilities(years)) * weights


def _last_population(projection: FittedProjection, sex: Ints, band: Ints) -> Floats:
    basis = projection.basis
    people = basis.population[projection.risk_class, sex, band]
    if not people.all():
        at = int(np.argmin(people))
        raise NotAvailableError(
            f"The basis had no {basis.sexes[sex[at]]}s aged {basis.bands[band[at]]} in "
            f"{basis.last_year}, so their rate has no quantile. Use CRP_DEATHS with a population."
        )
    return people


def _rates_from_ages(
    projection: Projection, band: AgeBand, sex: int, year: int, risk_class: int | None
) -> Floats:
    """By [draw, cause], with the band's ages weighted by survival."""
    last = max(band.first, projection.oldest_age) if band.last is None else band.last
    ages = np.arange(band.first, last + 1)
    q = projection.death_probability(ages, sex, year, risk_class)
    surviving = (1 - q[:, :-1]) * _shrinkage(projection, ages[:-1], sex)
    lives = np.concatenate([np.ones((len(q), 1)), surviving.cumprod(axis=-1)], axis=-1)
    dying = lives * q / lives.sum(axis=-1, keepdims=True)
    by_cause = np.einsum("da,dak->dk", dying, projection.cause_weights(ages, sex, year))
    return by_cause * _exposure_per_head(projection, dying.sum(axis=-1, keepdims=True))


def _exposure_per_head(projection: Projection, q: Floats) -> Floats | float:
    initial = isinstance(projection, FittedProjection) and projection.basis.exposure == "initial"
    return 1.0 if initial else 1 / (1 - q / 2)


def _shrinkage(projection: Projection, ages: Ints, sex: int) -> Floats | float:
    if not isinstance(projection, FittedProjection) or projection.basis.bands[-1].last is not None:
        return 1.0
    basis = projection.basis
    growth = float(basis.open_band_growth[basis.sexes.index(SEXES[sex])])
    return np.where(ages >= basis.bands[-1].first, open_band_shrinkage(growth), 1.0)
