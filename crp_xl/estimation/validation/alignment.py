"""Bringing an experience to the shape that a basis was fitted to."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from crp_xl.errors import InputError
from crp_xl.estimation.experience import Experience
from crp_xl.estimation.observations import merge_causes, without_causes
from crp_xl.estimation.settings import FitSettings
from crp_xl.mortality.fitted import FittedBasis
from crp_xl.mortality.groups import ALL_CAUSES

_MOST_NAMED = 8
_REMEDY = "Expected the data that the basis was fitted to: restore it, or fit again."


def as_fitted(experience: Experience, basis: FittedBasis, settings: FitSettings) -> Experience:
    """The basis's years, ages, sexes and risk classes, with the causes merged as in its fit."""
    if basis.causes == (ALL_CAUSES,):
        experience = without_causes(experience)
    elif set(experience.causes) != set(basis.causes):
        experience = merge_causes(experience, settings.merge)
    causes = _positions("cause", basis.causes, experience.causes)
    if extra := [cause for i, cause in enumerate(experience.causes) if i not in causes]:
        raise InputError(f"Deaths has {_named('cause', extra)}, which the basis lacks. {_REMEDY}")
    cells = np.ix_(
        _positions("risk class", basis.risk_classes, experience.risk_classes),
        _positions("sex", basis.sexes, experience.sexes),
        _positions("age", basis.bands, experience.bands),
        _positions("year", basis.years, experience.years),
    )
    return replace(
        experience,
        risk_classes=basis.risk_classes,
        sexes=basis.sexes,
        bands=basis.bands,
        years=basis.years,
        causes=basis.causes,
        deaths=experience.deaths[cells][..., causes],
        reported_deaths=experience.reported_deaths[cells],
        population=experience.population[cells],
    )


def _positions(axis: str, fitted: Sequence[object], given: Sequence[object]) -> list[int]:
    positions = {str(label).casefold(): i for i, label in enumerate(given)}
    if missing := [label for label in fitted if str(label).casefold() not in positions]:
        needed, found = _named(axis, missing), _named(axis, given)
        raise InputError(f"The basis has {needed}, but Deaths has {found}. {_REMEDY}")
    return [positions[str(label).casefold()] for label in fitted]


def _named(axis: str, labels: Sequence[object]) -> str:
    names = [str(label) for label in labels]
    if names == [""]:
        return f"no {axis}"
    if len(names) > _MOST_NAMED:
        names = [*names[: _MOST_NAMED - 2], "…", names[-1]]
    return f"{axis} {', '.join(names)}"
