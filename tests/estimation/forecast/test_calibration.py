import numpy as np
import pytest

from crp_xl.estimation.estimate import estimate
from crp_xl.estimation.forecast import calibration, trends
from crp_xl.estimation.forecast.pooling import pool
from crp_xl.estimation.forecast.trends import HORIZONS
from crp_xl.estimation.settings import FitSettings
from crp_xl.mortality.groups import AgeBand
from tests.support.histories import history, wandering

CHANCE = 0.001


def record(variance):
    """Errors whose mean square is exactly chance plus `variance`, so the maximum is known."""
    count = np.full((1, 1, len(HORIZONS)), 20.0)
    return calibration.Record(count, count * (variance + CHANCE), 0 * count + CHANCE, np.ones(1))


@pytest.mark.parametrize(("sigma", "d"), [(0.02, 0.3), (0.1, 0.0), (0.008, 0.9)])
def test_sigma_and_d_are_found_net_of_chance_and_parameter_risk(sigma, d):
    parameters = 1e-5 * HORIZONS**2
    errors = record(0.25 * (sigma * (1 + d * HORIZONS)) ** 2 + parameters)
    assert calibration.best_scale_and_d(errors, 0.25, parameters) == pytest.approx(
        (sigma, d), rel=0.01, abs=1e-4
    )
    assert calibration.best_d(errors, 0.25 * sigma**2, parameters) == pytest.approx(d, abs=0.005)


def test_sigma_is_found_for_a_given_d():
    errors = record((0.07 * (1 + 0.2 * HORIZONS)) ** 2)
    assert calibration.best_sigma(errors, 0.2) == pytest.approx(0.07, rel=0.005)


@pytest.mark.parametrize("half_life", [3.0, None])
def test_the_closed_form_lines_stand_in_for_the_full_fit(half_life):
    experience = history(wandering(1))
    basis = estimate(experience, FitSettings(half_life=half_life, eta=0.0)).basis
    lines = trends.weighted_lines(pool(experience, "central"), half_life)
    np.testing.assert_allclose(lines.slope[-1], basis.estimate.beta[0], atol=5e-4)


def test_single_ages_are_pooled_in_fives_and_thin_ones_further():
    bands = tuple(AgeBand(age, age) for age in range(58, 72))
    ample, thin = (pool(history(bands=bands, people=n, seed=None), "central") for n in (1e5, 300))
    assert ample.group_of_band.tolist() == [0] * 2 + [1] * 5 + [2] * 5 + [3] * 2
    assert thin.group_of_band.tolist() == [0] * 7 + [1] * 7
