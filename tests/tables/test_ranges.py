"""The argument `year`, as a year or as a date."""

from datetime import date, datetime

import numpy as np
import pytest

from crp_xl.errors import InputError
from crp_xl.files.values import EPOCH_1904
from crp_xl.tables.ranges import read_valuation_dates
from crp_xl.tables.table import Range


@pytest.mark.parametrize(
    "given",
    [
        date(2026, 3, 31),
        datetime(2026, 3, 31, 17, 30),
        np.datetime64("2026-03-31"),
        "2026-03-31",
        "31/03/2026",
        "31 March 2026",
        20260331,
        46112.0,
        Range([[44650]], epoch=EPOCH_1904),
    ],
)
def test_a_date_is_read_however_it_is_given(given):
    found = read_valuation_dates(given).item()
    assert (found.year, found.month, str(found)) == (2026, 3, "31 March 2026")


@pytest.mark.parametrize(
    ("given", "first"),
    [
        ("2026-12-31", (2027, 0)),
        ("2026-04-16", (2026, 3)),
        ("2026-04-17", (2026, 4)),
        (2026, (2026, 0)),
    ],
)
def test_a_date_is_taken_to_the_nearest_first_of_a_month(given, first):
    found = read_valuation_dates(given).item()
    assert (found.year, found.month) == first


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (2026.25, "or a date such as 2026-03-31"),
        (20260, "or a date such as 2026-03-31"),
        (26, "from 1700 to 2400"),
        ("soon", "or a date such as 2026-03-31"),
        ("01/04/2026", "2026-04-01 or 2026-01-04"),
    ],
)
def test_what_is_neither_a_year_nor_clearly_a_date_is_refused(given, words):
    with pytest.raises(InputError, match=words):
        read_valuation_dates(given)
