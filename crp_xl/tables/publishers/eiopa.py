"""EIOPA's monthly workbook of risk-free term structures."""

import re
from collections.abc import Sequence
from pathlib import PurePath

from crp_xl.errors import InputError
from crp_xl.notices import Notice
from crp_xl.tables.formats.workbook import Workbook
from crp_xl.tables.publishers.imported import Imported, Page, Row, remark

CREDIT = "European Insurance and Occupational Pensions Authority (EIOPA), risk-free rates."
_SHEET = re.compile(r"(?:RFR_)?spot_(no|with)_VA(?:_shock_(up|down))?", re.IGNORECASE)
_DATE = re.compile(r"_([0-9]{1,2})_([0-9]{1,2})_([0-9]{4})_")
_PARAMETERS = ("LLP", "UFR", "alpha")


def is_eiopa(workbook: Workbook) -> bool:
    return any(map(_SHEET.fullmatch, workbook.sheet_names))


def import_eiopa(workbooks: Sequence[Workbook]) -> list[Imported]:
    """Each sheet of curves with a column for each country, and its first curve as Discount."""
    tables = []
    for workbook in workbooks:
        for name in filter(None, map(_SHEET.fullmatch, workbook.sheet_names)):
            kind = f"{name[1].lower()}_VA" + (f"_{name[2].lower()}" if name[2] else "")
            tables += _curves(Page(workbook.sheet(name[0])), kind, workbook.name)
    return tables


def _curves(page: Page, kind: str, file: str) -> list[Imported]:
    """Countries head the columns, over a code and the parameters; then come the maturities."""
    codes = [
        (row, column, found)
        for row in range(min(page.height, 40))
        for column in range(page.width)
        if (found := _DATE.search(page.text(row, column)))
    ]
    if not codes:
        raise InputError(f"{file} looks like EIOPA's curves, but has no code like EUR_31_12_2017_…")
    top, first, found = codes[0]
    day = f"{found[3]}-{found[2]:0>2}-{found[1]:0>2}"
    rows = [r for r in range(top, page.height) if page.has_number(r, first - 1)]
    named = [column for column in range(first, page.width) if page.text(top - 1, column)]
    filled = [c for c in named if any(page.has_number(row, c) for row in rows)]
    if not filled:
        if kind == "no_VA":
            raise InputError(f"{file} looks like EIOPA's curves, but has no saved rates.")
        return []
    header: Row = ["maturity", *(page.text(top - 1, column) for column in filled)]
    rates: list[Row] = [
        [page.number(row, first - 1), *(page.number(row, column, None) for column in filled)]
        for row in rows
    ]
    notes = [
        remark(
            f"Annual spot rates at {day}, from {PurePath(file).name}. To discount with one of "
            "them, give this table as the discount and an option such as "
            f"column.rate={header[-1]}, or copy its column over the rates of Discount."
        )
    ]
    notes += [
        Notice("missing_figures", f"{page.text(top - 1, c)} has no rates.")
        for c in named
        if c not in filled
    ]
    curves = Imported(f"Curves_{kind}", [header, *rates], CREDIT, tuple(notes), day)
    if kind != "no_VA":
        return [curves]
    curve = f"{header[1]}, no VA, {day}"
    discount: list[Row] = [["maturity", "rate", "curve"], *([*row[:2], curve] for row in rates)]
    facts = [f"{p} {page.text(r, filled[0])}" for p in _PARAMETERS for r, _ in page.find(p)]
    note = remark(
        f"This is the curve {curve} ({', '.join(facts)}). The others are in the Curves tables."
    )
    return [Imported("Discount", discount, CREDIT, (note,), day), curves]
