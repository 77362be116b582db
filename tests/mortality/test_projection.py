from dataclasses import replace

import numpy as np
import pytest

from crp_xl.errors import InputError
from crp_xl.mortality.assumptions import Assumptions
from crp_xl.mortality.groups import AgeBand
from tests.support import bases
from tests.support.bases import BANDS, band_q, small_basis, small_posterior, standard_table

BAND_RULE = Assumptions(age_rule="band")
FEMALE, MALE = 0, 1


def test_draws_ages_sexes_and_years_broadcast():
    projection = small_posterior().project(BAND_RULE, draws=True)
    q = projection.death_probability(np.array([[52], [90]]), MALE, np.array([2030, 2010, 2030]))
    at_mean = [[band_q(b, "male", t) for t in (2030, 2010, 2030)] for b in (BANDS[0], BANDS[-1])]
    np.testing.assert_allclose(q, np.exp(bases.draw_shifts())[:, None, None] * at_mean)


def test_a_basis_of_one_sex_answers_for_that_sex():
    projection = small_basis(sexes=("male",)).project(BAND_RULE, draws=False)
    assert projection.death_probability(60, MALE, 2020) == pytest.approx(0.01)
    with pytest.raises(InputError, match="female is not in the basis; expected male"):
        projection.death_probability(60, FEMALE, 2020)


def test_a_life_s_own_risk_class_overrides_the_option():
    basis = small_basis(risk_classes=("non-smoker", "Smoker"))
    projection = basis.project(replace(BAND_RULE, risk_class="smoker"), draws=False)
    smoker = 0.01 * np.exp(bases.CLASS_EFFECT)
    assert projection.death_probability(60, MALE, 2020) == pytest.approx(smoker)
    own = projection.death_probability(60, MALE, 2020, np.array([0, 1]))
    np.testing.assert_allclose(own, [[0.01, smoker]])


@pytest.mark.parametrize("source", [small_basis(), standard_table()])
def test_a_risk_class_that_the_basis_lacks_is_refused(source):
    with pytest.raises(InputError, match="no classes"):
        source.project(Assumptions(risk_class="smoker"), draws=False)


def test_a_cohort_effect_follows_the_middle_age_of_each_band_and_is_zero_outside_the_data():
    basis = small_basis(birth_years=range(1950, 1960))
    kappa = np.zeros((1, 2, 10))
    kappa[0, MALE, 8] = 0.3
    basis = replace(basis, estimate=replace(basis.estimate, kappa=kappa))
    ages, years = np.array([60, 65, 60, 60]), np.array([2020, 2025, 2021, 2060])
    q = basis.project(BAND_RULE, False).death_probability(ages, MALE, years)
    plain = small_basis().project(BAND_RULE, False).death_probability(ages, MALE, years)
    np.testing.assert_allclose(np.log(q / plain), [[0.3, 0.3, 0, 0]], atol=1e-12)


def test_variances_grow_only_after_the_last_fitted_year():
    sigma = np.array([list(bases.SIGMAS.values())])
    projection = small_basis(d=0.2).project(Assumptions(), draws=False)
    np.testing.assert_allclose(projection.variances(2010), sigma**2)
    np.testing.assert_allclose(projection.variances(2025), (2 * sigma) ** 2)
    chosen = small_basis(d=0.2).project(Assumptions(d=0.0), draws=False)
    np.testing.assert_allclose(chosen.variances(2025), sigma**2)


def test_cause_weights_are_linear_between_the_middles_of_bands_and_flat_outside():
    basis = small_basis()
    u = basis.estimate.u.copy()
    u[0, MALE, 0] = np.log([0.6, 0.3, 0.1])
    projection = replace(basis, estimate=replace(basis.estimate, u=u)).project(Assumptions(), False)
    weights = projection.cause_weights(np.array([50, 52, 53, 57, 110]), MALE, 2030)[0]
    np.testing.assert_allclose(weights[:, 0], [0.6, 0.6, 0.52, 0.2, 0.2])
    np.testing.assert_allclose(weights.sum(axis=-1), 1)


@pytest.mark.parametrize("rule", ["smooth", "band"])
def test_improvement_moves_from_the_trend_to_the_long_term_rate(rule):
    years = np.arange(2015, 2060)
    free, bent = (
        small_basis()
        .project(Assumptions(rule, long_term_rate=rate), False)
        .death_probability(70, MALE, years)[0]
        for rate in (None, 0.005)
    )
    improvement = 1 - bent[1:] / bent[:-1]
    np.testing.assert_allclose(bent[years <= 2020], free[years <= 2020])
    assert improvement[5] == pytest.approx(1 - free[6] / free[5], abs=2e-4)
    assert (np.diff(improvement[5:25]) < 0).all()
    np.testing.assert_allclose(improvement[24:], 0.005)


def test_nobody_outlives_the_oldest_age_whatever_the_long_term_rate():
    projection = small_basis().project(Assumptions(long_term_rate=0.02), draws=False)
    assert projection.death_probability(np.array([120, 140]), MALE, 2100).tolist() == [[1, 1]]


@pytest.mark.parametrize(
    ("age", "year", "field", "message"),
    [
        (49, 2030, "age", "age 49 is below the basis; expected at least 50"),
        (121, 2030, "age", "expected at most 120"),
        (60, 2000, "year", "2000 is before the basis; expected 2001 or later"),
        (60, 2300, "year", "too far ahead"),
    ],
)
def test_the_first_life_that_is_not_covered_is_found(age, year, field, message):
    projection = small_basis().project(Assumptions(), draws=False)
    gap = projection.first_gap(np.array([60, age]), MALE, np.array([2030, year]))
    assert (gap.index, gap.field) == (1, field)
    assert message in gap.message


def test_a_fit_of_working_ages_is_not_carried_into_old_age():
    projection = small_basis(bands=(AgeBand(50, 54), AgeBand(55, 64))).project(Assumptions(), False)
    assert projection.first_gap(64, MALE, 2030) is None
    with pytest.raises(InputError, match="65 is above the basis, which ends at 64"):
        projection.death_probability(65, MALE, 2030)
