import re
import struct
from datetime import date

import openpyxl
import pandas as pd
import pytest
import xlsxwriter

from crp_xl import soffice
from crp_xl.errors import InputError
from crp_xl.tables.book import open_book, read_table
from crp_xl.tables.columns import Columns
from crp_xl.tables.table import UNSAVED, ErrorCell
from crp_xl.tables.values import MERGED
from tests.support.table_files import (
    edit_part,
    ods_row,
    parts_of,
    write_ods,
    write_parts,
    write_xlsb,
    write_xlsx,
)

HEADER = ["id", "amount", "birth_date"]
ROWS = [["P1", 100.5, date(1960, 3, 25)], ["P2", 200, date(1971, 7, 14)]]
SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture
def book(tmp_path):
    """An Excel table with totals, a defined name and a sheet, each beside other cells."""
    path = tmp_path / "it's here!.xlsx"
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd"}) as workbook:
        sheet = workbook.add_worksheet("Bob's data")
        columns = [{"header": name} for name in HEADER]
        columns[1] |= {"total_function": "sum", "total_value": 300.5}
        sheet.add_table(
            "C3:E6", {"name": "Portfolio", "columns": columns, "data": ROWS, "total_row": 1}
        )
        sheet.write_row("G2", ["maturity", "rate"])
        sheet.write_row("G3", [1, 0.02])
        sheet.write_row("G4", [2, 0.03])
        workbook.define_name("Discount", "='Bob''s data'!$G:$H")
        workbook.define_name("Short", "='Bob''s data'!$G$2:$H$3")
        workbook.define_name("Rate", "=0.05")
        faulty = workbook.add_worksheet("Faulty")
        faulty.write_row("B2", ["amount", "premium", "lapse"])
        faulty.write("B3", 5)
        faulty.write_formula("C3", "=NA()", None, "#N/A")
        faulty.write_formula("D3", "=1+1", None, 2)
        faulty.write_formula("B4", "=1/0", None, "#DIV/0!")
    return path


def assert_reads_like_the_original(path):
    assert read_table(path, "Portfolio").rows() == [HEADER, *ROWS]
    assert read_table(path, "Portfolio").place(1, 1).startswith("Portfolio, cell 'Bob''s data'!D5")
    assert read_table(path, "discount").rows() == [["maturity", "rate"], [1, 0.02], [2, 0.03]]
    faulty = read_table(f"{path}!Faulty", "Portfolio")
    assert faulty.rows()[1:] == [[5, ErrorCell("#N/A"), 2], [ErrorCell("#DIV/0!"), None, None]]
    assert faulty.place(0, 1).startswith("Portfolio, cell Faulty!C3")


def test_a_table_is_an_excel_table_a_defined_name_or_a_sheet(book):
    assert_reads_like_the_original(book)
    assert open_book(book).table("Deaths") is None
    assert (
        "the filled row just below it is not read" in open_book(book).table("Short").notes[0].text
    )
    with pytest.raises(InputError, match="not stand for one fixed range"):
        open_book(book).table("Rate")
    with pytest.raises(InputError, match=r"no table, name or sheet 'Deaths'\. It has 'Portfolio'"):
        read_table(f"{book}!Deaths", "Deaths")


@pytest.mark.libreoffice
@pytest.mark.parametrize("kind", ["xls", "ods", "xlsm"])
def test_what_libreoffice_saves_reads_like_the_original(book, tmp_path, tmp_path_factory, kind):
    if kind == "xls":  # The format has no Excel tables.
        workbook = openpyxl.load_workbook(book)
        sheet = workbook.worksheets[0]
        sheet.tables.clear()
        sheet["D6"] = None
        name = openpyxl.workbook.defined_name.DefinedName(
            "Portfolio", attr_text="'Bob''s data'!$C$3:$E$6"
        )
        workbook.defined_names.add(name)
        workbook.save(book)
    profile = tmp_path_factory.getbasetemp() / "conversions"
    soffice.run(profile, "--convert-to", kind, "--outdir", str(tmp_path), str(book))
    assert_reads_like_the_original(book.with_suffix(f".{kind}"))


def test_the_one_table_of_a_workbook_needs_no_name_unless_it_is_named_as_another(tmp_path):
    path = write_xlsx(tmp_path / "a.xlsx", About=[["Made by us"]], Sheet1=[HEADER, *ROWS])
    assert read_table(path, "Portfolio").rows() == [HEADER, *ROWS]
    with pytest.raises(InputError, match="no table, name or sheet 'Basis'"):
        read_table(write_xlsx(tmp_path / "b.xlsx", Portfolio=[HEADER, *ROWS]), "Basis")


def test_a_table_with_a_hidden_header_keeps_its_first_row(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as workbook:
        columns = [{"header": "amount"}, {"header": "q"}]
        table = {"name": "Portfolio", "header_row": False, "columns": columns, "data": [[5, 0.1]]}
        workbook.add_worksheet().add_table("B2:C2", table)
    table = read_table(tmp_path / "a.xlsx", "Portfolio")
    assert (table.rows(), table.row_number(0)) == ([["amount", "q"], [5, 0.1]], 2)


def plain(xml):
    return xml


def prefixed(xml):
    return re.sub(rb"<(/?)(?=[a-z])", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x=")


def without_addresses(xml):
    return re.sub(rb' r="\w+"', b"", xml)


def single_quoted(xml):
    return xml.replace(b'"', b"'")


@pytest.mark.parametrize("spelling", [plain, prefixed, without_addresses, single_quoted])
@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        (' t="e"><v>#REF!</v>', ErrorCell("#REF!")),
        (' t="e"><f>A1</f><v>#SPILL!</v>', ErrorCell("#SPILL!")),
        ("><f>A2*2</f><v/>", ErrorCell(UNSAVED)),
        ("><f>A2*2</f>", ErrorCell(UNSAVED)),
        ('><f t="shared" si="0"/><v></v>', ErrorCell(UNSAVED)),
        (' t="str"><f>A1</f>', ErrorCell(UNSAVED)),
        ("><f>A2*2</f><v>0</v>", ErrorCell(UNSAVED)),
        (' t="str"><f>T(1)</f><v></v>', None),
        ("><f>A2*2</f><v>10</v>", 10),
    ],
)
def test_an_error_or_an_unsaved_formula_is_never_a_blank(tmp_path, spelling, cell, expected):
    path = write_xlsx(tmp_path / "a.xlsx", S=[["amount", "premium"], [5, 77]])
    parts = parts_of(edit_part(path, b"><v>77</v>", cell.encode()))
    write_parts(path, parts | {SHEET: spelling(parts[SHEET])})
    assert read_table(path, "Portfolio").rows()[1] == [5, expected]


def test_a_formula_that_came_to_zero_is_zero(tmp_path):
    path = write_xlsx(tmp_path / "a.xlsx", S=[["amount", "premium"], [5, "=A2-5"]])
    edit_part(path, b' fullCalcOnLoad="1"', b"", "xl/workbook.xml")
    assert read_table(path, "Portfolio").rows()[1] == [5, 0]


def test_a_last_row_of_unsaved_formulas_far_down_is_refused_by_its_address(tmp_path):
    path = write_xlsx(
        tmp_path / "a.xlsx", S=[["amount", "q"], *[[5, 0.1]] * 20_000, ["=A2", "=B2"]]
    )
    with pytest.raises(InputError, match=r"S!A20002.*without a saved value"):
        Columns(read_table(path, "Portfolio"), ["amount"]).numbers("amount", default=0)


def test_serial_dates_of_a_1904_workbook_count_from_1904(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx", {"date_1904": True}) as workbook:
        workbook.add_worksheet().write_column("A1", ["birth_date", 39267])
    columns = Columns(read_table(tmp_path / "a.xlsx", "Portfolio"), ["birth_date"])
    assert columns.dates("birth_date")[0] == date(2011, 7, 5)


def test_a_binary_workbook_gives_its_values_errors_names_and_tables(tmp_path):
    rows = [["amount", "q", "id"], [5, "#N/A", "P1"], ["#DIV/0!", 0.5, "P2"]]
    path = write_xlsb(tmp_path / "a.xlsb", rows, ("Named", 0, 1, 1, 2), ("Listed", 0, 2, 0, 0))
    na, div = ErrorCell("#N/A"), ErrorCell("#DIV/0!")
    assert read_table(path, "Data").rows()[1:] == [[5, na, "P1"], [div, 0.5, "P2"]]
    assert read_table(path, "Named").rows() == [["q", "id"], [na, "P1"]]
    assert read_table(path, "Listed").rows() == [["amount"], [5], [div]]


def test_an_ods_sheet_expands_repeats_and_leaves_out_comments(tmp_path):
    comment = "<office:annotation><text:p>check</text:p></office:annotation>"
    commented = (
        f"<table:table-cell>{comment}<text:p>P<text:span>1</text:span></text:p></table:table-cell>"
    )
    empty = '<table:table-cell table:number-columns-repeated="16000"/>'
    unsaved = '<table:table-cell table:formula="of:=1"/>'
    rows = ods_row("id", "amount") + ods_row(commented, 5, empty, repeat=2) + ods_row("P2", unsaved)
    path = write_ods(tmp_path / "a.ods", rows + ods_row(empty, repeat=1_000_000))
    expected = [["P1", 5], ["P1", 5], ["P2", ErrorCell(UNSAVED)]]
    assert read_table(path, "Portfolio").rows()[1:] == expected


def test_an_xls_file_whose_short_sectors_form_a_loop_is_refused(tmp_path):
    # A compound file: its header, then the allocation table, the directory and the short table.
    end, free = -2, -1
    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(16)
    header += struct.pack("<5H10x8i", 62, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, 2, 1, end, 0)
    header += struct.pack("<109i", 0, *[free] * 108)
    table = struct.pack("<128i", -3, end, end, end, *[free] * 124)
    root = struct.pack("<64sHBB3i36x2i4x", b"R\0", 4, 5, 1, free, free, free, 3, 512)
    short = struct.pack("<128i", 1, 0, *[free] * 126)
    (tmp_path / "a.xls").write_bytes(header + table + root.ljust(512, b"\0") + short + bytes(512))
    with pytest.raises(InputError, match="form a loop"):
        read_table(tmp_path / "a.xls", "Portfolio")


def test_parquet_is_known_by_its_content(tmp_path):
    pd.DataFrame(ROWS, columns=HEADER).to_parquet(tmp_path / "data.bin")
    assert read_table(tmp_path / "data.bin", "Portfolio").rows() == [HEADER, *ROWS]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"PK\x03\x04 cut short", "damaged"),
        (b"PAR1 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
    ],
)
def test_a_file_that_cannot_be_opened_says_why(tmp_path, content, message):
    (tmp_path / "a.xlsx").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_table(tmp_path / "a.xlsx", "Portfolio")


@pytest.mark.parametrize(
    "kind",
    ["xlsx", *(pytest.param(kind, marks=pytest.mark.libreoffice) for kind in ("xls", "ods"))],
)
def test_a_merged_label_holds_for_its_rows_and_a_merged_number_is_no_blank(
    tmp_path, tmp_path_factory, kind
):
    book = openpyxl.Workbook()
    for row in (["sex", "amount", "term"], ["F", 1, 5], [None, 2, None], ["M", 3, 7]):
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.active.merge_cells("C2:C3")
    book.save(tmp_path / "merged.xlsx")
    if kind != "xlsx":
        profile = tmp_path_factory.getbasetemp() / "conversions"
        source = str(tmp_path / "merged.xlsx")
        soffice.run(profile, "--convert-to", kind, "--outdir", str(tmp_path), source)
    table = read_table(tmp_path / f"merged.{kind}", "Portfolio")
    assert table.rows()[2] == ["F", 2, ErrorCell(MERGED)]
    with pytest.raises(InputError, match=r"C3.*merged with the number above it"):
        Columns(table, ["term"]).numbers("term", default=0)


def test_a_name_over_part_of_the_only_sheet_is_not_taken_for_its_table(tmp_path):
    rows = [["amount", "q", "count"], [1, 0.5, 7], [2, 0.5, 8]]
    path = tmp_path / "named.xlsx"
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("Data")
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        book.define_name("Lookup", "=Data!$A$1:$B$3")
    assert read_table(path, "Portfolio").rows() == rows
    assert "'count' is just outside the range" in read_table(f"{path}!Lookup", "P").notes[0].text
