"""An experience as the likelihood sees it: exposures, deaths and the weight of each year."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from crp_xl.arrays import Bools, Floats, Ints
from crp_xl.errors import InputError, expected_one_of
from crp_xl.estimation.experience import Experience
from crp_xl.mortality.groups import ALL_CAUSES, IDIOSYNCRATIC

FEWEST_YEARS = 3
FEWEST_DEATHS = 10
"""A series with fewer deaths than this, or with deaths in fewer years, cannot show a trend."""


@dataclass(frozen=True, eq=False)
class Observations:
    """A group is a sex and an age band, with the band running fastest."""

    years: Ints
    weights: Floats  # [year]
    exposure: Floats  # [risk class, group, year], m
    deaths: Floats  # [risk class, group, year], of all causes
    cause_deaths: Floats  # [cause, group, year], of all risk classes

    @cached_property
    def weighted_deaths(self) -> Floats:
        """By [cause, group]."""
        return self.cause_deaths @ self.weights

    @cached_property
    def absent(self) -> Bools:
        """By [cause, group]: no death in any year."""
        return np.asarray(~self.cause_deaths.any(axis=-1))

    @cached_property
    def sparse(self) -> Bools:
        """By [cause, group]: too few deaths to show a trend."""
        return self._too_few(self.cause_deaths)

    @cached_property
    def sparse_groups(self) -> Bools:
        """By group: too few deaths of all causes to show a trend."""
        return self._too_few(self.cause_deaths.sum(axis=0))

    @cached_property
    def reference(self) -> Ints:
        """By group, the cause with u = v = 0: the first, or where that is sparse the commonest."""
        return np.where(self.sparse[0], self.weighted_deaths.argmax(axis=0), 0)

    def _too_few(self, deaths: Floats) -> Bools:
        years_with_deaths = np.count_nonzero(deaths, axis=-1)
        return (deaths @ self.weights < FEWEST_DEATHS) | (years_with_deaths < FEWEST_YEARS)


def observe(experience: Experience, exposure: str, half_life: float | None) -> Observations:
    """Lay an experience out by group, with each year weighted by 0.5^(its age / half-life)."""
    years = np.array(experience.years)
    weights = np.ones(len(years)) if half_life is None else 0.5 ** ((years[-1] - years) / half_life)
    by_group = (len(experience.risk_classes), -1, len(years))
    deaths = experience.deaths.reshape(*by_group, len(experience.causes))
    return Observations(
        years=years,
        weights=weights,
        exposure=initial_exposure(experience, exposure).reshape(by_group),
        deaths=deaths.sum(axis=-1),
        cause_deaths=np.ascontiguousarray(deaths.sum(axis=0).transpose(2, 0, 1)),
    )


def initial_exposure(experience: Experience, exposure: str) -> Floats:
    """m by [risk class, sex, band, year]: those alive at the start of the year."""
    if exposure == "initial":
        return experience.population
    return experience.population + experience.reported_deaths / 2


def merge_causes(experience: Experience, merge: Mapping[str, tuple[str, ...]]) -> Experience:
    """Join causes. A joined cause stands where the first of its parts stood."""
    if not merge:
        return experience
    joined_as: dict[str, str] = {}
    for name, parts in merge.items():
        for part in parts:
            cause = find_cause(part, experience.causes, "`merge`")
            if cause in joined_as:
                raise InputError(f"`merge` names '{part}' twice; expected each cause once.")
            joined_as[cause] = name
    untouched = {cause.casefold() for cause in experience.causes if cause not in joined_as}
    for name in merge:
        if name.casefold() in untouched:
            raise InputError(
                f"`merge` makes a cause '{name}', which the data already has; expected a new "
                f"name, or '{name}' among its parts."
            )
        if name.casefold() == ALL_CAUSES and (untouched or len(merge) > 1):
            raise InputError(
                f"`merge` makes a cause '{name}', which stands for all causes together; expected "
                "another name."
            )
    names = [joined_as.get(cause, cause) for cause in experience.causes]
    causes = sorted(dict.fromkeys(names), key=lambda name: name != IDIOSYNCRATIC)
    belongs = np.array([[name == cause for cause in causes] for name in names], dtype=np.float64)
    return replace(experience, causes=tuple(causes), deaths=experience.deaths @ belongs)


def without_causes(experience: Experience) -> Experience:
    """The deaths of all causes together."""
    deaths = experience.deaths.sum(axis=-1, keepdims=True)
    return replace(experience, causes=(ALL_CAUSES,), deaths=deaths)


def find_cause(name: str, causes: tuple[str, ...], setting: str) -> str:
    """The data's spelling of a cause that a setting names."""
    for cause in causes:
        if cause.casefold() == name.casefold():
            return cause
    raise InputError(f"{setting} names the cause '{name}'; {expected_one_of(name, causes)}")


def data_hash(experience: Experience) -> str:
    """A digest of the labels and figures, the same on every computer."""
    e = experience
    labels = (e.risk_classes, e.sexes, map(str, e.bands), map(str, e.years), e.causes)
    digest = hashlib.sha256("\n".join("\t".join(axis) for axis in labels).encode())
    for figures in (e.deaths, e.reported_deaths, e.population):
        # Rounded, since a spreadsheet keeps only 15 digits.
        digest.update((np.round(figures, 6) + 0.0).astype("<f8").tobytes())
    return f"sha256:{digest.hexdigest()[:32]}"


def open_band_growth(experience: Experience) -> Floats:
    """By sex, the last band's yearly log growth over ten years; 0 where an end is empty."""
    years = np.array(experience.years)
    first = min(int(np.searchsorted(years, years[-1] - 10)), len(years) - 2)
    ends = experience.population[:, :, -1].sum(axis=0)[:, [first, -1]]
    ends = np.where(ends.all(axis=1, keepdims=True), ends, 1.0)
    return np.log(ends[:, 1] / ends[:, 0]) / (years[-1] - years[first])
