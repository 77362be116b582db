from dataclasses import replace

import pytest

from crp_xl.analysis.options import PORTFOLIO_OPTIONS, read_options
from crp_xl.errors import InputError
from crp_xl.notices import Severity
from crp_xl.tables.portfolio_columns.declarations import COLUMNS
from tests.support.members import COVER, PENSION, codes, column, read


def test_an_option_fills_an_absent_column_and_blank_cells():
    rows = column("escalation", 0.01, None, 0, base={"amount": 10, "sex": "F", "age": 60})
    portfolio = read(*rows, product="annuity", escalation="3%", spouse_share=0.5, spouse_age_gap=3)
    assert portfolio.contracts.escalation.number.tolist() == [0.01, 0.03, 0]
    assert portfolio.size("spouse_amount").tolist() == [5] * 3
    assert (portfolio.spouses.age.tolist(), portfolio.warnings) == ([57 * 12] * 3, ())


def test_an_option_for_annuities_leaves_other_products_alone():
    portfolio = read(PENSION, COVER, frequency="monthly", retirement_age="65", guarantee=5)
    contracts = portfolio.contracts
    assert (contracts.frequency.tolist(), contracts.start.tolist()) == ([12, 1], [60, 0])
    assert portfolio.warnings == ()


def test_an_option_for_annuities_is_not_passed_over_if_there_are_none():
    with pytest.raises(InputError, match="row 2, the option 'deferment': found 5, expected 0"):
        read(COVER, deferment=5)
    assert "the option 'guarantee' is not counted" in str(*read(COVER, guarantee=5).warnings)


def test_an_option_gives_way_to_a_column_that_says_the_same_in_another_way():
    own = PENSION | {"spouse_amount": 100, "spouse_age_gap": 10, "deferment": 1}
    portfolio = read(own, PENSION, spouse_share=0.5, spouse_age=59, retirement_age=65)
    assert portfolio.size("spouse_amount").tolist() == [100, 500]
    assert portfolio.spouses.age.tolist() == [50 * 12, 59 * 12]
    assert portfolio.contracts.start.tolist() == [12, 60]


def test_an_option_that_fills_nothing_is_noted():
    assert codes(read(PENSION, sex="F")) == ["unused_option"]


def test_an_option_does_not_overwrite_a_dash_that_may_mean_zero():
    with pytest.raises(InputError, match="row 3, column 'escalation': found '-'"):
        read(*column("escalation", 0.01, "-"), escalation=0.03)


def test_a_spouses_pension_that_an_option_gives_a_widow_is_pointed_out():
    portfolio = read(PENSION | {"status": "Widow"}, spouse_share=0.5, spouse_age_gap=3)
    assert codes(portfolio, Severity.WARNING) == ["spouse_of_dependant"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"spouse_share": "50"}, "^The option 'spouse_share': found '50', expected a share"),
        ({"spouse_sex": "X"}, "^The option 'spouse_sex': found 'X'"),
        ({"spouse_share": 0.5}, "row 2, the option 'spouse_share': there is a spouse's pension"),
    ],
)
def test_a_message_about_a_filled_value_names_the_option(options, words):
    with pytest.raises(InputError, match=words):
        read(PENSION, **options)


def test_every_column_but_amount_is_an_option_of_a_portfolio_and_can_be_mapped():
    chosen = read_options("Spouse Share=0.5; column.retirement_age=R", PORTFOLIO_OPTIONS)
    assert chosen.policy == (("spouse_share", "0.5"),)
    assert chosen.columns == (("retirement_age", "R"),)
    with pytest.raises(InputError, match="'amount' does not apply"):
        read_options("amount=5", PORTFOLIO_OPTIONS)


def test_a_new_sum_of_money_needs_only_its_declaration(monkeypatch):
    lump_sum = replace(COLUMNS["spouse_amount"], name="lump_sum", likely="Cash", instead_of="")
    monkeypatch.setitem(COLUMNS, "lump_sum", lump_sum)
    portfolio = read(PENSION | {"Cash": 300}, PENSION, COVER, lump_sum=50)
    assert portfolio.size("lump_sum").tolist() == [300, 50, 0]
