"""Settings against the data: fill in the defaults, and refuse what cannot apply."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

from crp_xl.errors import InputError
from crp_xl.estimation.experience import Experience
from crp_xl.estimation.observations import find_cause
from crp_xl.estimation.settings import DEFAULT_ETA, SMOOTHABLE, FitSettings
from crp_xl.mortality.groups import IDIOSYNCRATIC

_FEWEST_SMOOTHED_BANDS = 4


def resolve(experience: Experience, settings: FitSettings) -> FitSettings:
    """Of what was left open, only `auto` smoothing remains. Causes must be merged already."""
    t0 = settings.t0
    if not isinstance(t0, int):
        t0 = experience.years[0 if t0 == "first" else -1]
    resolved = replace(
        settings,
        t0=t0,
        zeta=float(t0) if settings.zeta is None else settings.zeta,
        eta=DEFAULT_ETA if settings.eta is None else settings.eta,
        factors=_factors(experience, settings),
        smooth=_default_smoothing(experience, settings)
        if settings.smooth is None
        else settings.smooth,
    )
    _check_curves(experience, resolved)
    _check_smoothing(experience, resolved)
    if settings.method == "moments":
        _check_moments(experience, resolved)
    if settings.method == "map" and not resolved.factors:
        raise InputError(
            "`method` map estimates the factors, and this model has none; expected `method` mle."
        )
    return resolved


def smoothable(settings: FitSettings) -> list[str]:
    """The parameters that this model fits along age or birth year."""
    fitted = {
        "zeta": settings.zeta == "fit",
        "eta": settings.eta == "fit",
        "kappa": settings.cohort,
    }
    return [name for name in SMOOTHABLE if fitted.get(name, True)]


def _factors(experience: Experience, settings: FitSettings) -> tuple[str, ...]:
    causes = experience.causes
    if settings.likelihood == "binomial":
        if len(causes) > 1:
            raise InputError(
                f"`likelihood` binomial is for deaths without causes, and these have "
                f"{len(causes)}; expected `likelihood` poisson, or the deaths of all causes."
            )
        if settings.factors:
            raise InputError("`likelihood` binomial has no factor; expected no `factors`.")
        return ()
    if settings.factors is None:
        return tuple(cause for cause in causes if cause != IDIOSYNCRATIC)
    named = {find_cause(name, causes, "`factors`") for name in settings.factors}
    if IDIOSYNCRATIC in named:
        raise InputError(
            f"`factors` names '{IDIOSYNCRATIC}', which never has a factor; to give its deaths "
            f"one, rename it with `merge` rest={IDIOSYNCRATIC}."
        )
    return tuple(cause for cause in causes if cause in named)


def _default_smoothing(
    experience: Experience, settings: FitSettings
) -> Mapping[str, float] | Literal["auto"]:
    bands = experience.bands
    single = all(band.first == band.last for band in bands[:-1])
    empty_band = not experience.deaths.any(axis=(0, 3, 4)).all()
    enough = len(bands) >= _FEWEST_SMOOTHED_BANDS
    return "auto" if (single or empty_band) and enough and settings.method != "moments" else {}


def _check_curves(experience: Experience, settings: FitSettings) -> None:
    for setting in ("phi", "psi"):
        if getattr(settings, setting) == "fit" and len(experience.causes) == 1:
            raise InputError(
                f"`{setting}` fit bends the weights of causes, and these deaths have no causes; "
                f"expected no `{setting}`."
            )
    psi = settings.eta if settings.psi is None else settings.psi
    for centre, speed, value in (("zeta", "eta", settings.eta), ("phi", "psi", psi)):
        if getattr(settings, centre) == "fit" and value == 0:
            raise InputError(
                f"`{centre}` fit has no effect when {speed} is 0, which makes the trend a straight "
                f"line; expected `{speed}` above 0, or fit."
            )


def _check_smoothing(experience: Experience, settings: FitSettings) -> None:
    smooth, epsilon = settings.smooth, settings.smooth_epsilon
    if not smooth:
        if settings.smooth_order or epsilon:
            setting = "`smooth_order`" if settings.smooth_order else "`smooth_epsilon`"
            raise InputError(
                f"{setting} has no effect without smoothing; expected `smooth` auto, or strengths."
            )
        return
    if len(experience.bands) <= (settings.smooth_order or 1):
        raise InputError(
            f"`smooth` of order {settings.smooth_order or 1} needs more age bands than that, and "
            f"the data has {len(experience.bands)}; expected `smooth` none."
        )
    fitted = smoothable(settings)
    smoothed = list(smooth) if isinstance(smooth, Mapping) else fitted
    for name in smoothed:
        if name not in fitted:
            needed = "`cohort`" if name == "kappa" else f"`{name}` fit"
            raise InputError(f"`smooth` names {name}, which is not fitted; expected {needed} too.")
    for name in epsilon if isinstance(epsilon, Mapping) else ():
        if name not in smoothed:
            raise InputError(
                f"`smooth_epsilon` names {name}, which is not smoothed; expected one of "
                f"{', '.join(smoothed)}."
            )


def _check_moments(experience: Experience, settings: FitSettings) -> None:
    beyond = {
        **{
            f"`{name}` fit": getattr(settings, name) == "fit"
            for name in ("zeta", "eta", "phi", "psi")
        },
        "`cohort`": settings.cohort,
        "`smooth`": bool(settings.smooth),
        "`likelihood` binomial": settings.likelihood == "binomial",
        "a `half_life`": settings.half_life is not None,
        "risk classes": len(experience.risk_classes) > 1,
    }
    for what, asked in beyond.items():
        if asked:
            raise InputError(
                f"`method` moments is a plain regression for each group and cannot take {what}; "
                "expected `method` mle."
            )
