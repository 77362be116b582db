"""Rows as CSV: numbers at full precision, and text that no spreadsheet takes for a formula."""

from collections.abc import Iterable

from crp_xl.files.delimited import guarded, joined_rows
from crp_xl.tables.values import as_cell, written


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Lines end in a line feed. None and NaN are empty."""
    return joined_rows(map(_field, row) for row in rows)


def _field(value: object) -> str:
    cell = value if type(value) is float and value == value else as_cell(value)
    return guarded(cell) if isinstance(cell, str) else written(cell)
