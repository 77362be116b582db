"""Sheets that have to be respelled. The usual spellings are in test_workbooks.py."""

import pytest

from crp_xl.files import limits
from crp_xl.files.spreadsheets.xlsx_survey import survey_sheet
from crp_xl.files.values import ErrorCell

FILLED = "<c><v>1</v></c>"


def survey(rows):
    sheet = f"<worksheet><sheetData>{rows}</sheetData></worksheet>".encode()
    return survey_sheet(lambda: iter([sheet]), "Sheet", never_calculated=False)


def test_a_cell_without_an_address_follows_the_one_before_it_however_far_down():
    error = "<c t='e'><v>#N/A</v></c>"
    found = survey(
        f"<row>{FILLED}</row>" * 5000 + f"<row><c r='d7000'/>{error}</row><row>{error}</row>"
    )
    assert found.faults == dict.fromkeys([(6999, 4), (7000, 0)], ErrorCell("#N/A"))
    assert (found.rows, found.columns) == (7001, 5)


def test_cells_out_of_order_all_count_towards_the_extent():
    found = survey("<row><c r='Z900000'><v>1</v></c><c r='A1'><v>1</v></c></row>")
    assert (found.rows, found.columns) == (900_000, 26)


@pytest.mark.parametrize(
    "row", [f"<row r='{10**15}'>{FILLED}</row>", f"<row><c r='ZZZZZZZ1'/>{FILLED}</row>"]
)
def test_a_cell_too_far_out_to_have_an_address_is_still_seen(row):
    found = survey(row)
    assert found.rows * found.columns > limits.CELLS
