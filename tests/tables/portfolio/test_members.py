from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from crp_xl.errors import InputError
from crp_xl.tables.portfolio import read_portfolio
from crp_xl.tables.table import as_table
from crp_xl.valuation.timeline import ValuationDate
from tests.support.members import COVER, MARCH, PENSION, codes, column, read

BORN = {"amount": 1, "sex": "F", "birth_date": "1960-11-05"}


def test_a_birth_date_gives_months_at_a_date_and_the_nearest_birthday_at_a_whole_year():
    assert read(BORN).members.age.tolist() == [65 * 12 + 5]  # 1 November 1960 to 1 April 2026
    assert read(BORN, at=ValuationDate(2026)).members.age.tolist() == [65 * 12]


def test_the_birth_date_wins_at_a_date_and_the_age_at_a_whole_year():
    both = BORN | {"age": 66}
    assert read(both).members.age.tolist() == [65 * 12 + 5]
    assert read(both, at=ValuationDate(2026)).members.age.tolist() == [66 * 12]
    assert read(both, at=None).members.age.tolist() == [66 * 12]


def test_each_row_may_have_either_an_age_or_a_birth_date():
    ages = read(BORN, BORN | {"birth_date": None, "age": 52.5}).members.age
    assert ages.tolist() == [65 * 12 + 5, 52 * 12 + 6]


@pytest.mark.parametrize(
    ("row", "at", "words"),
    [
        (BORN | {"age": 63}, MARCH, "'age': the age is 63; expected 65.42 on 31 March 2026"),
        (BORN | {"birth_date": "2026-04-01"}, MARCH, "expected at the latest 31 March 2026"),
        (BORN, None, "'year' is missing; it is needed because of birth_date"),
        (PENSION | {"death_date": "2020-01-01"}, None, "needed because of death_date"),
    ],
)
def test_dates_that_cannot_be_placed_are_refused(row, at, words):
    with pytest.raises(InputError, match=words):
        read(row, at=at)


def test_the_anniversary_follows_the_duration_except_for_a_pension_in_payment():
    rows = [COVER | {"duration": 2.75}, COVER, PENSION | {"duration": 2.75}]
    assert read(*rows).contracts.anniversary.tolist() == [3, 0, 0]


def test_a_broken_term_without_a_duration_is_pointed_out_where_the_anniversary_matters():
    broken = {"term": 9.25}
    assert codes(read(COVER | broken)) == ["anniversary_assumed"]
    assert codes(read(COVER | broken | {"duration": 0.75}, PENSION | broken)) == []


def test_beside_own_q_ages_and_durations_may_be_bands():
    portfolio = read({"amount": 1, "q": 0.1, "age": "60-64", "duration": "5 to 9", "sex": "U"})
    assert (portfolio.members, portfolio.warnings) == (None, ())


def test_every_form_of_a_long_column_of_dates_gives_the_same_ages():
    """Against months counted with the standard library, after rows are left out."""
    rng = np.random.default_rng(5)
    days = [date(1935, 1, 1) + timedelta(int(n)) for n in rng.integers(0, 20_000, 2_500)]
    status = rng.choice(["Pensioner", "Lapsed"], len(days))

    def months(day):
        following = (day.replace(day=28) + timedelta(4)).replace(day=1)
        first = following if following - day < day - day.replace(day=1) else day
        return (2026 - first.year) * 12 + 4 - first.month

    expected = [months(day) for day, s in zip(days, status, strict=True) if s == "Pensioner"]
    forms = [
        pd.to_datetime(days) + pd.Timedelta(hours=23),
        [day.isoformat() for day in days],
        [day.isoformat() if s == "Pensioner" else "?" for day, s in zip(days, status, strict=True)],
        [(day - date(1899, 12, 30)).days for day in days],
        [day.strftime("%d/%m/%Y") for day in days],
    ]
    for born in forms:
        frame = pd.DataFrame({"amount": 1, "sex": "F", "birth_date": born, "status": status})
        portfolio = read_portfolio(as_table(frame, "Portfolio"), (), MARCH)
        assert portfolio.members.age.tolist() == expected


@pytest.mark.parametrize("day", ["1960-02-30", "1960-02", "", "0060-01-01x"])
def test_a_text_that_only_looks_like_a_date_is_refused(day):
    with pytest.raises(InputError, match="row 3, column 'birth_date'"):
        read(*column("birth_date", "1960-02-03", day, base=BORN))
