"""The whole fit: choose what was left to `auto`, estimate, and calibrate the uncertainty."""

from dataclasses import replace

import numpy as np

from crp_xl.arrays import Floats
from crp_xl.estimation.backtest import calibration
from crp_xl.estimation.backtest.alerts import start_alerts, trend_alerts, vagueness_alerts
from crp_xl.estimation.backtest.pooling import FEWEST_DEATHS, PooledRates, pool
from crp_xl.estimation.backtest.steering import steered
from crp_xl.estimation.backtest.trends import Blend, Lines, blended_lines, weighted_lines
from crp_xl.estimation.estimate import estimate
from crp_xl.estimation.experience import Experience
from crp_xl.estimation.factors import realisations
from crp_xl.estimation.observations import initial_exposure, observe
from crp_xl.estimation.results import Fit
from crp_xl.estimation.settings import FitSettings
from crp_xl.mortality.fitted import FittedBasis, Parameters
from crp_xl.progress import Progress, silent

FEWEST_YEARS = 10
PAPERS_D = 0.22
_SHORTEST_HALF_LIFE = 5.0
"""Of the likelihood under `auto`. It must also shape the causes and the ages within a group."""
_LARGEST_STRETCH = 3.0
"""How far the causes' σ may be raised above their own errors, to make up those of all causes."""

_NO_FACTOR = (
    "No factor has a variance above zero, so there is nothing to calibrate: forecast bands and "
    "loss distributions leave out the risk that mortality departs from its trend."
)
_FEW_FACTORS = (
    "The causes that have a factor are too small a share of the deaths to carry the errors that "
    "backtests found in all causes together, so bands and loss distributions are too narrow."
)


def fit(experience: Experience, settings: FitSettings, progress: Progress = silent) -> Fit:
    """Fit a basis that is ready to forecast. Only `experience` informs any choice."""
    if settings.half_life is None and settings.d != "auto":
        fitted = estimate(experience, settings, progress)
    elif len(experience.years) >= FEWEST_YEARS and (rates := pool(experience, settings.exposure)):
        fitted = _backtested(experience, settings, rates, progress)
    else:
        fitted = _uncalibrated(experience, settings, progress)
    basis, merged = fitted.basis, fitted.experience
    expected = _expected(basis, merged, basis.estimate)
    weights = observe(merged, basis.exposure, _half_life_used(fitted)).weights
    basis = _warned(
        basis,
        *start_alerts(basis.causes, _deaths(merged), expected),
        *vagueness_alerts(merged, weights),
    )
    return _recorded(replace(fitted, basis=basis), settings)


def _backtested(
    experience: Experience, settings: FitSettings, rates: PooledRates, progress: Progress
) -> Fit:
    half_life, blend = None if settings.half_life == "auto" else settings.half_life, None
    if settings.half_life == "auto" and not _bends_its_own_trend(settings):
        blend = blended_lines(rates)
        half_life = round(max(blend.half_life, _SHORTEST_HALF_LIFE), 1)
    lines = blend.lines if blend else weighted_lines(rates, half_life)
    weighted = replace(settings, half_life=half_life)
    fitted = estimate(experience, weighted, progress, own_trend=not blend, own_sigma=not half_life)
    if blend:
        fitted = replace(fitted, basis=_following(fitted, rates, blend, half_life))
    progress("Calibrating the bands", 0.0)
    return replace(fitted, basis=_calibrated(fitted, rates, lines, half_life))


def _following(
    fitted: Fit, rates: PooledRates, blend: Blend, half_life: float | None
) -> FittedBasis:
    weights = observe(fitted.experience, fitted.settings.exposure, half_life).weights
    basis = steered(fitted.basis, rates, blend.lines, weights)
    basis = replace(basis, statistics={**basis.statistics, "trend_half_life": blend.half_life})
    return _warned(basis, *trend_alerts(basis, rates, blend.lines))


def _bends_its_own_trend(settings: FitSettings) -> bool:
    """Fitted curves and cohort effects need all the years, and `moments` cannot weight them."""
    curves = (settings.zeta, settings.eta, settings.phi, settings.psi)
    return settings.cohort or "fit" in curves or settings.method == "moments"


def _uncalibrated(experience: Experience, settings: FitSettings, progress: Progress) -> Fit:
    chosen = replace(settings, half_life=None) if settings.half_life == "auto" else settings
    fitted = estimate(experience, chosen, progress)
    years = len(experience.years)
    reason = (
        f"The data has {years} years, and backtests need {FEWEST_YEARS}"
        if years < FEWEST_YEARS
        else f"Backtests need {FEWEST_DEATHS} deaths a year of each sex, and the data has fewer"
    )
    kept = ["all years have the same weight"] if settings.half_life == "auto" else []
    kept.append("sigma is as fitted")
    if settings.d == "auto":
        kept.append(f"d is the paper's {PAPERS_D}")
    warning = (
        f"{reason}, so the forecast is not calibrated: {'; '.join(kept)}. Its bands are likely to "
        "be too narrow."
    )
    return replace(fitted, basis=_warned(replace(fitted.basis, d=PAPERS_D), warning))


def _calibrated(
    fitted: Fit, rates: PooledRates, lines: Lines, half_life: float | None
) -> FittedBasis:
    """An unweighted fit keeps its σ. A weighted one follows the last years and shrinks it."""
    basis = fitted.basis
    record, outlook = calibration.record_of(rates, lines), calibration.outlook_of(basis, rates)
    has_factor = np.isin(basis.causes, fitted.settings.factors or ())
    if half_life is None and basis.estimate.sigma.any():
        variance = outlook.factor_variance(basis.estimate.sigma[0])
        return replace(basis, d=calibration.best_d(record, variance, outlook.parameter_variance))
    if half_life is None or not has_factor.any():
        return _warned(basis, _NO_FACTOR)

    record = record.with_usual_errors()
    own = np.ones(1)
    if len(basis.causes) > 1:
        _, d = calibration.best_scale_and_d(record, 1.0, 0.0)
        own = has_factor * _own_sigmas(fitted, half_life, d)
    scale, d = calibration.best_scale_and_d(
        record, outlook.factor_variance(own), outlook.parameter_variance
    )
    if scale > _LARGEST_STRETCH:
        scale, basis = _LARGEST_STRETCH, _warned(basis, _FEW_FACTORS)
    return _with_sigma(replace(basis, d=d), fitted.experience, scale * own)


def _own_sigmas(fitted: Fit, half_life: float, d: float) -> Floats:
    """Each cause's σ from its own errors; the usual one for a cause too rare to have a record."""
    sigmas = np.full(len(fitted.experience.causes), calibration.USUAL_SIGMA)
    for cause in range(len(sigmas)):
        if rates := pool(fitted.experience, fitted.settings.exposure, cause):
            record = calibration.record_of(rates, weighted_lines(rates, half_life))
            sigmas[cause] = calibration.best_sigma(record.with_usual_errors(), d)
    return sigmas


def _with_sigma(basis: FittedBasis, experience: Experience, sigma: Floats) -> FittedBasis:
    """The basis with this σ in every draw, and with the λ that go with it and with its trend."""

    def having(parameters: Parameters, values: Floats) -> Parameters:
        return replace(parameters, sigma=np.tile(values, (len(parameters), 1)))

    deaths, unknown = _deaths(experience), np.where(sigma > 0, np.nan, 0.0)
    basis = replace(
        basis,
        estimate=having(basis.estimate, sigma),
        realisations=realisations(sigma, deaths, _expected(basis, experience, basis.estimate)).T,
        standard_errors=basis.standard_errors and having(basis.standard_errors, unknown),
    )
    if basis.draws is None:
        return basis
    # Given the deaths, a factor is gamma with shape r + n and rate r + ρ.
    each = (basis.draws.take(slice(h, h + 1)) for h in range(len(basis.draws)))
    means = np.array([_expected(basis, experience, draw) for draw in each])
    r = 1 / np.where(sigma > 0, sigma, 1.0)[:, None] ** 2
    drawn = np.random.default_rng(0).gamma(r + deaths, 1 / (r + means))
    drawn = np.where(sigma[:, None] > 0, drawn, 1.0).transpose(0, 2, 1)
    return replace(basis, draws=having(basis.draws, sigma), realisation_draws=drawn)


def _deaths(experience: Experience) -> Floats:
    """By [cause, year]."""
    return experience.deaths.sum(axis=(0, 1, 2)).T


def _expected(basis: FittedBasis, experience: Experience, one_draw: Parameters) -> Floats:
    """ρ by [cause, year]."""
    years = np.array(basis.years)
    q = basis.band_death_probabilities(one_draw, years)[0]
    of_all = (initial_exposure(experience, basis.exposure) * q).sum(axis=0)
    return np.einsum("sbt,sbtk->kt", of_all, basis.band_cause_weights(one_draw, years)[0])


def _warned(basis: FittedBasis, *warnings: str) -> FittedBasis:
    return replace(basis, warnings=(*basis.warnings, *warnings))


def _half_life_used(fitted: Fit) -> float | None:
    assert fitted.settings.half_life != "auto"
    return fitted.settings.half_life


def _recorded(fitted: Fit, asked: FitSettings) -> Fit:
    """Keep `auto` among the settings, so that they repeat the fit, and its choice as a figure."""
    basis, used = fitted.basis, _half_life_used(fitted)
    settings = replace(fitted.settings, half_life=asked.half_life, d=asked.d)
    flags = settings.as_flags()
    basis = replace(
        basis,
        d=basis.d if asked.d == "auto" else asked.d,
        settings={**basis.settings, "half-life": flags["half-life"], "d": flags["d"]},
        statistics={**basis.statistics, **({"half_life": used} if used else {})},
    )
    return replace(fitted, basis=basis, settings=settings)
