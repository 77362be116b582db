"""Fits to real data. Expected values are the paper's, or a separate implementation's."""

import numpy as np
import pandas as pd
import pytest

from crp_xl.errors import InputError
from crp_xl.estimation.observations import initial_exposure
from crp_xl.mortality.assumptions import Assumptions
from tests.support.experiences import PAPER, fitted_q, real_fit

BY_CAUSE = "australia_deaths_by_cause"
SIGMAS = {
    "mle": [0.0689, 0.0136, 0.0294, 0.1367, 0.0477, 0.0241, 0.0592, 0.0631, 0.0910, 0.0181],
    "moments": [0.19, 0.020, 0.074, 0.15, 0.076, 0.038, 0.071, 0.092, 0.11, 0.053],
    "mean": [0.077, 0.0152, 0.033, 0.152, 0.0534, 0.027, 0.065, 0.070, 0.101, 0.0205],
    "sd": [0.014, 0.0028, 0.0067, 0.027, 0.0094, 0.0047, 0.011, 0.012, 0.017, 0.0068],
}


def table_4_1(shared, basis, parameters):
    """The paper's cause weights, and ours by [row, draw]."""
    table = pd.read_csv(shared / "expected" / "australia_cause_weights.csv")
    years, bands = sorted(set(table.year)), [str(band) for band in basis.bands]
    weights = basis.band_cause_weights(parameters, np.array(years))
    ours = [
        weights[
            :,
            basis.sexes.index(row.sex),
            bands.index(row.age_group),
            years.index(row.year),
            basis.causes.index(row.cause),
        ]
        for row in table.itertuples()
    ]
    return table, np.array(ours)


def test_the_australian_maximum_likelihood_is_the_expected_one(shared):
    basis = real_fit(shared, BY_CAUSE, **PAPER).basis
    assert basis.statistics["log_likelihood"] == pytest.approx(-19417.334, abs=5e-4)
    assert basis.statistics["parameters"] == 362
    assert basis.estimate.sigma[0, 1:] == pytest.approx(SIGMAS["mle"], abs=5e-5)
    assert not basis.warnings
    q = basis.band_death_probabilities(basis.estimate, np.array([2012]))[0, 0, ..., 0]
    assert [q[1, 2], q[1, 7], q[0, 2]] == pytest.approx([0.007211, 0.147791, 0.0045], abs=5e-7)
    mental = basis.realisations[[18, 19], basis.causes.index("mental")]
    assert mental == pytest.approx([0.75, 1.07], abs=0.01)


def test_the_maximum_without_comparability_factors_is_the_expected_one(shared):
    basis = real_fit(shared, BY_CAUSE, comparability=False, **PAPER).basis
    assert basis.statistics["log_likelihood"] == pytest.approx(-19378.016, abs=5e-4)


def test_the_88_weights_of_the_papers_table_4_1_are_reproduced(shared):
    basis = real_fit(shared, BY_CAUSE, **PAPER).basis
    table, ours = table_4_1(shared, basis, basis.estimate)
    assert len(table) == 88
    assert ours[:, 0] == pytest.approx(table.weight.to_numpy(), abs=0.0021)


def test_moments_give_the_expected_sigmas(shared):
    basis = real_fit(shared, BY_CAUSE, method="moments", **PAPER).basis
    assert [float(f"{sigma:.2g}") for sigma in basis.estimate.sigma[0, 1:]] == SIGMAS["moments"]


def test_the_australian_posterior_has_the_expected_sigmas_and_the_papers_bands(shared):
    basis = real_fit(shared, BY_CAUSE, method="mcmc", **PAPER).basis
    assert basis.statistics["max_rhat"] < 1.01
    assert basis.statistics["min_ess"] > 1000
    assert not basis.warnings
    assert basis.estimate.sigma[0, 1:] == pytest.approx(SIGMAS["mean"], rel=0.025)
    assert basis.standard_errors.sigma[0, 1:] == pytest.approx(SIGMAS["sd"], rel=0.1)
    table, ours = table_4_1(shared, basis, basis.draws)
    published = table.q05.notna().to_numpy()
    assert published.any()
    bands = np.quantile(ours[published], [0.05, 0.95], axis=1).T
    # The expected 0.013 is the gap of one run. A 5% quantile of n draws has the error 2.1 sd/√n.
    chance = 3 * 2.1 * ours[published].std(axis=1, keepdims=True) / np.sqrt(len(basis.draws))
    assert (np.abs(bands - table[["q05", "q95"]].to_numpy()[published]) < 0.013 + chance).all()


@pytest.mark.parametrize("likelihood", ["binomial", "poisson"])
def test_austrias_mode_gives_the_expected_life_expectancies(shared, likelihood):
    basis = real_fit(
        shared,
        "austria_single_age",
        years="1965-2014",
        ages="0-100",
        zeta="fit",
        eta="fit",
        smooth="alpha=150,beta=2e6,zeta=10,eta=2e6",
        likelihood=likelihood,
    ).basis
    projection = basis.project(Assumptions(), draws=False)

    def expectancy(age, sex):
        ages = np.arange(age, 121)
        q = projection.death_probability(ages, np.array(sex), 2014 + ages - age)[0]
        return np.cumprod(1 - q).sum()

    ours = [expectancy(age, sex) for age in (0, 60) for sex in (1, 0)]
    assert ours == pytest.approx([81.0, 85.7, 22.7, 26.4], abs=0.5)


def test_australia_fits_with_the_papers_cohort_effects(shared):
    basis = real_fit(
        shared,
        "australia_single_age",
        years="1971-2013",
        ages="0-100",
        zeta="fit",
        eta="fit",
        cohort="true",
        likelihood="binomial",
        smooth="alpha=1300,beta=3.9e7,zeta=65,eta=3.9e7,kappa=1.3e6",
        smooth_epsilon="alpha=0.01,beta=0.01,zeta=1e-4,eta=1e-4,kappa=1e-4",
    ).basis
    # The paper finds high mortality in those born around 1915, and low around 1945.
    men = dict(zip(basis.birth_years, basis.estimate.kappa[0, 1], strict=True))
    assert men[1915] > 0 > men[1945]


@pytest.mark.parametrize("half_life", ["none", "5"])
@pytest.mark.parametrize(
    "name",
    [
        BY_CAUSE,
        "australia_deaths_all_causes",
        "australia_single_age",
        "austria_single_age",
        "england_wales_single_age",
    ],
)
def test_each_whole_file_fits_and_expects_about_the_deaths_that_happened(shared, name, half_life):
    fit = real_fit(shared, name, half_life=half_life)
    expected = initial_exposure(fit.experience, "central") * fitted_q(fit.basis)
    years = slice(None) if half_life == "none" else slice(-10, None)
    actual = fit.experience.deaths.sum(axis=-1)
    assert actual[..., years].sum() / expected[..., years].sum() == pytest.approx(1, abs=0.02)


def test_the_binomial_names_the_top_ages_that_prevent_it_and_its_advice_works(shared):
    with pytest.raises(InputError, match=r"female 101 in 1948.*row 325.*`ages` 0-\d+") as caught:
        real_fit(shared, "austria_single_age", likelihood="binomial")
    ages = str(caught.value).split("`ages` ")[1].split(",")[0]
    basis = real_fit(shared, "austria_single_age", likelihood="binomial", ages=ages).basis
    assert len(basis.bands) > 95
