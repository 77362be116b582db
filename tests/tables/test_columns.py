import random
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from crp_xl.errors import InputError
from crp_xl.files.values import EPOCH_1904
from crp_xl.tables.columns import Columns
from crp_xl.tables.table import ErrorCell, Origin, Range, as_table

OPTIONAL = ["sex", "age", "count", "term", "premium", "q_factor", "lapse", "duration"]


def portfolio(*headers, mapping=()):
    table = as_table([list(headers), list(range(len(headers)))], "Portfolio")
    return Columns(table, ["amount"], OPTIONAL, mapping)


def column(*values, **source):
    rows = [["id", "amount"], *([f"P{n}", value] for n, value in enumerate(values))]
    return Columns(as_table(Range(rows, Origin("Book"), **source), "Portfolio"), ["amount"])


def test_headers_match_whatever_their_case_spacing_synonym_or_plain_unit():
    columns = portfolio("Gender", "Sum Assured (£)", "AGE_GROUP", "q factor ", "Premium p.a.")
    assert columns.positions == {"sex": 0, "amount": 1, "age": 2, "q_factor": 3, "premium": 4}


@pytest.mark.parametrize(
    ("header", "ours"),
    {
        "Premum": "premium",
        "Monthly premium": "premium",
        "Lapse (%)": "lapse",
        "Trem": "term",
        "Term in months": "term",
        "q facter": "q_factor",
        "Number": "count",
    }.items(),
)
def test_a_near_miss_is_refused_until_the_user_says_what_it_is(header, ours):
    with pytest.raises(InputError, match=f"no column '{ours}'.*nearly matches"):
        portfolio("amount", header)
    assert portfolio("amount", header, mapping={ours: header}).positions[ours] == 1
    assert ours not in portfolio("amount", header, mapping={ours: "none"})


def test_an_amount_in_thousands_is_not_read_as_the_amount():
    with pytest.raises(InputError, match=r"'Sum assured \(£000\)' nearly matches"):
        portfolio("sex", "Sum assured (£000)")


def test_columns_for_grouping_pass_and_one_that_holds_our_name_is_pointed_out():
    columns = portfolio("amount", "age", "County", "Country", "Team", "Account", "Premium band")
    assert len(columns.notes) == 1
    assert "'Premium band' is not read as premium" in columns.notes[0].text


@pytest.mark.parametrize(
    ("headers", "mapping", "message"),
    [
        (["Sum Assured", "Pension"], {}, "could both be 'amount'"),
        (["amount", "Amount"], {}, "could both be 'amount'"),
        (["amount", "sex"], {"amount": "Pensoin"}, "no column 'Pensoin', which column.amount"),
        (["sex", "age"], {}, "no column 'amount'. Its columns are 'sex', 'age'"),
        (["amount", "Policy term", "duration"], {}, "may be the term at issue"),
    ],
)
def test_a_column_that_is_absent_or_in_doubt_is_refused(headers, mapping, message):
    with pytest.raises(InputError, match=message):
        portfolio(*headers, mapping=mapping)


@pytest.mark.parametrize("product", ["annuity", "term", "endowment"])
def test_a_bare_table_name_is_told_how_to_include_its_header(product):
    table = as_table([["P1", "M", 65, product, 1000], ["P2", "F", 70, product, 500]], "Portfolio")
    with pytest.raises(InputError, match=r"no header row.*\[#All\].*\[#Headers\],\[#Data\]"):
        Columns(table, ["amount"], OPTIONAL)


@pytest.mark.parametrize(
    ("value", "found"),
    [("abc", "'abc'"), (-1, "-1"), (None, "a blank"), (ErrorCell("#N/A"), "the error #N/A")],
)
def test_a_bad_cell_is_named_with_its_value_and_what_was_expected(value, found):
    with pytest.raises(InputError) as error:
        column(5, value, 7).numbers("amount", minimum=0)
    assert str(error.value) == (
        f"Portfolio, cell Book!B3, column 'amount': found {found}, expected a number of at least 0."
    )


def test_a_default_fills_a_blank_but_never_an_error():
    assert column(5, " ", None, 1).numbers("amount", default=9).tolist() == [5, 9, 9, 1]
    for error in (ErrorCell("#N/A"), "#N/A"):
        with pytest.raises(InputError, match="#N/A"):
            column(5, error).numbers("amount", default=0)
        with pytest.raises(InputError, match="#N/A"):
            column("a", error).labels("amount", default="")


def test_one_cell_settles_the_decimal_mark_of_its_column():
    assert column("1.250", "0,5").numbers("amount").tolist() == [1250, 0.5]
    assert column("1.250", "0.5").numbers("amount").tolist() == [1.25, 0.5]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (["1,250", "700"], "1250 with a decimal point and 1.25 with a decimal comma"),
        (["1.250", 0.5], "one way only"),
        (["0.5", "0,5"], "B3.*a decimal point, like others"),
        (["£5", "€5"], "B3.*an amount in £"),
    ],
)
def test_a_column_that_could_be_read_two_ways_is_refused(values, message):
    with pytest.raises(InputError, match=message):
        column(*values).numbers("amount")


@pytest.mark.parametrize("size", [20, 3000])
@pytest.mark.parametrize(
    ("gap", "mark"), [("", "."), ("", ","), (",", "."), (".", ","), (" ", ",")]
)
def test_random_amounts_are_read_back_in_each_convention(gap, mark, size):
    generator = random.Random(size)
    cents = [generator.randrange(-(10**9), 10**9) for _ in range(size)]
    texts = [f"{n / 100:,.2f}".translate({ord(","): gap, ord("."): mark}) for n in cents]
    frame = pd.DataFrame({"id": range(size + 1), "amount": ["", *texts]})
    read = Columns(as_table(frame, "Portfolio"), ["amount"]).numbers("amount", default=0)
    assert read.tolist() == [0, *(n / 100 for n in cents)]


def test_random_dates_are_read_back_from_the_usual_spellings():
    generator = random.Random(1)
    forms = ("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d.%m.%Y", "%d %B %Y", "%b %d, %Y", "%d-%b-%Y")
    for _ in range(200):
        serial = generator.randrange(3_000, 50_000)
        day = date(1899, 12, 30) + timedelta(serial)
        written = [serial, serial + 0.75, f"{day}T10:30:00Z", *map(day.strftime, forms)]
        assert set(column(*written).dates("amount").tolist()) == {day}


@pytest.mark.parametrize(
    ("value", "reason"),
    [("01/02/1960", "1960-02-01 or 1960-01-02"), ("25/03/60", "four digits"), (1960, "a date")],
)
def test_an_ambiguous_date_is_refused_with_the_reason(value, reason):
    with pytest.raises(InputError, match=reason):
        column(value).dates("amount")


def test_one_date_settles_the_order_of_day_and_month():
    assert column("01/02/1960", "25/03/1961").dates("amount")[0] == date(1960, 2, 1)
    assert column("01/02/1960", "03/25/1961").dates("amount")[0] == date(1960, 1, 2)
    with pytest.raises(InputError, match=r"B3.*day before the month"):
        column("25/03/1961", "03/25/1961").dates("amount")
    with pytest.raises(InputError, match="one way only"):
        column("01/02/1960", "1961-03-25").dates("amount")


def test_serial_dates_follow_the_date_system_of_the_workbook():
    # Microsoft's example of the two systems: 5 July 2011 is 40729, and 39267 from 1904.
    assert column(40729).dates("amount")[0] == date(2011, 7, 5)
    assert column(39267, epoch=EPOCH_1904).dates("amount")[0] == date(2011, 7, 5)


def test_labels_that_differ_in_case_or_spacing_are_one():
    codes, labels = column("Non smoker", 7.0, " non\xa0SMOKER").labels("amount")
    assert (codes.tolist(), labels) == ([0, 1, 0], ("Non smoker", "7"))


def test_the_first_bad_row_is_the_one_that_is_named():
    with pytest.raises(InputError, match=r"B2.*found 9"):
        column(9, 2, 1).sexes("amount")


def test_taken_rows_keep_their_addresses_and_only_they_are_checked():
    part = column("bad", 5, -1).take(np.array([False, True, True]))
    with pytest.raises(InputError, match="B4"):
        part.numbers("amount", minimum=0)


def test_weights_are_found_by_their_prefix_or_by_a_mapping():
    columns = portfolio("amount", "W_Cancer", "w heart", "Share", "width", mapping={"w_x": "Share"})
    found = {name: columns.positions[own] for name, own in columns.prefixed("w_").items()}
    assert found == {"Cancer": 1, "heart": 2, "x": 3}


def test_other_columns_settle_the_order_of_day_and_month_if_they_agree():
    def read(*others):
        table = as_table([["birth_date", "A", "B"], ["01/02/1960", *others]], "Portfolio")
        return Columns(table, ["birth_date"]).dates("birth_date")[0]

    assert read("25/03/1990", "x") == date(1960, 2, 1)
    assert read("03/25/1990", "x") == date(1960, 1, 2)
    for others in (("25/03/1990", "03/25/1990"), ("1990-03-25", "25.03.1990")):
        with pytest.raises(InputError, match="one way only"):
            read(*others)


def test_half_converted_dates_are_refused_even_if_the_text_is_in_rows_not_taken():
    with pytest.raises(InputError, match="swapped their day and month"):
        column(date(1960, 2, 11), "25/03/1960", "tbc").take(np.array([0])).dates("amount")
