from datetime import date

import numpy as np
import pandas as pd
import pytest

from crp_xl.errors import InputError
from crp_xl.tables.portfolio import read_groups, read_portfolio
from crp_xl.tables.table import ErrorCell, Origin, Range, as_table
from crp_xl.valuation.contracts import PRODUCTS
from crp_xl.valuation.timeline import ValuationDate
from tests.support.policies import MIXED, rows

OWN = {"amount": 100, "q": 0.01, "w_a": 0.5, "w_b": 0.25}
TERM = {"amount": 100, "sex": "F", "age": 40, "product": "term", "term": 10, "count": 1}
ANNUITY = TERM | {"product": "annuity"}


def read(table, mapping=()):
    return read_portfolio(
        as_table(table, "Portfolio"), mapping, ValuationDate(2026, 0, date(2026, 1, 1))
    )


@pytest.mark.parametrize(
    ("good", "column", "value", "words"),
    [
        (OWN, "amount", "lots", "found 'lots', expected a number"),
        (OWN, "amount", None, "found a blank"),
        (OWN, "amount", ErrorCell("#N/A"), "the error #N/A"),
        (OWN, "q", 1.5, "found 1.5, expected a number from 0 to 1"),
        (OWN, "q", -0.1, "from 0 to 1"),
        (OWN, "q", None, "found a blank"),
        (OWN, "w_a", 1.2, "found 1.2, expected a number from 0 to 1"),
        (OWN, "w_a", ErrorCell("#REF!"), "#REF!"),
        (TERM, "sex", "X", "found 'X', expected a sex"),
        (TERM, "age", -1, "found -1, expected a number from 0"),
        (TERM, "count", -1, "found -1"),
        (TERM, "product", "anuity", "Did you mean 'annuity'?"),
        (TERM, "product", None, "found a blank"),
        (TERM, "term", 0, "found 0, expected at least 1 month left"),
        (ANNUITY, "term", 0, "or a blank for a policy for life"),
        (TERM, "premium", -5, "found -5"),
        (TERM, "premium", ErrorCell("#DIV/0!"), "#DIV/0!"),
        (TERM, "lapse", 3, "found 3, expected a rate from 0 to 1, as 0.03 for 3%"),
        (TERM, "escalation", 2, "as 0.03 for 3%"),
        (TERM, "q_factor", -1, "found -1"),
        (TERM, "deferment", 2, "only an annuity is deferred"),
        (TERM, "frequency", 12, "only an annuity is paid in instalments"),
        (TERM | {"product": "whole_life", "term": None}, "term", 20, "whole_life has no term"),
        (ANNUITY, "deferment", 10, "less than the term"),
        (ANNUITY, "frequency", 0, "found 0, expected the payments in a year"),
        (ANNUITY, "timing", "soon", "expected one of arrears, advance"),
    ],
)
def test_a_bad_cell_is_named_with_its_value_and_what_was_expected(good, column, value, words):
    table = rows([good, good | {column: value}, good])
    with pytest.raises(InputError) as refusal:
        read(Range(table, Origin("Book", 10, 1)))
    cell = f"Book!{'ABCDEFGH'[table[0].index(column)]}12"
    assert str(refusal.value).startswith(f"Portfolio, cell {cell}, column '{column}': ")
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("policies", "words"),
    [
        ([{"q": 0.1, "count": 2}], "no column 'amount'"),
        ([{"amount": 1, "sex": "M"}], "no column 'age' .*'birth_date', or 'q'"),
        ([OWN, OWN | {"w_b": 0.6}], "row 3: the weights w_a, w_b add up to 1.1, expected at most"),
        ([OWN | {"w_other": 0.3}], "add up to 1.05"),
        ([{"amount": 1, "age": None}], "row 2, column 'age': found a blank"),
        ([TERM | {"w_a": 0.5}], "has the column 'w_a' but no column 'q'"),
    ],
)
def test_an_incomplete_or_contradictory_table_is_refused(policies, words):
    with pytest.raises(InputError, match=words):
        read(rows(policies))


def test_what_the_weights_lack_to_one_is_idiosyncratic():
    tenths = {f"w_{k}": 0.1 for k in range(10)}  # their floating-point sum is just below 1
    own = read(rows([OWN | tenths | {"w_a": 0, "w_b": 0}, OWN, OWN | {"w_b": None}])).own_rates
    assert own.weights[:, 0].tolist() == [0, 0.25, 0.5]


def test_without_a_product_a_policy_is_term_if_it_has_a_term_and_else_whole_life():
    portfolio = read([["amount", "q", "term"], [1, 0.1, 5], [1, 0.1, None]])
    assert [PRODUCTS[p] for p in portfolio.contracts.product] == ["term", "whole_life"]


def test_a_blank_count_is_one_policy():
    assert read(rows([TERM | {"count": 3}, TERM | {"count": None}])).count.tolist() == [3, 1]


def test_zeros_in_the_columns_that_a_product_lacks_mean_what_blanks_do():
    whole_life = {"amount": 1, "age": 40, "product": "whole_life"}
    filled = read(rows([whole_life | {"term": 0, "frequency": 0, "deferment": 0}]))
    assert np.array_equal(filled.contracts.columns, read(rows([whole_life])).contracts.columns)


def test_policies_whose_ids_differ_only_in_case_keep_their_own():
    table = as_table([["id", "amount", "q"], ["x1a", 1, 0.1], ["x1A", 1, 0.1]], "Portfolio")
    assert read_groups(table, (), read_portfolio(table), "policy", "by")[2] == ["x1a", "x1A"]


def test_usual_spellings_and_mapped_headers_read_as_ours():
    header = ["Rente", "Gender", "Age", "Product Type", "Payment Frequency", "Timing"]
    table = [header, ["1,200.50", "Male", "65", "Annuity", "Monthly", "In advance"]]
    portfolio = read([*table, [7, "f", 50, "Whole Life", None, None]], [("amount", "Rente")])
    assert portfolio.amount.tolist() == [1200.5, 7]
    assert portfolio.contracts.frequency.tolist() == [12, 1]
    assert portfolio.contracts.in_advance.tolist() == [True, False]
    assert [PRODUCTS[p] for p in portfolio.contracts.product] == ["annuity", "whole_life"]


def test_a_data_frame_reads_as_its_rows_do():
    one, other = read(rows(MIXED)), read(pd.DataFrame(MIXED))
    assert np.array_equal(one.contracts.columns, other.contracts.columns)
    assert np.array_equal(one.size("premium"), other.size("premium"))


@pytest.mark.parametrize(
    ("policy", "words"),
    [
        (ANNUITY | {"premium": 5}, "premium is not counted"),
        (ANNUITY | {"lapse": 0.1}, "lapse is not counted"),
        (TERM | {"surrender_value": 5}, "surrender_value is never paid"),
        (TERM | {"amount": -5}, "amount is negative"),
        (TERM | {"q_factor": 150}, "q_factor is very high"),
        (TERM | {"count": None}, "count is blank, and is taken as 1"),
    ],
)
def test_a_value_without_effect_or_a_likely_slip_is_pointed_out(policy, words):
    (warning,) = read(rows([TERM, policy])).warnings
    assert str(warning).startswith(f"Portfolio, row 3: {words}")


def test_pensions_without_a_product_are_pointed_out():
    (warning,) = read([["Pension p.a.", "q"], [1000, 0.1]]).warnings
    assert "'Pension p.a.' is read as a sum paid on death" in warning.text


def test_a_clean_table_has_no_warnings():
    assert read(rows(MIXED)).warnings == ()


def test_groups_join_spellings_keep_numbers_and_name_blanks():
    header = ["Policy No", "amount", "Gender", "age", "Region"]
    data = [["A", 1, "M", 60, "North"], ["A", 2, "male", 50, None], [7, 3, "F", 60, "north"]]
    table = as_table([header, *data], "Portfolio")

    def labels(by):
        _, groups, names = read_groups(table, (), read_portfolio(table), by, "by")
        return [names[group] for group in groups], len(names)

    assert labels("sex") == labels("Gender") == (["M", "M", "F"], 2)
    assert labels("age") == ([60, 50, 60], 2)
    assert labels("region") == (["North", "(blank)", "North"], 2)
    assert labels("policy") == (["A", "A", "7"], 3)
    with pytest.raises(InputError, match="no column 'branch'"):
        labels("branch")


def test_a_row_that_may_be_a_total_is_pointed_out():
    portfolio = read(rows([TERM | {"amount": amount} for amount in (10, 20, 40, 70)]))
    assert portfolio.amount.tolist() == [10, 20, 40, 70]
    assert str(portfolio.warnings[0]).startswith(
        "Portfolio, row 5: amount is the sum of all the others"
    )


@pytest.mark.parametrize("header", ["No. of lives", "Headcount", "Number of contracts"])
def test_the_usual_headers_of_a_count_are_read(header):
    assert read([["amount", "q", header], [5, 0.1, 7]]).count.tolist() == [7]


@pytest.mark.parametrize(
    ("header", "value", "ours"),
    [("No. Pols", 3, "count"), ("qx (‰)", 0.5, "q"), ("Type", "Annuity", "product")],
)
def test_a_column_that_is_probably_ours_is_refused_until_the_user_says(header, value, ours):
    table = [["amount", "sex", "age", header], [5, "F", 60, value]]
    with pytest.raises(InputError, match=rf"no column '{ours}', but .* nearly matches"):
        read(table)
    assert read(table, {ours: "none"}).amount.tolist() == [5]


@pytest.mark.parametrize(
    ("header", "values", "words"),
    [
        ("Maturity date", ["2040-01-01"] * 2, "is not read as term"),
        ("Mortality loading", [0, 0.5], "is not read as q_factor"),
        ("Currency", ["GBP", "JPY"], "not converted, though 'Currency' has GBP, JPY"),
    ],
)
def test_an_unread_column_that_bears_on_the_figures_is_pointed_out(header, values, words):
    (warning,) = read([["amount", "q", header], *([5, 0.1, value] for value in values)]).warnings
    assert words in warning.text


def test_products_are_read_under_their_usual_names():
    names = {"Whole of Life": None, "Level term": 5, "Endowment assurance": 5, "Life annuity": None}
    portfolio = read(rows([TERM | {"product": name, "term": t} for name, t in names.items()]))
    found = [PRODUCTS[index] for index in portfolio.contracts.product]
    assert found == ["whole_life", "term", "endowment", "annuity"]


@pytest.mark.parametrize("filler", [" £-   ", "-", "NA", "NULL"])
def test_a_filler_is_a_reported_blank_where_a_blank_means_none(filler):
    for_life = TERM | {"product": "whole_life", "term": filler, "premium": filler}
    portfolio = read(rows([TERM | {"premium": 3}, for_life]))
    assert portfolio.size("premium").tolist() == [3, 0]
    assert sum("as a blank" in warning.text for warning in portfolio.warnings) == 2


@pytest.mark.parametrize(("column", "filler"), [("count", "-"), ("amount", "-"), ("age", "NA")])
def test_a_filler_is_refused_elsewhere(column, filler):
    with pytest.raises(InputError, match=f"found '{filler}'"):
        read(rows([TERM, TERM | {column: filler}]))


def test_a_dash_for_no_cents_is_not_a_minus_sign():
    for text in ("1.200,- €", "1'200.–", "Fr. 1200.--"):
        assert read([["amount", "q"], [text, 0.1]]).amount.tolist() == [1200]


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    def born(*days):
        return read([["amount", "sex", "dob"], *([5, "F", day] for day in days)])

    with pytest.raises(InputError, match=r"row 3.*swapped their day and month"):
        born("25/03/1960", date(1960, 2, 11))
    ages = born("25/03/1960", date(1960, 2, 21), "25MAR1960:00:00:00").members.age
    assert ages.tolist() == [65 * 12 + 9, 65 * 12 + 10, 65 * 12 + 9]
