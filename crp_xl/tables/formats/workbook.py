"""What all kinds of workbook share: a table is an Excel table, a defined name or a sheet."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from crp_xl.errors import InputError
from crp_xl.notices import Notice, Severity
from crp_xl.tables import limits
from crp_xl.tables.cells import key
from crp_xl.tables.dates import EPOCH
from crp_xl.tables.headers import is_known
from crp_xl.tables.layout import is_number
from crp_xl.tables.table import Origin, Range, Table, as_table
from crp_xl.tables.values import MERGED, ErrorCell, as_cell, is_blank

_ERROR_CODES = {
    0x00: "#NULL!",
    0x07: "#DIV/0!",
    0x0F: "#VALUE!",
    0x17: "#REF!",
    0x1D: "#NAME?",
    0x24: "#NUM!",
    0x2A: "#N/A",
}
_CORNER = re.compile(r"\$?([A-Za-z]{1,3})?\$?([0-9]{1,7})?")
_BUILT_IN = re.compile(r"_|Print_(Area|Titles)$")
_BEYOND = 2**31


@dataclass(frozen=True)
class Area:
    """A block of a sheet. Rows and columns count from 0."""

    sheet: str
    rows: range
    columns: range
    header: tuple[str, ...] = ()  # of an Excel table that hides its header row
    totals: int = 0  # rows at the bottom


class Workbook(ABC):
    """A closed workbook. Only the sheets that are asked for are read."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.epoch: date = EPOCH
        self.sheet_names: list[str] = []
        self._sheets: dict[str, Range] = {}
        self._merged: dict[str, list[tuple[int, int, int]]] = {}
        """By sheet, once it is read: the first and last row and the column of merged cells."""

    @abstractmethod
    def _read_sheet(self, sheet: str) -> tuple[list[list[Any]], int, int]:
        """Rows of equal length with their error cells, and the first row and column from 0."""

    @abstractmethod
    def _areas(self) -> Iterator[tuple[str, Area | None]]:
        """Excel tables, then defined names; None for a name that is not a plain range."""

    def sheet(self, sheet: str) -> Range:
        if sheet not in self._sheets:
            rows, top, left = self._read_sheet(sheet)
            origin = Origin(sheet, top + 1, left + 1, self.name)
            self._sheets[sheet] = Range(rows, origin, self.epoch)
        return self._sheets[sheet]

    def names(self) -> list[str]:
        areas = [name for name, area in self._areas() if area and not _BUILT_IN.match(name)]
        return list(dict.fromkeys(areas + self.sheet_names))

    def table(self, name: str) -> Table | None:
        for fold in (str.casefold, key):
            areas = [area for found, area in self._areas() if fold(found) == fold(name)]
            sheets = [sheet for sheet in self.sheet_names if fold(sheet) == fold(name)]
            if area := next(filter(None, areas), None):
                return as_table(self._block(area), name)
            if sheets:
                return as_table(self._unmerged(sheets[0]), name)
            if areas:
                raise InputError(
                    f"In {self.name} the name '{name}' does not stand for one fixed range. "
                    "Expected a reference such as =Data!$A$1:$F$100, or an Excel table."
                )
        return None

    def check_extent(self, sheet: str, rows: int, columns: int) -> None:
        """A sheet is read as one block, so a stray cell far from the rest makes it huge."""
        what = f"Sheet '{sheet}' of {self.name}, at {rows:,} rows by {columns:,} columns,"
        limits.check(what, rows * columns, limits.CELLS, "cells")

    def is_cut_short(self, name: str) -> bool:
        """Whether this Excel table or defined name has data just below or beside it."""
        area = next(area for found, area in self._areas() if found == name and area)
        return bool(self._block(replace(area, totals=0)).notes)

    def _unmerged(self, sheet: str) -> Range:
        """A label holds for each row that it spans. A number might, or might be their sum."""
        whole = self.sheet(sheet)
        spans = [span for span in self._merged.get(sheet, ()) if span[1] > span[0]]
        if not spans or not whole.rows:
            return whole
        origin, rows = whole.origin or Origin(), list(whole.rows)
        for first, last, column in spans:
            first, last, at = (
                first - origin.row + 1,
                last - origin.row + 1,
                column - origin.column + 1,
            )
            if not (0 <= first < len(rows) and 0 <= at < len(rows[0])):
                continue
            cell = as_cell(rows[first][at])
            filler = ErrorCell(MERGED) if is_number(cell) else cell
            for row in range(first + 1, min(last + 1, len(rows))) if not is_blank(cell) else ():
                if any(other not in (None, "") for other in whole.rows[row]):
                    rows[row] = [*rows[row][:at], filler, *rows[row][at + 1 :]]
        return replace(whole, rows=rows)

    def _block(self, area: Area) -> Range:
        if area.sheet not in self.sheet_names:
            raise InputError(f"A name in {self.name} refers to a missing sheet '{area.sheet}'.")
        whole = self._unmerged(area.sheet)
        origin = whole.origin or Origin()
        top, left = origin.row - 1, origin.column - 1
        first, end = max(area.rows.start - top, 0), max(area.rows.stop - top, 0)
        across = slice(max(area.columns.start - left, 0), max(area.columns.stop - left, 0))
        rows = list(whole.rows[first : max(end - area.totals, 0)])
        if rows and (across.start or across.stop < len(rows[0])):
            rows = [row[across] for row in rows]
        origin = replace(origin, row=origin.row + first, column=origin.column + across.start)
        if area.header:
            rows.insert(0, area.header[max(left - area.columns.start, 0) :])
            origin = replace(origin, row=origin.row - 1)
        notes = []
        if area.totals:
            totals = f"skipped the totals row, {area.rows.stop}."
            notes.append(Notice("skipped_total", totals, severity=Severity.NOTE))
        if any(cell not in (None, "") for row in whole.rows[end : end + 1] for cell in row[across]):
            below = (
                f"the range ends at row {area.rows.stop} of sheet '{area.sheet}'; the filled row "
                "just below it is not read."
            )
            notes.append(Notice("outside_range", below))
        for heads in whole.rows[first : first + 1]:
            beside = (*heads[: across.start][-1:], *heads[across.stop :][:1])
            notes += [
                Notice(
                    "outside_range",
                    f"the column '{text}' is just outside the range, and is not read.",
                )
                for text in beside
                if isinstance(text, str) and is_known(text)
            ]
        return Range(rows, origin, self.epoch, notes=tuple(notes))


def parse_area(sheet: str, reference: str) -> Area | None:
    """`A1:C9`, `$A:$C` or `B2`."""
    first, _, last = reference.partition(":")
    start, end = _CORNER.fullmatch(first), _CORNER.fullmatch(last or first)
    if not (first and start and end):
        return None
    rows = range(int(start[2] or 1) - 1, int(end[2] or _BEYOND))
    columns = range(column_number(start[1] or "A") - 1, column_number(end[1] or "XFD"))
    return Area(sheet, rows, columns)


def column_number(letters: str) -> int:
    """1 for A, 27 for AA."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def error_cell(number: int) -> ErrorCell:
    """An error as the binary formats number it."""
    return ErrorCell(_ERROR_CODES.get(number, "#N/A"))


def unquoted(sheet: str) -> str:
    return sheet[1:-1].replace("''", "'") if sheet.startswith("'") else sheet
