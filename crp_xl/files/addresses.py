"""Cell addresses such as `B2` and `$A:$C`. Rows and columns count from 0."""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple, TypeAlias

LAST_ROW, LAST_COLUMN = 1_048_575, 16_383

_COLUMN, _ROW = r"\$?[A-Za-z]{1,3}", r"\$?\d+"
REFERENCE = rf"{_COLUMN}{_ROW}(?::{_COLUMN}{_ROW})?|{_COLUMN}:{_COLUMN}|{_ROW}:{_ROW}"
"""A pattern for a cell, a block of cells, whole columns or whole rows."""
STORED_CELL = re.compile(r"([A-Za-z]{1,7})([1-9][0-9]{0,9})")
"""A cell's own address in a file, even if it lies far outside any sheet."""
_CORNER = re.compile(r"(?:(\$?)([A-Za-z]+))?(?:(\$?)(\d+))?")

Move: TypeAlias = Callable[[int, bool], int]
"""A row's or a column's new index, from its index and whether it has a dollar sign."""


class Area(NamedTuple):
    """A rectangle of cells. It includes its bottom row and its right column."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def of(cls, address: str) -> "Area":
        corners = [_corner(corner) for corner in address.split(":")]
        rows = [int(row) - 1 for _, _, _, row in corners if row] or [0, LAST_ROW]
        columns = [column_index(name) for _, name, _, _ in corners if name] or [0, LAST_COLUMN]
        return cls(min(rows), min(columns), max(rows), max(columns))

    def address(self, fixed: bool = False) -> str:
        """`A1:C9`, or `A1` for one cell. `fixed` adds the dollar signs."""
        first = cell_address(self.top, self.left, fixed)
        last = cell_address(self.bottom, self.right, fixed)
        return first if first == last else f"{first}:{last}"

    def cells(self) -> Iterator[tuple[int, int]]:
        columns = range(self.left, self.right + 1)
        return ((row, column) for row in range(self.top, self.bottom + 1) for column in columns)


def is_reference(text: str) -> bool:
    """Whether text from a file is fit for `Area.of`."""
    return len(text) <= len("$XFD$1234567890:") * 2 and bool(re.fullmatch(REFERENCE, text))


def place_of(address: str) -> tuple[int, int] | None:
    """The row and column of a cell's own address, if it is one."""
    found = STORED_CELL.fullmatch(address)
    return (int(found[2]) - 1, column_index(found[1])) if found else None


def cell_address(row: int, column: int, fixed: bool = False) -> str:
    sign = "$" * fixed
    return f"{sign}{column_letters(column)}{sign}{row + 1}"


@lru_cache(maxsize=LAST_COLUMN + 1)
def column_letters(index: int) -> str:
    """A for 0, AA for 26."""
    letters = ""
    while index >= 0:
        letters = chr(ord("A") + index % 26) + letters
        index = index // 26 - 1
    return letters


@lru_cache(maxsize=LAST_COLUMN + 1)
def column_index(letters: str) -> int:
    """0 for A, 26 for AA."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def moved(address: str, rows: Move, columns: Move = lambda index, fixed: index) -> str:
    """The address with its rows and columns moved."""
    corners = []
    for column_sign, column, row_sign, row in map(_corner, address.split(":")):
        if column:
            index = columns(column_index(column), bool(column_sign))
            column = column_letters(index % (LAST_COLUMN + 1))
        if row:
            row = str(min(rows(int(row) - 1, bool(row_sign)), LAST_ROW) + 1)
        corners.append(column_sign + column + row_sign + row)
    return ":".join(corners)


def quoted(sheet: str) -> str:
    """A sheet's name as a message puts it before `!`."""
    return sheet if sheet.replace("_", "").isalnum() else "'" + sheet.replace("'", "''") + "'"


def unquoted(sheet: str) -> str:
    """A sheet's name, from what stands before `!`."""
    return sheet[1:-1].replace("''", "'") if sheet.startswith("'") else sheet


def _corner(text: str) -> tuple[str, ...]:
    match = _CORNER.fullmatch(text)
    return match.groups("") if match else ("",) * 4
