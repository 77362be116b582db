"""Removes the saved values of the formulas that depend on sheets which have changed.

Other formulas keep theirs, because a table of inputs may be made of formulas.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator

import numpy as np

from crp_xl.files.addresses import LAST_COLUMN, LAST_ROW, Area
from crp_xl.files.ooxml.document import Document, Tab
from crp_xl.files.ooxml.elements import MAIN
from crp_xl.files.ooxml.formulas import areas_in, formulas_of, names_in, numbered_cells

_Place = tuple[str, Area]  # with the sheet's name in lower case
_Node = _Place | str  # cells that a formula fills, or a name
_WHOLE_SHEET = Area(0, 0, LAST_ROW, LAST_COLUMN)
_HAS_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
# What these read cannot be told from their arguments.
_UNTRACEABLE = ("indirect",)


def sheets_with_formulas(document: Document) -> list[Tab]:
    contents = ((tab, document.package.content(tab.part)) for tab in document.worksheets)
    return [tab for tab, content in contents if _HAS_FORMULA.search(content)]


def forget_dependent_values(
    document: Document, changed: Collection[str], searched: list[Tab]
) -> None:
    """Do so on the searched sheets, given the names of the changed ones."""
    if not changed or not searched:
        return
    starts: list[_Node] = [(name.casefold(), _WHOLE_SHEET) for name in changed]
    stale = _Dependants(document, searched).reached_from([*starts, *_UNTRACEABLE]) - set(starts)
    for tab in searched:
        areas = [n[1] for n in stale if not isinstance(n, str) and n[0] == tab.name.casefold()]
        if areas:
            _forget(document, tab, {cell for area in areas for cell in area.cells()})
            document.recalculate_on_opening()


class _Dependants:
    """Who reads what."""

    def __init__(self, document: Document, searched: list[Tab]) -> None:
        self._sheets = [tab.name.casefold() for tab in document.tabs]
        self._readers: dict[_Node, list[_Node]] = defaultdict(list)
        for element in document.all_names():
            self._note(element.get("name").casefold(), element.text or "", "")
        for tab in document.worksheets:
            for name, part in document.tables(tab).items():
                area = Area.of(document.package.read(part).get("ref"))
                self._readers[tab.name.casefold(), area].append(name.casefold())
        for tab in searched:
            sheet = tab.name.casefold()
            for row, column, element, text in formulas_of(document.package.read(tab.part)):
                filled = element.get("ref") if element.get("t") == "array" else None
                area = Area.of(filled) if filled else Area(row, column, row, column)
                self._note((sheet, area), text, sheet)
        self._ranges = {sheet: self._areas_on(sheet, single=False) for sheet in self._sheets}

    def reached_from(self, starts: list[_Node]) -> set[_Node]:
        reached, waiting = set(starts), list(starts)
        while waiting:
            for read in self._touching(waiting.pop()):
                new = set(self._readers.pop(read, ())) - reached
                reached |= new
                waiting += new
        return reached

    def _note(self, reader: _Node, formula: str, home: str) -> None:
        for name in names_in(formula):
            self._readers[name].append(reader)
        for sheet, area in areas_in(formula):
            for name in self._spanned(sheet or home):
                self._readers[name, area].append(reader)

    def _spanned(self, sheets: str) -> list[str]:
        """The sheets of "first:last", or the one sheet."""
        first, _, last = sheets.partition(":")
        if first in self._sheets and last in self._sheets:
            return self._sheets[self._sheets.index(first) : self._sheets.index(last) + 1]
        return [sheets]

    def _areas_on(self, sheet: str, single: bool) -> np.ndarray:
        """[4, area]: the single cells, or the larger areas, that are read on the sheet."""
        places = (node for node in self._readers if not isinstance(node, str))
        areas = [a for name, a in places if name == sheet and (a[:2] == a[2:]) == single]
        return np.array(areas, dtype=np.int32).reshape(-1, 4).T.copy()

    def _touching(self, node: _Node) -> Iterator[_Node]:
        yield node
        if isinstance(node, str):
            return
        sheet, area = node
        if area == _WHOLE_SHEET:
            yield from ((sheet, Area(*a)) for a in self._areas_on(sheet, single=True).T.tolist())
        else:
            yield from ((sheet, Area(*cell, *cell)) for cell in area.cells())
        top, left, bottom, right = ranges = self._ranges[sheet]
        met = (
            (top <= area.bottom)
            & (bottom >= area.top)
            & (left <= area.right)
            & (right >= area.left)
        )
        if met.any():
            self._ranges[sheet] = ranges[:, ~met]
            yield from ((sheet, Area(*a)) for a in ranges[:, met].T.tolist())


def _forget(document: Document, tab: Tab, cells: set[tuple[int, int]]) -> None:
    for row, column, cell in numbered_cells(document.package.edit(tab.part)):
        if (row, column) in cells:
            for value in (*cell.findall(f"{MAIN}v"), *cell.findall(f"{MAIN}is")):
                cell.remove(value)
            for attribute in ("t", "vm"):
                cell.attrib.pop(attribute, None)
