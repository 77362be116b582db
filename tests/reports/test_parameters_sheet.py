"""Expected values are the closed forms of `small_basis`."""

from dataclasses import replace

import numpy as np
import pytest

from crp_xl.estimation.estimate import estimate
from crp_xl.estimation.fit import fit
from crp_xl.estimation.settings import FitSettings
from crp_xl.estimation.simulate import simulate_experience
from crp_xl.notices import Notice
from crp_xl.reports.parameters_sheet import parameters_sheet
from crp_xl.reports.sheet import Alert, Note
from crp_xl.reports.workbook import write_workbook
from tests.support.bases import BANDS, TREND, WEIGHTS, band_q, small_basis
from tests.support.experiences import plain, simulated, single_ages
from tests.support.sheet_blocks import charts_of, grid_under


def sheet_of(basis):
    return parameters_sheet(basis, simulate_experience(basis, 1))


def test_warnings_come_first():
    warnings = (Notice("one", "One."), Notice("two", "Two."))
    sheet = sheet_of(small_basis(warnings=warnings))
    assert sheet.blocks[:2] == [Alert(warning) for warning in warnings]


def test_each_age_has_its_q_and_parameters_and_each_cause_its_share():
    sheet = sheet_of(small_basis())
    header, *rows = grid_under(sheet, "Death probabilities, male")
    q = band_q(BANDS[2], "male", 2020)
    assert header == ["Age", "q in 2020", "Fall since 2019", "α", "β"]
    assert rows[2] == pytest.approx(["60-64", q, 1 - np.exp(TREND), np.log(2 * q), TREND])
    _, *shares = grid_under(sheet, "Shares of deaths by cause and age in 2020, female")
    assert {row[0]: row[-1] for row in shares} == pytest.approx(WEIGHTS)


def test_standard_errors_stand_beside_their_parameters():
    fitted = estimate(simulated(), plain())
    p, errors = fitted.basis.estimate, fitted.basis.standard_errors
    sheet = parameters_sheet(fitted.basis, fitted.experience)
    header, *rows = grid_under(sheet, "Parameters of the causes")
    assert header[-4:] == ["u, male", "s.e.", "v, male", "s.e."]
    assert [row[0] for row in rows] == ["neoplasms"] * 4 + ["circulatory"] * 4
    at = (0, 1, 3, 2)
    assert rows[-1][-4:] == [p.u[at], errors.u[at], p.v[at], errors.v[at]]
    assert grid_under(sheet, "Risk factors")[1] == ["other", 0, "fixed"]


def test_the_fitted_line_is_a_central_rate_like_the_points():
    basis = small_basis()
    experience = simulate_experience(basis, 1)
    points, line = charts_of(parameters_sheet(basis, experience))["Male, by year"].series[-2:]
    q = band_q(BANDS[-1], "male", np.arange(2001, 2021))
    assert line.name == "85+"
    assert line.y == pytest.approx(q / (1 - q / 2))
    assert points.y == pytest.approx(experience.reported_deaths[0, 1, -1] / 100_000)


def test_an_excluded_year_is_a_gap_in_the_factors():
    years = (2016, 2017, 2019, 2020)
    realisations = np.array([[0.9], [1.1], [1.2], [0.8]])
    basis = replace(small_basis(causes=False), years=years, realisations=realisations)
    (series,) = charts_of(sheet_of(basis))["Factor realisations: all"].series
    assert series.y == pytest.approx([0.9, 1.1, np.nan, 1.2, 0.8], nan_ok=True)


def test_a_calibrated_basis_says_where_its_sigma_is_from():
    fitted = fit(simulated(causes=False), FitSettings())
    blocks = parameters_sheet(fitted.basis, fitted.experience).blocks
    assert any(isinstance(b, Note) and "errors of forecasts" in b.text for b in blocks)


@pytest.mark.parametrize(
    ("options", "settings", "heading"),
    [
        ({"risk_classes": ("a", "b")}, {"psi": "fit"}, "Risk classes"),
        ({"causes": False, "sexes": ("male",)}, {"likelihood": "binomial"}, "Risk factors"),
        ({"causes": False, "bands": single_ages(60, 71)}, {"cohort": True}, "Cohort effects"),
        ({"people": 300.0}, {}, "Parameters of the causes"),
        ({"bands": BANDS[:1]}, {"method": "moments"}, "Parameters of the causes"),
    ],
)
def test_every_kind_of_fit_can_be_written(tmp_path, options, settings, heading):
    experience = simulated(**options)
    smooth = {"kappa": 1e4} if "cohort" in settings else {}
    sheet = parameters_sheet(
        estimate(experience, plain(smooth=smooth, **settings)).basis, experience
    )
    write_workbook(tmp_path / "fit.xlsx", [sheet])
    assert heading in [getattr(block, "text", "") for block in sheet.blocks]
