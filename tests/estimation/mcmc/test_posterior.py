"""The posterior against closed forms, quadrature, and the parameters behind simulated data."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.special import digamma, polygamma

from crp_xl.estimation.estimate import estimate
from crp_xl.estimation.mcmc import posterior, summary
from crp_xl.estimation.mcmc.chain import Tuning
from crp_xl.estimation.mcmc.summary import diagnose, problems
from crp_xl.estimation.results import Label
from crp_xl.estimation.simulate import simulate_experience
from tests.support.bases import BANDS
from tests.support.experiences import edited, fitted_q, plain, simulated, single_ages, truth
from tests.support.fit_warnings import sentences

ONE_GROUP = {"causes": False, "sexes": ("male",), "bands": BANDS[2:3]}


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    """Starting workers takes seconds; test_pool.py covers them."""

    class Here:
        def __init__(self, chains):
            pass

        def __enter__(self):
            return self

        def __exit__(self, *error):
            return None

        def run(self, jobs, steps, report):
            report(0.0)
            return [job(lambda: None) for job in jobs]

    monkeypatch.setattr(posterior, "started_pool", Here)


def sampled(data, **changes):
    return estimate(data, plain(**{"method": "mcmc", "chains": 2, **changes}))


def test_without_a_factor_expected_deaths_have_their_gamma_posterior():
    # With a flat prior on α, the expected deaths of all years are Gamma(n, 1) whatever β is.
    data = simulated(people=80.0, **ONE_GROUP)
    basis, n = sampled(data, factors=(), draws=1500).basis, data.deaths.sum()
    q = basis.band_death_probabilities(basis.draws, np.array(basis.years))
    logs = np.log((data.population * q).sum(axis=(1, 2, 3, 4)))
    assert logs.mean() == pytest.approx(digamma(n), abs=0.025)
    assert logs.var() == pytest.approx(polygamma(1, n), rel=0.15)


def test_the_posterior_of_sigma_is_that_of_a_flat_prior_by_quadrature():
    data = simulate_experience(truth(**ONE_GROUP), 1, range(2009, 2021))
    fit = sampled(data, draws=1500)
    mode = estimate(data, plain()).basis
    steps = np.linspace(-8, 8, 41)
    alpha = mode.estimate.alpha.item() + steps * mode.standard_errors.alpha.item()
    beta = mode.estimate.beta.item() + steps * mode.standard_errors.beta.item()
    sigma = np.linspace(0.002, 0.25, 63)
    mean = 50_000 * np.exp(alpha[:, None, None] + beta[:, None] * np.arange(-11, 1))
    r = sigma[:, None, None, None] ** -2
    mass = np.exp(stats.nbinom.logpmf(data.deaths.ravel(), r, r / (r + mean)).sum(axis=-1))
    expected = np.average(sigma, weights=mass.sum(axis=(1, 2)))
    assert fit.basis.estimate.sigma.item() == pytest.approx(
        expected, abs=4 * fit.sampling.monte_carlo_error[-1]
    )
    # The test can tell a flat prior on σ from one on log σ.
    on_log = np.average(sigma, weights=mass.sum(axis=(1, 2)) / sigma)
    assert expected - on_log > 8 * fit.sampling.monte_carlo_error[-1]


def test_90_percent_intervals_cover_about_90_percent_of_the_true_parameters():
    """One data set's intervals miss together: its share has a standard deviation of 0.08."""
    known, inside = truth(people=20_000.0, bands=BANDS[2:4]), []
    for seed in range(48):
        fit = sampled(simulate_experience(known, seed), chains=1, draws=200)
        for label, (low, _, high) in zip(fit.sampling.labels, fit.sampling.quantiles, strict=True):
            values = getattr(known.estimate, label.parameter)[0]
            if label.band:
                values = values[known.sexes.index(label.sex), known.bands.index(label.band)]
            inside.append(
                low < (values[known.causes.index(label.cause)] if label.cause else values) < high
            )
    assert len(inside) == 48 * 26
    assert np.mean(inside) == pytest.approx(0.9, abs=0.05)


def test_a_converged_run_fills_the_basis_and_the_summary():
    data = simulated(bands=BANDS[:2])
    fit = sampled(data, chains=4, draws=500)
    basis, sampling = fit.basis, fit.sampling
    assert sampling.converged
    assert not basis.warnings
    assert len(basis.draws) == 1000
    assert basis.draws.alpha.mean(axis=0) == pytest.approx(basis.estimate.alpha[0], abs=0.004)
    assert basis.realisation_draws.mean(axis=0) == pytest.approx(basis.realisations, abs=0.01)
    assert (basis.realisation_draws[..., 0] == 1).all()
    assert [label.cause for label in sampling.traces][:2] == ["neoplasms", "circulatory"]
    assert [trace.shape for trace in sampling.traces.values()] == [(4, 500)] * 6
    # With flat priors and many deaths, DIC is close to AIC at the maximum.
    aic = estimate(data, plain()).basis.statistics["aic"]
    assert basis.statistics["dic"] == pytest.approx(aic, abs=3)


def test_a_run_that_has_not_converged_says_so_first():
    data = edited(simulated(), deaths=[((0, 0, 0, slice(None), 2), 0.0)])
    fit = sampled(data, draws=20)
    assert not fit.sampling.converged
    assert sentences(fit.basis)[0].startswith("The sampler has not converged: R-hat reaches")
    assert "weight there is zero" in sentences(fit.basis)[1]


def test_divergences_bring_a_second_run_with_shorter_steps(monkeypatch):
    monkeypatch.setattr(posterior, "QUICK", Tuning(draws=50, acceptance=0.02))
    steps = []
    settings = plain(method="mcmc", chains=1, draws=100)
    fit = estimate(simulated(**ONE_GROUP), settings, lambda step, done: steps.append(step))
    assert "Sampling again, more carefully" in steps
    assert fit.sampling.divergences == 0


def test_an_r_hat_just_over_its_limit_brings_a_run_of_twice_the_length(monkeypatch):
    data = simulated(**ONE_GROUP)
    usual = sampled(data, draws=500).sampling
    assert usual.converged
    for module in (posterior, summary):
        monkeypatch.setattr(module, "RHAT_LIMIT", usual.rhat.max())
    longer = sampled(data, draws=500).sampling
    assert longer.draws == 500
    assert longer.gradients / usual.gradients == pytest.approx(1200 / 700, rel=0.25)


@pytest.mark.parametrize(("years", "half_life"), [(range(2017, 2021), None), (None, 2.0)])
def test_with_few_effective_years_sigma_is_drawn_given_the_trends(years, half_life):
    data = simulate_experience(truth(causes=False), 1, years)
    fit = sampled(data, half_life=half_life, draws=400)
    assert fit.sampling.divergences == 0
    deaths = data.deaths.sum(axis=(0, 1, 2, 4))
    mean = (data.population * fitted_q(fit.basis)).sum(axis=(0, 1, 2))
    weights = 0.5 ** ((2020 - np.array(data.years)) / (half_life or np.inf))
    sigma = np.linspace(1e-4, 2, 20_000)
    r = sigma[:, None] ** -2
    mass = np.exp(stats.nbinom.logpmf(deaths, r, r / (r + mean)) @ weights).cumsum()
    median = np.interp(mass[-1] / 2, mass, sigma)
    assert fit.sampling.quantiles[-1, 1] == pytest.approx(median, rel=0.1)


def test_the_full_single_age_model_is_sampled_about_its_mode():
    data = simulated(bands=single_ages(60, 67), causes=False, risk_classes=("standard", "smoker"))
    smooth = {"alpha": 100.0, "beta": 1e6, "eta": 1e6, "kappa": 1e4}
    settings = plain(likelihood="binomial", eta="fit", cohort=True, smooth=smooth)
    mode = estimate(data, settings).basis
    basis = estimate(data, replace(settings, method="mcmc", chains=1, draws=200)).basis
    assert fitted_q(basis) == pytest.approx(fitted_q(mode), rel=0.01)
    assert (basis.draws.eta >= 0).all()
    errors = basis.standard_errors.class_effect
    assert errors == pytest.approx(mode.standard_errors.class_effect, rel=0.25)


def test_chains_that_disagree_or_stand_still_have_not_converged():
    draws = np.random.default_rng(1).normal(size=(3, 4, 500))
    draws[1, 0] += 1
    draws[2] = 0
    labels = tuple(Label("sigma", cause=cause) for cause in ("good", "apart", "still"))
    rhat, ess, error = diagnose(draws, lambda: None)
    assert error[0] == pytest.approx(2000**-0.5, rel=0.15)
    assert problems(labels[:1], rhat[:1], ess[:1], 0) == ()
    assert problems(labels[:1], rhat[:1], ess[:1], 2) == (
        "2 of the draws diverged, and none should",
    )
    assert "sigma (apart)" in problems(labels[:2], rhat[:2], ess[:2], 0)[0]
    assert "sigma (still)" in problems(labels, rhat, ess, 0)[0]
