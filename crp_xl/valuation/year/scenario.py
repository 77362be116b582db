"""Scenarios: some causes' factors are fixed, and the others stay random."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from crp_xl.arrays import Floats
from crp_xl.errors import InputError, expected_one_of
from crp_xl.mortality.projection import Projection
from crp_xl.valuation.year.death_rates import DeathRates


@dataclass(frozen=True)
class Shock:
    """A cause's deaths as a multiple of their forecast."""

    cause: str
    ratio: float
    observed: bool  # the ratio was seen in the basis's population, so part of it was chance
    place: str  # for messages


def fixed_factors(
    scenario: tuple[Shock, ...], causes: tuple[str, ...], best: Projection | None, year: int
) -> dict[str, float]:
    """λ by cause. `best` is the basis at its best estimate, if there is one."""
    known = {cause.casefold(): k for k, cause in enumerate(causes)}
    fixed = {}
    for shock in scenario:
        k = known.get(shock.cause.casefold())
        if k is None:
            raise InputError(
                f"{shock.place}: the basis has no cause '{shock.cause}'; "
                + expected_one_of(shock.cause, causes)
            )
        fixed[causes[k]] = _realisation(shock, k, best, year) if shock.observed else shock.ratio
    return fixed


def under_scenario(rates: DeathRates, fixed: Mapping[str, float]) -> DeathRates:
    """A fixed cause is plain Poisson, with its intensities times λ."""
    factors = np.array([fixed.get(cause, 1.0) for cause in rates.causes])
    random = np.array([cause not in fixed for cause in rates.causes])

    def of_draw(draw: int) -> tuple[Floats, Floats]:
        q, intensities = rates.of_draw(draw)
        return q, intensities * factors

    return replace(rates, of_draw=of_draw, variances=rates.variances * random)


def _realisation(shock: Shock, cause: int, best: Projection | None, year: int) -> float:
    """The factor's mode given the observed deaths: (r − 1 + deaths)/(r + expected deaths)."""
    deaths = None if best is None else best.population_deaths(year)
    if best is None or deaths is None:
        raise InputError(
            f"{shock.place}: observed_change needs the population of a fitted basis; "
            "with this basis give change or factor."
        )
    variance = best.variances(year)[0, cause]
    if variance == 0:
        raise InputError(
            f"{shock.place}: '{shock.cause}' has no random factor, so all of an observed_change "
            "would be chance; give change or factor."
        )
    expected = float(deaths[cause])
    return max(0.0, (1 / variance - 1 + shock.ratio * expected) / (1 / variance + expected))
