"""The check of Office Open XML can fail: each of these faults makes Excel offer a repair."""

import re

import pytest

from crp_xl.actions.new import EXAMPLES
from crp_xl.files.disk import shipped
from crp_xl.reports.sheet import Chart, Grid, Note, Series, Sheet
from crp_xl.reports.workbook import workbook_bytes
from tests.support.ooxml import package_problems, parts, problems, write_parts
from tests.support.user_workbooks import saved_by_excel

SHEET, BOOK, CHART = "xl/worksheets/sheet1.xml", "xl/workbook.xml", "xl/charts/chart1.xml"


@pytest.fixture(scope="module")
def sound():
    chart = Chart("c", "x", "y", [Series("s", [1, 2], [3.5, 4])])
    first = Sheet("One", "Title", [Note("n"), Grid(["a", "b"], [[1, 2.5]], table="First"), chart])
    return parts(workbook_bytes([first, Sheet("Two", "", [Grid(["a"], [[1]], table="Second")])]))


def planted(sound, folder, part, pattern, replacement):
    content, changes = re.subn(pattern, replacement, sound[part].decode(), count=1)
    assert changes
    return write_parts(folder / "faulty.xlsx", sound | {part: content.encode()})


def test_a_sound_file_and_one_saved_by_excel_have_no_problem(sound, tmp_path):
    assert problems(write_parts(tmp_path / "sound.xlsx", sound)) == []
    assert problems(saved_by_excel()) == []


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_shipped_workbook_is_valid(name):
    assert problems(shipped("workbooks") / f"{name}.xlsx") == []


@pytest.mark.parametrize(
    ("part", "pattern", "replacement"),
    [
        (SHEET, r"(<mergeCells.*</mergeCells>)(<pageMargins[^>]*>)", r"\2\1"),
        (SHEET, r"<pageSetup ", '<pageSetup colour="red" '),
        (BOOK, r'sheetId="1"', 'sheetId="1" state="folded"'),
        (CHART, r"<c:valAx><c:axId[^>]*>", "<c:valAx>"),
        ("xl/drawings/drawing1.xml", r"<xdr:clientData/>", ""),
    ],
)
def test_a_breach_of_the_schema_is_found(sound, tmp_path, part, pattern, replacement):
    faulty = planted(sound, tmp_path, part, pattern, replacement)
    assert any(problem.startswith("[schema]") for problem in problems(faulty))


@pytest.mark.parametrize(
    ("part", "pattern", "replacement", "finding"),
    [
        ("[Content_Types].xml", r'<Override PartName="/xl/charts[^>]*>', "", "no content type"),
        ("xl/_rels/workbook.xml.rels", "sheet2.xml", "sheet9.xml", "is missing"),
        (SHEET, r'<drawing r:id="\w+"', '<drawing r:id="rId99"', "no relationship"),
        (BOOK, 'name="Two"', 'name="ONE"', "two sheets"),
        (BOOK, 'name="Two"', 'name="a/b"', "not allowed"),
        (BOOK, 'localSheetId="1"', 'localSheetId="0"', "defined twice"),
        (BOOK, 'localSheetId="1"', 'localSheetId="2"', "no sheet"),
        (BOOK, 'sheetId="1"', 'sheetId="1" state="hidden"', "active sheet is hidden"),
        ("xl/worksheets/sheet2.xml", "<sheetView ", '<sheetView tabSelected="1" ', "selected"),
        ("xl/tables/table2.xml", ' id="2"', ' id="1"', "table id"),
        ("xl/tables/table2.xml", 'displayName="Second"', 'displayName="first"', "is taken"),
        ("xl/tables/table1.xml", 'name="b"', 'name="c"', "header cells"),
        ("xl/styles.xml", r'<fonts count="\d+"', '<fonts count="99"', "count of fonts"),
        ("xl/styles.xml", r'fontId="1"', 'fontId="99"', "no font"),
        (SHEET, r'<c r="A1" s="\d+"', '<c r="A1" s="99"', "no such style"),
        (SHEET, r't="s"><v>\d+', 't="s"><v>99', "no such shared string"),
        (SHEET, r"<v>2.5<", "<v>nan<", "finite"),
        (SHEET, r'<c r="A1"', '<c r="C1"', "out of order"),
        (SHEET, r'<c r="A1"', '<c r="A1" cm="1"', "metadata"),
        (SHEET, r'<mergeCell ref="A1:(\w)1"', r'<mergeCell ref="A1:\g<1>3"', "merged cells"),
        (SHEET, r'<col min="1" max="\d"', '<col min="1" max="9"', "widths overlap"),
        (CHART, "One!", "Gone!", "no sheet for"),
        (CHART, "<a:bodyPr/>", '<a:bodyPr rot="21600000"/>', "right angle"),
    ],
)
def test_a_breach_of_the_rules_between_parts_is_found(
    sound, tmp_path, part, pattern, replacement, finding
):
    faulty = planted(sound, tmp_path, part, pattern, replacement)
    assert any(finding in problem for problem in package_problems(faulty))
