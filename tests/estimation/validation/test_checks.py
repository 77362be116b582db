"""Whole validations of simulated deaths, where the truth is known, and of the Australian fit."""

from dataclasses import fields, replace

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from crp_xl.errors import InputError
from crp_xl.estimation.estimate import estimate
from crp_xl.estimation.fit import fit
from crp_xl.estimation.simulate import simulate_experience
from crp_xl.estimation.validation.bands import Bands
from crp_xl.estimation.validation.checks import validate
from crp_xl.estimation.validation.comparison import compare, dispersion
from crp_xl.mortality.fitted import Parameters
from tests.support.bases import BANDS
from tests.support.experiences import (
    PAPER,
    edited,
    fitted_q,
    plain,
    real_fit,
    simulated,
    single_ages,
    truth,
    with_parameters,
)


def validated(experience, **changes):
    settings = plain(**changes)
    return validate(estimate(experience, settings).basis, experience, settings)


def multiplied(experience, multiples):
    return edited(experience, deaths=[(..., np.round(experience.deaths * multiples))])


def verdicts(validation):
    v = validation
    checks = (v.variances, v.cross_correlation, v.serial_correlation, v.gamma_law)
    return [check and check.passed for check in checks]


def test_the_australian_shares_are_those_of_the_paper(shared):
    """The paper has 88.9%, 93.8% and all; a separate implementation 89.0% and 94.1%."""
    fitted = real_fit(shared, "australia_deaths_by_cause", **PAPER)
    v = validate(fitted.basis, fitted.experience, fitted.settings)
    assert (v.cross_correlation.tests, v.serial_correlation.tests) == (55 * 16 * 16, 1760)
    assert v.cross_correlation.share == pytest.approx(0.890, abs=0.002)
    assert v.serial_correlation.share == pytest.approx(0.941, abs=0.002)
    assert (v.gamma_law.tests, v.gamma_law.share) == (10, 1)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [True] * 4),
        ({"risk_classes": ("standard", "smoker")}, [True] * 4),
        ({"causes": False, "sexes": ("male",)}, [True, None, True, True]),
        ({"causes": False, "bands": single_ages(60, 79)}, [True, None, True, True]),
    ],
)
def test_a_true_model_passes(options, expected):
    v = validated(simulated(**options), smooth={})
    assert verdicts(v) == expected
    assert v.dispersion.value == pytest.approx(1, abs=v.dispersion.margin)
    assert v.same_data


@pytest.mark.parametrize("likelihood", ["poisson", "binomial"])
def test_nine_in_ten_of_the_true_models_statistics_are_inside_simulated_bands(likelihood):
    basis, shares = truth(), []
    if likelihood == "binomial":
        # At q = 0.4, Poisson bands would be far too high.
        basis = with_parameters(truth(causes=False), alpha=np.log(0.8), beta=0.0, sigma=0.0)
    for seed in range(25):
        experience = simulate_experience(basis, seed)
        if likelihood == "binomial":
            deaths = np.random.default_rng(seed).binomial(100_000, 0.4, experience.deaths.shape)
            experience = edited(experience, deaths=[(..., deaths)])
        shares.append(validate(basis, experience, plain(likelihood=likelihood)).variances.share)
    assert np.mean(shares) == pytest.approx(0.9, abs=0.04)


def test_a_factor_that_the_model_lacks_puts_variances_above_their_bands():
    v = validated(simulated(), factors=("neoplasms",))
    assert not v.variances.passed
    # A true model has 5% above, of the 36 pairs of 8 groups.
    assert v.simulated_bands[2].count == 36
    assert v.simulated_bands[2].above > 30
    assert v.dispersion.value > 1.5


def test_a_shock_to_every_cause_of_one_group_shows_as_cross_correlation():
    experience = simulated(people=1e6, sexes=("male",))
    shocks = np.random.default_rng(5).normal(1, 0.1, experience.population.shape)
    assert not validated(multiplied(experience, shocks[..., None])).cross_correlation.passed


def test_a_wave_that_the_trend_cannot_follow_shows_as_serial_correlation():
    wave = 1 + 0.2 * np.sin(np.arange(20) / 2) * np.array([1, -1, 1, -1])[:, None]
    assert not validated(multiplied(simulated(), wave[..., None])).serial_correlation.passed


def test_a_factor_with_one_huge_year_fails_the_gamma_law():
    basis = with_parameters(truth(causes=False), sigma=0.0)
    spike = np.where(np.arange(20) == 10, 3.0, 1.0)[:, None]
    assert not validated(multiplied(simulate_experience(basis, 1), spike)).gamma_law.passed


def test_without_factors_the_figures_are_those_of_statsmodels_poisson_regression():
    experience = simulated(causes=False, sexes=("female",))
    v = validated(experience, factors=())
    design = np.kron(np.eye(4), sm.add_constant(np.arange(20.0)))
    deaths, people = experience.deaths.ravel(), experience.population.ravel()
    glm = sm.GLM(deaths, design, sm.families.Poisson(), exposure=people).fit()
    assert v.dispersion.value == pytest.approx(glm.pearson_chi2 / glm.df_resid)
    assert v.residuals.standardised().ravel() == pytest.approx(glm.resid_pearson, abs=1e-4)
    assert v.basis.statistics["aic"] == pytest.approx(glm.aic)
    assert v.basis.statistics["bic"] == pytest.approx(glm.bic_llf)


def test_binomial_residuals_have_the_binomial_variance():
    experience = simulated(causes=False, bands=BANDS[-2:])
    v = validated(experience, likelihood="binomial")
    law = stats.binom(100_000, fitted_q(v.basis)[0])
    expected = (experience.deaths[0, ..., 0] - law.mean()) / law.std()
    assert v.residuals.standardised() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [(0.5, 2, Bands(inside=3)), (2, 4, Bands(below=3)), (0.25, 0.5, Bands(above=3))],
)
def test_the_papers_bands_are_posterior_quantiles_of_the_model_values(low, high, expected):
    """With a million deaths a cell, each sample (co)variance is the variance of λ times ρρ′."""
    basis = with_parameters(truth(1e9, BANDS[:2], causes=False, sexes=("male",)), beta=0.0)
    experience = simulate_experience(basis, 1)
    totals = experience.deaths.sum(axis=(0, 1, 2, 4))
    copies = {f.name: getattr(basis.estimate, f.name).repeat(50, 0) for f in fields(Parameters)}
    copies["sigma"] = totals.std() / totals.mean() * np.linspace(low, high, 50)[:, None]
    posterior = replace(basis, draws=Parameters(**copies))
    assert validate(posterior, experience, plain()).posterior_bands == [expected]
    assert validate(basis, experience, plain()).posterior_bands is None


def test_an_absent_cause_and_an_empty_cell_are_left_out_and_counted():
    empty = np.s_[0, 1, 3, 5]
    absent = np.s_[0, 0, 0, :, 2]
    v = validated(edited(simulated(), deaths=[(absent, 0), (empty, 0)], population=[(empty, 0)]))
    assert (v.series, v.tested_series) == (23, 20)
    assert np.argwhere(np.isnan(v.residuals.standardised())).tolist() == [[1, 3, 5]]
    assert verdicts(v) == [True] * 4


def test_a_few_hundred_deaths_get_a_dispersion_and_no_test_that_needs_more():
    v = validated(simulated(people=100.0, causes=False))
    assert verdicts(v) == [None] * 4
    assert v.dispersion.value == pytest.approx(1, abs=v.dispersion.margin)


def test_the_dispersions_standard_error_is_that_of_simulated_rare_deaths():
    known = truth(people=10.0, bands=single_ages(30, 79), causes=False)
    basis = with_parameters(known, sigma=0.0)
    found = (
        dispersion(compare(basis, simulate_experience(basis, seed), False), 0)
        for seed in range(200)
    )
    values, errors = np.array([(each.value, each.standard_error) for each in found]).T
    assert values.std() == pytest.approx(errors.mean(), rel=0.2)


def test_five_years_are_too_few_for_the_tests():
    v = validated(simulate_experience(truth(), 1, range(2016, 2021)))
    assert verdicts(v)[1:] == [None] * 3


@pytest.mark.parametrize(("half_life", "first"), [(2.0, 2011), (7.0, 2006), (50.0, 2001)])
def test_a_weighted_fit_is_checked_on_two_half_lives_and_at_least_ten_years(half_life, first):
    experience, settings = simulated(causes=False), plain(half_life=half_life)
    v = validate(fit(experience, settings).basis, experience, settings)
    assert v.years == tuple(range(first, 2021))
    assert v.residuals.standardised().shape == (2, 4, 20)


def test_causes_are_merged_as_in_the_fit():
    experience = simulated()
    v = validated(experience, merge={"ill": ("neoplasms", "circulatory")})
    deaths = np.stack([experience.deaths[..., 0], experience.deaths[..., 1:].sum(axis=-1)], axis=-1)
    by_hand = validated(replace(experience, causes=("other", "ill"), deaths=deaths))
    assert v.same_data
    assert (v.dispersion, v.serial_tests) == (by_hand.dispersion, by_hand.serial_tests)


@pytest.fixture(scope="module")
def fitted():
    return estimate(simulated(), plain())


def test_one_changed_death_is_noticed_and_another_order_of_causes_is_not(fitted):
    data = fitted.experience
    changed = edited(data, deaths=[((0, 0, 0, 0, 0), data.deaths.flat[0] + 1)])
    assert validate(fitted.basis, changed, plain()).same_data is False
    reordered = replace(data, causes=data.causes[::-1], deaths=data.deaths[..., ::-1])
    v = validate(fitted.basis, reordered, plain())
    assert v.same_data
    assert v.serial_tests == validate(fitted.basis, data, plain()).serial_tests


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (simulated(sexes=("male",)), "has sex female, but Deaths has sex male"),
        (simulated(bands=BANDS[1:4]), "has age 50-54, but Deaths has age 55-59, 60-64, 65-69"),
        (simulated(causes=False), "has cause other, neoplasms, circulatory, but Deaths has cause"),
        (simulated(risk_classes=("a", "b")), "has no risk class, but Deaths has risk class a, b"),
        (simulate_experience(truth(), 1, range(2001, 2020)), "has year 2020, but"),
    ],
)
def test_data_of_another_shape_is_refused(fitted, other, message):
    with pytest.raises(InputError, match=message):
        validate(fitted.basis, other, plain())


def test_a_new_cause_is_refused(fitted):
    data = fitted.experience
    more = replace(data, causes=(*data.causes, "covid"), deaths=data.deaths[..., [0, 1, 2, 2]])
    with pytest.raises(InputError, match="cause covid, which the basis lacks"):
        validate(fitted.basis, more, plain())
