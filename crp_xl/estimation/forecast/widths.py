"""The σ and d that set the width of a forecast's bands, in place of the estimated ones."""

from dataclasses import dataclass, replace

import numpy as np

from crp_xl.arrays import Floats
from crp_xl.estimation.experience import Experience
from crp_xl.estimation.factors import realisations
from crp_xl.estimation.observations import initial_exposure
from crp_xl.mortality.fitted import FittedBasis, Parameters


@dataclass(frozen=True)
class SigmaGrowth:
    """h years after the last fitted one, each σ is multiplied by 1 + d h."""

    d: float

    def applied_to(self, basis: FittedBasis) -> FittedBasis:
        return replace(basis, d=self.d)


@dataclass(frozen=True, eq=False)
class CalibratedSigma:
    """One σ for the estimate and every draw, and the λ that go with it."""

    sigma: Floats  # [cause]
    realisations: Floats  # [year, cause]
    realisation_draws: Floats | None  # [draw, year, cause]

    def applied_to(self, basis: FittedBasis) -> FittedBasis:
        unknown = np.where(self.sigma > 0, np.nan, 0.0)
        return replace(
            basis,
            estimate=_with_sigma(basis.estimate, self.sigma),
            draws=basis.draws and _with_sigma(basis.draws, self.sigma),
            standard_errors=basis.standard_errors and _with_sigma(basis.standard_errors, unknown),
            realisations=self.realisations,
            realisation_draws=self.realisation_draws,
        )


def calibrated_sigma(basis: FittedBasis, experience: Experience, sigma: Floats) -> CalibratedSigma:
    """This σ, with the λ that it gives to the deaths about the basis's trend."""
    deaths = observed_deaths(experience)
    realised = realisations(sigma, deaths, expected_deaths(basis, experience, basis.estimate)).T
    if basis.draws is None:
        return CalibratedSigma(sigma, realised, None)
    # Given the deaths, a factor is gamma with shape r + n and rate r + ρ.
    each = (basis.draws.take(slice(h, h + 1)) for h in range(len(basis.draws)))
    means = np.array([expected_deaths(basis, experience, draw) for draw in each])
    r = 1 / np.where(sigma > 0, sigma, 1.0)[:, None] ** 2
    drawn = np.random.default_rng(0).gamma(r + deaths, 1 / (r + means))
    drawn = np.where(sigma[:, None] > 0, drawn, 1.0).transpose(0, 2, 1)
    return CalibratedSigma(sigma, realised, drawn)


def observed_deaths(experience: Experience) -> Floats:
    """n by [cause, year]."""
    return experience.deaths.sum(axis=(0, 1, 2)).T


def expected_deaths(basis: FittedBasis, experience: Experience, one_draw: Parameters) -> Floats:
    """ρ by [cause, year]."""
    years = np.array(basis.years)
    q = basis.band_death_probabilities(one_draw, years)[0]
    of_all = (initial_exposure(experience, basis.exposure) * q).sum(axis=0)
    return np.einsum("sbt,sbtk->kt", of_all, basis.band_cause_weights(one_draw, years)[0])


def _with_sigma(parameters: Parameters, sigma: Floats) -> Parameters:
    return replace(parameters, sigma=np.tile(sigma, (len(parameters), 1)))
