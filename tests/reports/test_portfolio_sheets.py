"""The Loss, Scenario, BEL and SCR sheets, against closed forms for books of equal lives."""

import math
from datetime import date

import pytest
from scipy import stats

from crp_xl.analysis.options import read_options
from crp_xl.analysis.policies import Policies
from crp_xl.errors import InputError
from crp_xl.functions import CRP_SCR
from crp_xl.reports.bel_sheet import bel_sheet
from crp_xl.reports.loss_sheet import loss_sheet
from crp_xl.reports.scenario_sheet import scenario_sheet
from crp_xl.reports.scr_sheet import scr_sheet
from crp_xl.reports.sheet import Alert, Chart
from crp_xl.reports.workbook import write_workbook
from crp_xl.tables.table import as_table
from crp_xl.valuation.timeline import ValuationDate
from tests.support.ooxml import package_problems
from tests.support.report_books import labelled, policy_rows, posterior_rows

LIVES, Q, AMOUNT, RATE, TERM = 10_000, 0.01, 1000, 0.03, 70


def read(folder, section):
    write_workbook(folder / "book.xlsx", [section.sheet])
    assert package_problems(folder / "book.xlsx") == []
    return labelled(folder / "book.xlsx")[section.sheet.name]


def one_factor():
    """Deaths are negative binomial with mean 100, and Poisson once the factor is fixed."""
    return Policies(
        as_table([["count", "q", "amount", "w_flu"], [LIVES, Q, AMOUNT, 1]], "Portfolio"),
        as_table([["factor", "variance"], ["flu", 0.1]], "Factors"),
        scenario=as_table([["cause", "factor"], ["flu", 0.8]], "Scenario"),
    )


def term_book(term=TERM):
    policies = [["count", "sex", "age", "amount", "term"], [LIVES, "male", 30, AMOUNT, term]]
    table = [["age", "q"], *([age, Q] for age in range(20, 111))]
    return Policies(
        as_table(policies, "Portfolio"),
        as_table(table, "LifeTable"),
        given_date=ValuationDate(2030),
        discount=RATE,
    )


def term_value(q, term=TERM):
    return LIVES * AMOUNT * sum(q * (1 - q) ** j / (1 + RATE) ** (j + 1) for j in range(term))


def test_the_loss_sheet_shows_the_negative_binomials_quantiles(tmp_path):
    deaths = stats.nbinom(10, 1 / 11)
    rows = read(tmp_path, loss_sheet(one_factor().under(None)))
    assert rows["Expected loss"][0] == pytest.approx(AMOUNT * deaths.mean())
    assert rows["Standard deviation"][0] == pytest.approx(AMOUNT * deaths.std())
    assert rows["99.5% quantile"][0] == AMOUNT * deaths.ppf(0.995)
    quantile = AMOUNT * deaths.ppf(0.99)
    assert rows[0.99][:3] == pytest.approx([100, quantile, quantile - AMOUNT * deaths.mean()])
    assert rows["Risks included"] == ["chance, factors"]


def test_the_scenario_sheet_draws_both_distributions_and_reports_its_factor(tmp_path):
    section = scenario_sheet(one_factor())
    base, fixed = stats.nbinom(10, 1 / 11), stats.poisson(80)
    rows = read(tmp_path, section)
    assert rows["flu"] == pytest.approx([0.8, -0.2])
    before, after = AMOUNT * base.ppf(0.995), AMOUNT * fixed.ppf(0.995)
    assert rows["99.5% quantile"] == pytest.approx(
        [before, after, after - before, after / before - 1]
    )
    (chart,) = (block for block in section.sheet.blocks if isinstance(block, Chart))
    for series, law in zip(chart.series, (base, fixed), strict=False):
        centres = series.x / AMOUNT
        half = (centres[1] - centres[0]) / 2
        assert series.y == pytest.approx(
            law.cdf(centres + half) - law.cdf(centres - half), abs=1e-9
        )


def test_the_bel_sheets_rows_cover_every_year_and_add_up_to_the_term_assurance(tmp_path):
    rows = read(tmp_path, bel_sheet(term_book()))
    assert rows["Best estimate liability"][0] == pytest.approx(term_value(Q))
    assert rows["Total"] == pytest.approx([LIVES * AMOUNT * (1 - (1 - Q) ** TERM), term_value(Q)])
    periods = {label: row for label, row in rows.items() if label[:4].isdigit()}
    assert {"2030", "2040-2044", "2085-2099"} <= set(periods)
    assert sum(row[-1] for row in periods.values()) == pytest.approx(term_value(Q))


def test_the_scr_of_a_one_year_book_is_the_poisson_excess_and_warns_of_what_it_lacks(tmp_path):
    section = scr_sheet(term_book(term=1))
    rows = read(tmp_path, section)
    excess = AMOUNT * (stats.poisson(100).ppf(0.995) - 100) / (1 + RATE)
    assert rows["SCR"][0] == pytest.approx(excess, rel=1e-4)
    mortality, catastrophe = (term_value(q, 1) - term_value(Q, 1) for q in (1.15 * Q, Q + 0.0015))
    total = math.sqrt(mortality**2 + catastrophe**2 + 0.5 * mortality * catastrophe)
    assert (rows["Mortality"][0], rows["Standard formula SCR"][0]) == pytest.approx(
        (mortality, total)
    )
    assert any(warning.code == "no_parameter_risk" for warning in section.warnings)
    assert Alert(section.warnings[-1]) in section.sheet.blocks
    assert rows["Parameters"][0] == rows["Common factors"][0] == "not included"


def test_a_posterior_adds_the_range_of_the_bel_and_the_scr_without_parameter_risk(tmp_path):
    tables = as_table(policy_rows(), "Portfolio"), as_table(posterior_rows(), "Posterior")
    valuation = Policies(*tables, discount=RATE)
    bel, section = read(tmp_path, bel_sheet(valuation)), scr_sheet(valuation)
    labels = ("5% quantile of the BEL", "Best estimate liability", "95% quantile of the BEL")
    assert bel[labels[0]][0] < bel[labels[1]][0] < bel[labels[2]][0]
    scr = read(tmp_path, section)
    labels = {"chance": "Chance", "factors": "Common factors", "parameters": "Parameters"}
    year = valuation.date.year
    alone = {x: CRP_SCR(*tables, year, RATE, None, f"sources={x}") for x in labels}
    assert {source: scr[label][0] for source, label in labels.items()} == pytest.approx(alone)
    whole = CRP_SCR(*tables, year, RATE)
    assert scr["Diversification"][0] == pytest.approx(whole - sum(alone.values()))
    assert scr["Without parameter risk"][0] < scr["SCR"][0]
    assert not any(warning.code == "no_parameter_risk" for warning in section.warnings)


def test_a_risk_that_the_settings_leave_out_of_a_posterior_is_not_claimed(tmp_path):
    tables = as_table(policy_rows(), "Portfolio"), as_table(posterior_rows(), "Posterior")
    section = scr_sheet(Policies(*tables, read_options("sources=chance,factors"), discount=RATE))
    rows = read(tmp_path, section)
    assert section.warnings[0].text.endswith("the setting sources leaves out parameters.")
    assert rows["Parameters"][0] == "not included"
    assert rows["SCR to standard formula"][1].startswith("Not like for like")
    assert not any("resolved within the year" in label for label in rows)


def test_a_life_table_without_a_valuation_year_is_told_where_to_give_one():
    with pytest.raises(
        InputError, match="add valuation_year or valuation_date to the Settings table"
    ):
        bel_sheet(term_book().at(None))


def test_a_schemes_sheets_show_its_date_its_lives_and_what_survivors_are_paid(tmp_path):
    """With a constant q, the spouse's yearly pension is the difference of two geometric series."""
    header = ["life_id", "product", "age", "amount", "spouse_share", "spouse_age", "status"]
    members = [["a", "annuity", 60, amount, 0.5, 60, "pensioner"] for amount in (600, 400)]
    members.append(["b", "annuity", 70, 900, 0, None, "transferred"])
    scheme = Policies(
        as_table([header, *members], "Portfolio"),
        as_table([["age", "q"], *([age, 0.5] for age in range(60, 120))], "LifeTable"),
        given_date=ValuationDate.nearest(date(2026, 3, 31)),
        discount=0.0,
    )
    section = bel_sheet(scheme)
    rows = read(tmp_path, section)
    assert section.sheet.title.endswith("at 31 March 2026")
    assert rows["Annuities"][0] == pytest.approx(1000)
    assert rows["Spouse pensions"][0] == pytest.approx(500 * (1 - 1 / 3))
    assert rows[2027][:2] == pytest.approx([0.5, 0.25])
    section = loss_sheet(scheme)
    rows = read(tmp_path, section)
    assert section.sheet.title.endswith("in the year from 31 March 2026")
    assert [rows[label][0] for label in ("Policies", "Lives", "Rows left out")] == [2, 1, 1]
