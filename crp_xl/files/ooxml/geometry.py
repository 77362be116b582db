"""The sizes of a worksheet's rows and columns in pixels, and the pictures that hang on them."""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import NamedTuple

from crp_xl.files.addresses import LAST_COLUMN, LAST_ROW
from crp_xl.files.ooxml.elements import DRAWING, MAIN, Element, append, child, is_set

_POINT = 96 / 72
_EMU = 9525  # to a pixel


@dataclass(frozen=True)
class Ruler:
    """The sizes of the rows, or of the columns."""

    sizes: Mapping[int, float]
    default: float

    def __getitem__(self, index: int) -> float:
        return self.sizes.get(index, self.default)

    def position(self, index: int, offset: float = 0) -> float:
        departures = sum(size - self.default for at, size in self.sizes.items() if at < index)
        return index * self.default + departures + min(offset, self[index])

    def locate(self, position: float) -> tuple[int, float]:
        """The index and the offset of a position."""
        index = 0
        while position >= self[index] - 1e-6 and index < LAST_ROW:
            position -= self[index]
            index += 1
        return index, max(position, 0)


class Geometry(NamedTuple):
    rows: Ruler
    columns: Ruler
    chosen_columns: frozenset[int]  # those whose width somebody has set

    @classmethod
    def of(cls, worksheet: Element, digit: int) -> "Geometry":
        """`digit` is the unit of the workbook's column widths."""
        defaults = worksheet.find(f"{MAIN}sheetFormatPr")
        given = {} if defaults is None else defaults.attrib
        width = float(given.get("defaultColWidth", float(given.get("baseColWidth", 8)) + 8 / digit))
        heights = {
            int(row.get("r")) - 1: 0 if is_set(row, "hidden") else float(row.get("ht")) * _POINT
            for row in worksheet.iterfind(f"{MAIN}sheetData/{MAIN}row")
            if row.get("ht") or is_set(row, "hidden")
        }
        widths: dict[int, float] = {}
        chosen: set[int] = set()
        for column in worksheet.iterfind(f"{MAIN}cols/{MAIN}col"):
            size = 0 if is_set(column, "hidden") else float(column.get("width", width)) * digit
            widths |= dict.fromkeys(_indices(column), size)
            chosen.update(_indices(column) if is_set(column, "customWidth") else ())
        rows = Ruler(heights, (float(given.get("defaultRowHeight", 0)) or 15) * _POINT)
        return cls(rows, Ruler(widths, width * digit or 64), frozenset(chosen))


def set_widths(worksheet: Element, widths: Sequence[int], digit: int) -> None:
    """Set the widths of the first columns, and keep all else about them."""
    columns = child(worksheet, "cols")
    old = columns.findall(f"{MAIN}col")
    before = Geometry.of(worksheet, digit).columns
    columns.clear()
    for index, width in enumerate(widths):
        source = dict(next((column.items() for column in old if index in _indices(column)), ()))
        column = append(columns, "col", **{**source, "min": index + 1, "max": index + 1})
        if "width" not in source or abs(width - before[index]) >= 1:
            column.attrib.update({"width": f"{width / digit:.4f}", "customWidth": "1"})
            column.attrib.pop("hidden", None)
    for column in old:
        if _indices(column).stop > len(widths):
            column.set("min", str(max(_indices(column).start, len(widths)) + 1))
            columns.append(deepcopy(column))


def rehang(root: Element, old: Geometry, new: Geometry, shift: Callable[[int], int]) -> list[range]:
    """Keep each drawing's size, and its place across the page, as it moves down with its row.

    Returns the rows that each then covers.
    """
    covered = []
    for start in root.iter(f"{DRAWING}from", f"{MAIN}from"):
        end = start.getparent().find(start.tag.replace("}from", "}to"))
        row, offset = _read(start, "row")
        drop = new.rows.position(shift(row), offset) - old.rows.position(row, offset)
        for marker in (start,) if end is None else (start, end):
            _write(marker, "col", new.columns.locate(old.columns.position(*_read(marker, "col"))))
            _write(marker, "row", new.rows.locate(old.rows.position(*_read(marker, "row")) + drop))
        covered.append(range(shift(row), _read(start if end is None else end, "row")[0] + 1))
    return covered


def _indices(column: Element) -> range:
    return range(int(column.get("min")) - 1, min(int(column.get("max")), LAST_COLUMN + 1))


def _read(marker: Element, axis: str) -> tuple[int, float]:
    index, offset = marker.findtext(DRAWING + axis), marker.findtext(f"{DRAWING}{axis}Off")
    return int(index), int(offset) / _EMU


def _write(marker: Element, axis: str, place: tuple[int, float]) -> None:
    marker.find(DRAWING + axis).text = str(place[0])
    marker.find(f"{DRAWING}{axis}Off").text = str(round(place[1] * _EMU))
