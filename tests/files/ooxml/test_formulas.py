"""References in formulas. Expected texts are what inserting rows gives in a spreadsheet."""

import pytest

from crp_xl.files.addresses import Area, moved
from crp_xl.files.ooxml.formulas import areas_in, names_in, rewritten
from crp_xl.files.ooxml.rows import Shift


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("A2+$B$3+C3:D9", "A2+$B$13+C13:D19"),
        ("SUM(A1:A5,3:4,A:B)", "SUM(A1:A15,13:14,A:B)"),
        ("'It''s'!A5+Other!A5+[1]Other!A5", "'It''s'!A15+Other!A5+[1]Other!A5"),
        ('LOG10(A5)&"A5 ""A5"""&1E5', 'LOG10(A15)&"A5 ""A5"""&1E5'),
        ("Tab5[[#This Row],[A5]]+Q5_total+T[A5']]", "Tab5[[#This Row],[A5]]+Q5_total+T[A5']]"),
        ("A5:A1048576", "A15:A1048576"),
    ],
)
def test_ten_rows_below_the_second_move_only_addresses_on_that_sheet(before, after):
    def move(sheet, address):
        return moved(address, Shift({1: 10})) if sheet in (None, "it's") else address

    assert rewritten(before, move) == after


def test_a_formula_names_its_areas_and_its_tables():
    formula = "SUM('My sheet'!$B$2:C4,Basis[value],Rate)+first:last!A1"
    assert list(areas_in(formula)) == [
        ("my sheet", Area(1, 1, 3, 2)),
        ("first:last", Area(0, 0, 0, 0)),
    ]
    assert names_in(formula) == {"sum", "basis", "rate"}
