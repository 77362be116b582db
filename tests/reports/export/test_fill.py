"""Filling a company's own template: what it put there survives, and moves as rows go in."""

from io import BytesIO

import openpyxl
import pytest
import xlsxwriter
from lxml import etree

from crp_xl.errors import InputError
from crp_xl.reports.export.fill import fill
from crp_xl.reports.export.template import Template
from crp_xl.reports.sheet import WHOLE, Chart, Column, Figure, Grid, Series
from tests.support.ooxml import assert_valid, package_problems, parts
from tests.support.printing import printed_pages
from tests.support.user_workbooks import logo, plain_workbook

FIGURES = {"total": Figure("", 1_234_567_890.25, WHOLE), "book": Figure("", "=A&B.xlsx")}
SECTIONS = {
    "table": [
        Grid(
            ["Name", Column("Amount", WHOLE, heat="sequential")],
            [[f"row {n}.", 1e12 * n] for n in range(40)],
        )
    ],
    "chart": [Chart("Our chart", "x", "y", [Series("s", [1, 2], [3, 4])])],
}
TABLE_ADDS, CHART_ADDS = 40, 16


def company_template(path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("Cover page")
        red, euros = (
            book.add_format({"font_color": "red"}),
            book.add_format({"num_format": '0.0 "€"'}),
        )
        sheet.set_column_pixels("A:A", 20)
        sheet.set_column_pixels("B:D", 90)
        sheet.insert_image("D1", "logo.png", {"image_data": BytesIO(logo()), "x_offset": 10})
        sheet.write_rich_string("B3", "Acme Life: ", red, "{{to", "tal}} in {{ Book }}")
        sheet.write("B4", "{{total}}", euros)
        sheet.write("C4", "{{total}}")
        sheet.write("D4", "{{book}}", red)
        sheet.write("A6", "»")
        sheet.merge_range("B6:D6", "{{table}}", red)
        sheet.write("B8", "Our heading", red)
        sheet.write("B9", "{{chart}}")
        sheet.write("B11", 7)
        sheet.write_formula("C11", "=B11*2+B4", None, 14)
        sheet.merge_range("B12:D12", "Signed", red)
        sheet.write_comment("B11", "A note")
        sheet.data_validation("B11", {"validate": "integer", "criteria": ">", "value": "=$C$11"})
        sheet.conditional_format("B11:C11", {"type": "no_blanks", "format": red})
        sheet.add_table("B14:C15", {"name": "Theirs", "data": [[1, 2]]})
        sheet.insert_textbox("B17", "Box for {{book}}", {"width": 200, "height": 40})
        sheet.set_header("&L&8{{total}}&R{{book}}")
        sheet.set_h_pagebreaks([12])
        sheet.print_area("A1:H20")
        book.define_name("Seven", "='Cover page'!$B$11")
        other = book.add_worksheet("Other")
        other.write_formula("B11", "='Cover page'!B11+B12", None, 7)
        chart = book.add_chart({"type": "column"})
        chart.add_series({"values": "='Cover page'!$B$11:$C$11"})
        chart.set_title({"name": "Chart of {{book}}"})
        other.insert_chart("A13", chart)
    return path


def filled(path, sections=SECTIONS):
    template = Template(path, FIGURES, sections)
    fill(template, FIGURES, sections)
    template.document.save(path.with_name("report.xlsx"))
    return path.with_name("report.xlsx")


def picture_box(path):
    """The logo's left edge and width in pixels, worked out from openpyxl's reading."""
    sheet = openpyxl.load_workbook(path).worksheets[0]
    spans = sheet.column_dimensions.values()
    widths = [
        next((s.width for s in spans if s.min <= n <= s.max), 64 / 7) * 7 for n in range(1, 30)
    ]
    (image,) = sheet._images
    left, right = (
        sum(widths[: m.col]) + m.colOff / 9525 for m in (image.anchor._from, image.anchor.to)
    )
    return left, right - left


@pytest.fixture(
    scope="module", params=["XlsxWriter", pytest.param("Calc", marks=pytest.mark.libreoffice)]
)
def template(request, tmp_path_factory):
    path = company_template(tmp_path_factory.mktemp("fill") / "template.xlsx")
    if request.param == "Calc":
        with request.getfixturevalue("calc").open(path) as book:
            book.save(path := path.with_name("again.xlsx"))
    return path


@pytest.fixture(scope="module")
def report(template):
    return filled(template)


def test_the_filled_file_is_valid_and_has_no_placeholder_left(template, report):
    assert_valid(report, but_for=template)
    assert [name for name, content in parts(report).items() if b"{{" in content] == []


def test_values_fill_cells_running_text_boxes_charts_and_page_headers(report):
    sheet = openpyxl.load_workbook(report, rich_text=True)["Cover page"]
    assert [str(run) for run in sheet["B3"].value] == [
        "Acme Life: ",
        "1,234,567,890",
        " in =A&B.xlsx",
    ]
    assert sheet["B3"].value[1].font.color.rgb == "FFFF0000"
    assert (sheet["B4"].value, sheet["C4"].value) == (1_234_567_890.25,) * 2
    assert ("€" in sheet["B4"].number_format, sheet["C4"].number_format) == (True, WHOLE)
    assert (sheet["D4"].value, sheet["D4"].data_type) == ("=A&B.xlsx", "s")
    assert (
        b"&amp;8 1,234,567,890&amp;R=A&amp;&amp;B.xlsx" in parts(report)["xl/worksheets/sheet1.xml"]
    )
    assert b"Box for =A&amp;B.xlsx" in parts(report)["xl/drawings/drawing1.xml"]
    # Calc numbers its charts on from those of the last workbook that it saved.
    charts = [content for name, content in parts(report).items() if name.startswith("xl/charts/")]
    assert sum(b"Chart of =A&amp;B.xlsx" in chart for chart in charts) == 1


def test_all_that_lay_below_a_table_moves_down_with_what_points_at_it(report):
    book = openpyxl.load_workbook(report)
    sheet, row = book["Cover page"], 11 + TABLE_ADDS + CHART_ADDS
    assert [cell.value for cell in sheet[6][:3]] == ["»", "Name", "Amount"]
    assert (sheet["B46"].value, sheet["C46"].value) == ("row 39.", 39e12)
    assert (sheet["B48"].value, sheet["B48"].font.color.rgb) == ("Our heading", "FFFF0000")
    assert (sheet[f"B{row}"].value, sheet[f"B{row}"].comment.text) == (7, "A note")
    assert sheet[f"C{row}"].value == f"=B{row}*2+B4"
    assert book["Other"]["B11"].value == f"='Cover page'!B{row}+B12"
    assert book["Other"]._charts[0].series[0].val.numRef.f == f"'Cover page'!$B${row}:$C${row}"
    assert book.defined_names["Seven"].value == f"'Cover page'!$B${row}"
    assert {str(area) for area in sheet.merged_cells.ranges} == {f"B{row + 1}:D{row + 1}"}
    (rule,) = sheet.data_validations.dataValidation
    assert (str(rule.sqref), rule.formula1) == (f"B{row}", f"$C${row}")
    assert {str(each.sqref) for each in sheet.conditional_formatting} == {
        f"B{row}:C{row}",
        "C7:C46",
    }
    assert sheet.tables["Theirs"].ref == f"B{row + 3}:C{row + 4}"
    assert row + 1 in [each.id for each in sheet.row_breaks.brk]
    assert sheet.print_area.endswith(f"${row + 9}")
    drawing = etree.fromstring(parts(report)["xl/drawings/drawing1.xml"])
    (box,) = drawing.iter("{*}sp")
    assert int(box.getparent().findtext("{*}from/{*}row")) + 1 == row + 6
    assert openpyxl.load_workbook(report, data_only=True)["Cover page"][f"C{row}"].value is None


def test_the_logo_keeps_its_bytes_its_size_and_its_place_when_columns_widen(template, report):
    before, after = (openpyxl.load_workbook(path).worksheets[0] for path in (template, report))
    assert after.column_dimensions["C"].width > before.column_dimensions["B"].width
    assert after.column_dimensions["A"].width == before.column_dimensions["A"].width
    assert picture_box(report) == pytest.approx(picture_box(template), abs=1)
    assert logo() in parts(report).values()
    assert len(after._charts) == 1


@pytest.mark.libreoffice
def test_it_prints_without_hashes_and_with_the_heading_beside_its_chart(calc, report):
    pages = printed_pages(calc, report)
    assert "###" not in "".join(pages)
    assert all(f"row {n}." in pages[0] for n in range(40))
    assert "Our heading" in pages[1]
    assert "Our chart" in pages[1]
    assert "1234567904" in pages[1]


def test_the_same_placeholder_may_stand_twice_and_an_empty_section_leaves_a_blank(tmp_path):
    cells = {"A1": "{{chart}}", "A2": "{{nothing}}", "A3": "{{chart}}", "A4": "End"}
    report = filled(plain_workbook(tmp_path / "t.xlsx", cells), SECTIONS | {"nothing": []})
    book = openpyxl.load_workbook(report)
    assert [cell.row for cell in book["Mine"]["A"] if cell.value] == [4 + 2 * CHART_ADDS]
    assert len(book["Mine"]._charts) == 2
    assert book["Chart data"].sheet_state == "hidden"
    assert package_problems(report) == []


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (
            {"C7": "{{totl}}"},
            r"t\.xlsx, sheet 'Mine', cell C7: unknown placeholder {{totl}}: expected one of book, "
            r"chart, table, total\. Did you mean 'total'\?",
        ),
        ({"A1": "See {{table}}"}, "cell A1: {{table}} is a table or a chart, so it needs a cell"),
        ({"A1": "{{table}}", "D1": "mine"}, "the rest of its row, but D1 is not empty"),
        ({"A1": "{{chart}}", "D1": "{{chart}}"}, "D1 is not empty"),
        ({"A1": "No braces"}, "has no placeholders"),
    ],
)
def test_a_placeholder_that_cannot_be_filled_is_named_with_its_cell(tmp_path, cells, message):
    with pytest.raises(InputError, match=message):
        filled(plain_workbook(tmp_path / "t.xlsx", cells))


@pytest.mark.parametrize(
    ("address", "text", "message"),
    [
        ("A1", "{{book}}", "header of the table"),
        ("C2", "{{chart}}", "part of the table"),
        ("A5", "{{chart}}", "B4:B5 is merged"),
    ],
)
def test_a_placeholder_may_not_break_a_table_or_a_merged_cell(tmp_path, address, text, message):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.add_table("A1:B2")
        sheet.merge_range("B4:B5", "")
        sheet.write(address, text)
    with pytest.raises(InputError, match=message):
        filled(tmp_path / "t.xlsx")


@pytest.mark.parametrize(
    ("stated", "message"), [("2", "format 2.*up to 1. Upgrade"), ('"x"', "expected the number")]
)
def test_a_template_of_a_newer_format_is_refused_before_its_placeholders(tmp_path, stated, message):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        book.add_worksheet().write("A1", "{{yet_to_be_invented}}")
        book.define_name("crp_xl_template", f"={stated}")
    with pytest.raises(InputError, match=message):
        filled(tmp_path / "t.xlsx")


def test_a_page_header_that_grows_past_excels_limit_is_refused(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        book.add_worksheet().set_header("x" * 245 + "{{total}}")
    with pytest.raises(InputError, match="header or footer: once filled it has 258 characters"):
        filled(tmp_path / "t.xlsx")
