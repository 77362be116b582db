"""What the reader of a fit should know about where its figures come from.

`values` and their standard `errors` are by position in θ.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from crp_xl.arrays import Bools, Floats
from crp_xl.estimation.checks import listed
from crp_xl.estimation.layout import Layout
from crp_xl.estimation.model import Model
from crp_xl.estimation.observations import FEWEST_DEATHS, FEWEST_YEARS
from crp_xl.estimation.priors import SPARSE_TREND_SD
from crp_xl.estimation.settings import FitSettings
from crp_xl.notices import Notice

_STEEP = 0.25
_VAGUE = 0.03
_LEANS_ON_PRIOR = 0.0075
_YOUNGEST_COHORTS = 5
_LARGE_COHORT_EFFECT = 0.15
_HELD = f"held near zero by a prior with a standard deviation of {SPARSE_TREND_SD:.0%} a year"
_CHECK = "Forecasts carry that on: check the data for a break or a passing event."


def about_trends(
    model: Model, settings: FitSettings, values: Floats, errors: Floats | None
) -> Iterator[Notice]:
    layout, beta = model.layout, model.layout.at["beta"]
    smoothed = isinstance(settings.smooth, Mapping) and bool(settings.smooth.get("beta"))
    remedy = "Consider more years, or a life table" if smoothed else "Consider `smooth` auto"
    has_prior = not smoothed and settings.method != "moments"
    if has_prior and (names := _groups(layout, model.seen.sparse_groups)):
        yield Notice(
            "sparse_trend", f"{_few(settings)} for {names}: the trend there is {_HELD}. {remedy}."
        )
    if smoothed and errors is not None and np.median(errors[beta]) > _LEANS_ON_PRIOR:
        yield Notice(
            "trend_from_prior",
            f"With so few deaths, a prior pulls the trend towards no improvement. {remedy}.",
        )
    if errors is not None and (names := _groups(layout, errors[beta] > _VAGUE)):
        yield Notice(
            "vague_group_trend",
            f"The data hardly shows the trend for {names}: its standard error is above "
            f"{_VAGUE:.0%} a year, so do not rely on forecasts there. {remedy}.",
        )
    if names := _groups(layout, np.abs(values[beta]) > _STEEP):
        yield Notice(
            "steep_trend", f"Mortality changes by over {_STEEP:.0%} a year for {names}. {_CHECK}"
        )


def about_cohorts(model: Model, values: Floats) -> Iterator[Notice]:
    layout = model.layout
    if not layout.birth_years:
        return
    born = layout.birth_years[-_YOUNGEST_COHORTS:]
    effects = values[layout.at["kappa"][:, -_YOUNGEST_COHORTS:]].mean(axis=1)
    large = [
        f"{np.expm1(effect):+.0%} for {sex}s"
        for sex, effect in zip(layout.sexes, effects, strict=True)
        if abs(effect) > _LARGE_COHORT_EFFECT
    ]
    if large:
        yield Notice(
            "large_cohort_effect",
            f"Those born {born[0]}-{born[-1]} get a cohort effect of {' and '.join(large)} from a "
            "few years at the youngest ages. Forecasts keep it for life, and give later cohorts "
            "none: for young lives, fit without `cohort`.",
        )


def about_causes(model: Model, settings: FitSettings, values: Floats) -> Iterator[Notice]:
    layout, seen = model.layout, model.seen
    if not layout.shares:
        return
    empty = seen.weighted_deaths.sum(axis=0) == 0
    if names := _series(layout, seen.absent & ~empty):
        yield Notice(
            "absent_cause", f"No deaths in any year from {names}: the weight there is zero."
        )
    if names := _groups(layout, empty):
        yield Notice(
            "borrowed_weights",
            f"No deaths for {names}: the causes' weights there are the nearest band's.",
        )
    if settings.method != "moments" and (names := _series(layout, seen.sparse & ~seen.absent)):
        yield Notice(
            "sparse_cause",
            f"{_few(settings)} from {names}: the weight's trend is {_HELD}. Consider `merge`.",
        )
    if names := _series(layout, np.abs(values[layout.at["v"]]) > _STEEP):
        yield Notice(
            "steep_weight", f"The weight changes by over {_STEEP:.0%} a year for {names}. {_CHECK}"
        )


def about_factors(model: Model, values: Floats) -> Iterator[Notice]:
    layout, sigmas = model.layout, model.layout.at["sigma"]
    at_zero = np.flatnonzero(layout.free[sigmas] & (values[sigmas] == 0))
    if len(at_zero):
        names = listed(layout.causes[k] for k in at_zero)
        yield Notice(
            "zero_variance",
            f"The variance of the factor ended at zero{f' for {names}' if layout.shares else ''}: "
            "the deaths vary no more than chance explains.",
        )


def _few(settings: FitSettings) -> str:
    deaths = "recent deaths" if settings.half_life else "deaths"
    return f"Fewer than {FEWEST_DEATHS} {deaths}, or deaths in fewer than {FEWEST_YEARS} years,"


def _groups(layout: Layout, mask: Bools) -> str:
    return listed(layout.group(int(group)) for group in np.flatnonzero(mask))


def _series(layout: Layout, mask: Bools) -> str:
    """`mask` is by [cause, group]."""
    return listed(
        f"{cause} for {layout.group(int(row.argmax()))}"
        + (f" ({row.sum()} groups in all)" if row.sum() > 1 else "")
        for cause, row in zip(layout.causes, mask, strict=True)
        if row.any()
    )
