"""The self test's checks, through the Excel add-in's VBA and in LibreOffice."""

import re
from datetime import date

import openpyxl
import pytest

from crp_xl import soffice
from crp_xl.files.disk import shipped
from crp_xl.files.values import EPOCH
from crp_xl.functions.registry import REGISTRY
from tests.support.excel import SKIPPED
from tools.self_test_checks import CHECKS, TABLES, Call, Table

WORKBOOK = shipped("workbooks") / "self_test.xlsx"
VERDICT = "B3"


def cells_of(table):
    header, *body = rows = TABLES[table.name]
    return [[row[header.index(table.column)]] for row in body] if table.column else rows


def as_serial(cell):
    return (cell - EPOCH).days if isinstance(cell, date) else cell


def in_excel(excel, argument):
    """What Excel would pass for an argument of a formula."""
    if isinstance(argument, Call):
        arguments = [in_excel(excel, inner) for inner in argument.arguments]
        return excel.formula(argument.function, *arguments, cell="Z1")
    if isinstance(argument, Table):
        excel.run("Worksheets.Add")
        rows = [[as_serial(cell) for cell in row] for row in cells_of(argument)]
        return excel.fill("B2", rows)
    return SKIPPED if argument is None else argument


def in_python(argument):
    if isinstance(argument, Call):
        return REGISTRY[argument.function].call(*map(in_python, argument.arguments))
    return cells_of(argument) if isinstance(argument, Table) else argument


@pytest.mark.parametrize("check", CHECKS, ids=lambda check: check.call.function)
def test_through_vba_and_xlwings_a_function_gives_the_engines_and_the_known_answer(excel, check):
    result = in_excel(excel, check.call)
    assert result == in_python(check.call)
    if check.lookup:
        key, column = check.lookup
        result = next(row[column - 1] for row in result if row[0] == key)
    if isinstance(check.known, str):
        assert result == check.known
    else:
        assert abs(result - check.known) <= check.tolerance


def test_the_checks_and_the_shipped_workbook_call_every_function():
    called = set(re.findall(r"CRP_\w+", repr(CHECKS)))
    # It needs a cell, and has a row of its own in the workbook.
    assert called | {"CRP_WHY"} == set(REGISTRY)
    formulas = [cell.value for cell in openpyxl.load_workbook(WORKBOOK).active["B"] if cell.value]
    assert set(re.findall(r"(CRP_\w+)\(", " ".join(formulas))) == set(REGISTRY)


def test_as_saved_it_says_fail_and_asks_to_be_calculated():
    book = openpyxl.load_workbook(WORKBOOK, data_only=True)
    assert book.active[VERDICT].value == "FAIL"
    assert "ok" not in {cell.value for cell in book.active["E"]}
    assert book.calculation.fullCalcOnLoad


@pytest.mark.libreoffice
def test_it_passes_in_libreoffice_and_fails_when_one_answer_is_off(calc):
    with calc.open(WORKBOOK) as book:
        assert book[VERDICT] == "PASS"
        assert book.errors() == {}
        assert book["C10"] == 553
        book["C10"] = 553.001
        assert book[VERDICT] == "FAIL"


@pytest.mark.libreoffice
def test_a_saved_pass_becomes_fail_on_a_computer_without_the_add_in(calc, tmp_path):
    with calc.open(WORKBOOK) as book:
        book.save(tmp_path / "passed.xlsx")
    saved = openpyxl.load_workbook(tmp_path / "passed.xlsx", data_only=True)
    assert saved.active[VERDICT].value == "PASS"
    convert = ("--convert-to", "csv", "--outdir", str(tmp_path), str(tmp_path / "passed.xlsx"))
    soffice.run(tmp_path / "profile", *convert)
    assert "Installation,FAIL" in (tmp_path / "passed.csv").read_text(errors="replace")
