"""Random books against the plain member-by-member, month-by-month valuation."""

import datetime
from functools import cache

import pytest

from crp_xl.functions import CRP_BEL, CRP_LOSS_CONTRIBUTIONS, CRP_LOSS_MEAN, CRP_STANDARD_SCR
from tests.support.plain_valuation import GONE, KINDS, Valuation, records
from tests.support.policies import named
from tests.support.random_books import random_book

REAL = [f"real-{seed}" for seed in range(10)]
SIMPLE = [f"simple-{seed}" for seed in range(4)]
every_book = pytest.mark.parametrize("name", [*SIMPLE, *REAL])


@cache
def book(name):
    kind, seed = name.split("-")
    return random_book(int(seed), lives=10, simple=kind == "simple")


@cache
def plain(name):
    return Valuation(book(name).rows, book(name).setting)


def ask(function, name, *arguments):
    """The function's answer, with these arguments between the year and the schedules."""
    made = book(name)
    schedules = [made.setting.schedules] if made.setting.schedules else []
    return function(made.rows, made.table.rows, made.setting.year, *arguments, *schedules)


def bel(name, options=None):
    return ask(CRP_BEL, name, book(name).setting.discount, None, options)


def columns(table):
    return {name: list(column) for name, *column in zip(*table, strict=True)}


def close(expected):
    """To nine digits. The floor is for a sum in which large flows nearly cancel."""
    return pytest.approx(expected, rel=1e-9, abs=1e-6)


def assert_years_agree(name, table, names):
    """A table may stop once nothing is left."""
    found, first = columns(table), book(name).setting.now // 12
    assert found["year"] == list(range(first, first + len(table) - 1))
    for column in names:
        expected = plain(name).by_year[column]
        assert found[column] + [0] * (len(expected) - len(found[column])) == close(expected), column


@every_book
def test_each_row_has_the_plain_bel(name):
    assert columns(bel(name, "by=policy"))["bel"] == close(plain(name).bels())
    assert bel(name) == close(sum(plain(name).bels()))


@every_book
def test_each_year_has_the_plain_cash_flows(name):
    table, added = bel(name, "by=year"), plain(name).kinds[len(KINDS) :]
    assert table[0] == ["year", *KINDS, "net_outgo", "present_value", *added]
    assert_years_agree(name, table, table[0][1:])


@every_book
def test_each_benefit_has_the_plain_value(name):
    table, expected = bel(name, "by=benefit"), plain(name).by_benefit()
    assert table[0] == ["benefit", "bel"]
    assert len(table) == 1 + len(expected)
    assert named(table) == close(expected)


@every_book
def test_the_runoff_has_the_plain_cash_flows_and_reserves(name):
    table, money = bel(name, "by=runoff"), [*plain(name).kinds, "net_outgo", "reserve"]
    spouses = ["spouses"] * ("spouse_pensions" in money)
    assert sorted(table[0]) == sorted(["year", "lives", *spouses, *money])
    assert_years_agree(name, table, money)


@every_book
def test_the_runoff_counts_each_life_once(name):
    assert_years_agree(name, bel(name, "by=runoff"), ["lives"])


@pytest.mark.parametrize("name", REAL)
def test_the_runoff_counts_each_surviving_spouse_once(name):
    assert_years_agree(name, bel(name, "by=runoff"), ["spouses"])


@every_book
def test_the_mean_loss_is_the_plain_benefits_of_the_first_year(name):
    assert ask(CRP_LOSS_MEAN, name, None, None) == close(sum(plain(name).mean_losses()))


@every_book
def test_each_row_is_given_its_own_mean_loss(name):
    def contributions(portfolio, *arguments):
        return CRP_LOSS_CONTRIBUTIONS(portfolio, 0.9, "policy", *arguments)

    # The means are exact at any unit, and a coarse one is quick.
    table = ask(contributions, name, "unit=500", None)
    assert columns(table)["mean"] == close(plain(name).mean_losses())


@pytest.mark.parametrize("name", [*SIMPLE, *REAL[:6]])  # each takes three more valuations
def test_the_standard_formula_has_the_plain_charges(name):
    table = ask(CRP_STANDARD_SCR, name, book(name).setting.discount, None)
    assert named(table) == close(plain(name).standard_formula())


def test_the_books_use_every_feature():
    policies = [policy for name in REAL for policy in plain(name).futures]
    every_row = [row for name in REAL for row in records(book(name).rows)]

    def found(column):
        return {policy.row[column] for policy in policies if column in policy.row}

    assert found("product") == {"term", "whole_life", "endowment", "pure_endowment", "annuity"}
    assert found("frequency") == {1, 2, 4, 12, 26, 52}
    assert found("timing") == {"advance", "arrears"}
    for column in ("escalation", "revaluation", "q_factor"):
        assert found(column) > {f"{column}_by_{axis}" for axis in ("age", "year", "duration")}
    for column in (
        *("age", "birth_date", "deferment", "retirement_age", "guarantee", "spouse_share"),
        *("spouse_amount", "spouse_age", "spouse_birth_date", "spouse_age_gap", "spouse_sex"),
        *("spouse_q_factor", "spouse_from", "married", "surrender_value", "life_id", "death_date"),
    ):
        assert found(column), column
    assert {row.get("status") for row in every_row} > {*GONE, "active", "deferred", "pensioner"}
    assert {type(book(name).setting.year) for name in REAL} == {int, datetime.date}
    assert any(p.spouse_share and p.start and p.row.get("guarantee") for p in policies)
    assert any(p.spouse_share and p.row.get("lapse") and p.lapse_dates for p in policies)
    lives = [life for name in REAL for life in plain(name).lives]
    assert any(len({p.product for p in life}) > 1 for life in lives)
    assert any(len({p.amount > 0 for p in life}) > 1 for life in lives)
