"""Inserts rows in a worksheet, and moves all that points at the rows below, as Excel would."""

import re
from bisect import bisect_left
from collections.abc import Mapping
from itertools import accumulate

from crp_xl.files.addresses import cell_address, moved
from crp_xl.files.ooxml.document import Document, Tab
from crp_xl.files.ooxml.elements import MAIN, Element, local_name
from crp_xl.files.ooxml.formulas import formulas_of, numbered_cells, rewritten

_FORMULA_ELEMENTS = {"f", "formula", "formula1", "formula2", "definedName"}
_ADDRESS_ATTRIBUTES = ("ref", "sqref", "r1", "r2", "activeCell")
_NOTE_ROW = re.compile(rb"(<\w+:Row>\s*)(\d+)")
_NOTE_BOX = re.compile(rb"(<\w+:Anchor>(?:[^,]*,){2}\s*)(\d+)((?:[^,]*,){4}\s*)(\d+)")


class Shift:
    """A row's index once rows have been inserted below some others."""

    def __init__(self, inserted: Mapping[int, int]) -> None:
        self._rows = sorted(inserted)
        self._totals = [0, *accumulate(inserted[row] for row in self._rows)]

    def __call__(self, row: int, fixed: bool = False) -> int:
        return row + self._totals[bisect_left(self._rows, row)]


def spell_out(worksheet: Element) -> None:
    """Give every row and cell its address, and every cell of a shared formula its own text."""
    for _, _, element, text in list(formulas_of(worksheet)):
        if element.get("t") == "shared":
            element.text = text
            for attribute in ("t", "si", "ref"):
                element.attrib.pop(attribute, None)
    for row, column, cell in numbered_cells(worksheet):
        cell.set("r", cell_address(row, column))
    number = 0
    for line in worksheet.iterfind(f"{MAIN}sheetData/{MAIN}row"):
        number = int(line.get("r", number + 1))
        line.set("r", str(number))
        line.attrib.pop("spans", None)


def insert_rows(document: Document, tab: Tab, shift: Shift) -> None:
    """Move all but the drawings. Every worksheet must have been spelt out."""
    package = document.package
    worksheet = package.edit(tab.part)
    for line in worksheet.iterfind(f"{MAIN}sheetData/{MAIN}row"):
        line.set("r", str(shift(int(line.get("r")) - 1) + 1))
        for cell in line.iterfind(f"{MAIN}c"):
            cell.set("r", moved(cell.get("r"), shift))
    for page_break in worksheet.iterfind(f"{MAIN}rowBreaks/{MAIN}brk"):
        page_break.set("id", str(shift(int(page_break.get("id", 0)))))
    _move_addresses(worksheet, shift)
    for relationship in package.relationships(tab.part):
        if relationship.kind in ("table", "comments", "threadedComment"):
            _move_addresses(package.edit(relationship.target), shift)
        elif relationship.kind == "vmlDrawing":
            content = package.content(relationship.target)
            package.write(relationship.target, _moved_notes(content, shift))
    _move_references(document, tab, shift)


def _move_addresses(root: Element, shift: Shift) -> None:
    def move(addresses: str) -> str:
        return " ".join(moved(address, shift) for address in addresses.split())

    for element in root.iter("{*}*"):
        for attribute in _ADDRESS_ATTRIBUTES:
            if element.get(attribute):
                element.set(attribute, move(element.get(attribute)))
        if local_name(element) == "sqref":
            element.text = move(element.text)


def _moved_notes(content: bytes, shift: Shift) -> bytes:
    """Notes are drawn in VML, which Excel does not always write as well-formed XML."""

    def box(match: re.Match[bytes]) -> bytes:
        top, bottom = int(match[2]), int(match[4])
        return b"%s%d%s%d" % (match[1], shift(top), match[3], shift(top) + bottom - top)

    content = _NOTE_ROW.sub(lambda match: b"%s%d" % (match[1], shift(int(match[2]))), content)
    return _NOTE_BOX.sub(box, content)


def _move_references(document: Document, tab: Tab, shift: Shift) -> None:
    package, name = document.package, tab.name.casefold()
    for part in (document.part, *(each.part for each in document.worksheets), *document.charts):
        sheets = (name, None) if part == tab.part else (name,)

        def move(sheet: str | None, address: str, sheets: tuple[str | None, ...] = sheets) -> str:
            return moved(address, shift) if sheet in sheets else address

        for element in package.edit(part).iter("{*}*"):
            if local_name(element) in _FORMULA_ELEMENTS and element.text:
                element.text = rewritten(element.text, move)
            elif local_name(element) == "hyperlink" and element.get("location"):
                element.set("location", rewritten(element.get("location"), move))
