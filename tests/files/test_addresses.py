import pytest
from xlsxwriter.utility import xl_col_to_name, xl_range, xl_range_abs

from crp_xl.files.addresses import (
    LAST_COLUMN,
    Area,
    column_index,
    column_letters,
    is_reference,
    quoted,
    unquoted,
)


def test_every_column_has_the_letters_that_xlsxwriter_gives_it():
    indices = list(range(LAST_COLUMN + 1))
    letters = list(map(xl_col_to_name, indices))
    assert list(map(column_letters, indices)) == letters
    assert list(map(column_index, letters)) == indices


@pytest.mark.parametrize("area", [Area(0, 0, 0, 0), Area(4, 25, 99, 702)])
def test_an_area_is_written_as_xlsxwriter_writes_it_and_read_back(area):
    assert (area.address(), area.address(fixed=True)) == (xl_range(*area), xl_range_abs(*area))
    assert Area.of(area.address()) == Area.of(area.address(fixed=True)) == area


def test_a_name_or_half_a_range_is_no_reference():
    assert all(map(is_reference, ["b2", "$A$1:$C$9", "$A:$C", "2:5"]))
    assert not any(map(is_reference, ["", "Tax", "A1:", "A1:C", "#REF!", "A" + "1" * 5000]))


def test_a_sheet_is_quoted_only_if_it_has_to_be():
    assert (quoted("My_data"), quoted("Bob's data")) == ("My_data", "'Bob''s data'")
    assert unquoted("'Bob''s data'") == "Bob's data"
