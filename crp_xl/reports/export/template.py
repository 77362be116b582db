"""Reads a template: its format, and where its placeholders are."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

from crp_xl.errors import InputError, expected_one_of
from crp_xl.files.addresses import Area, cell_address
from crp_xl.files.ooxml.document import Document, Tab
from crp_xl.files.ooxml.elements import MAIN, SHAPES, Element
from crp_xl.files.ooxml.formulas import numbered_cells
from crp_xl.files.ooxml.package import Package
from crp_xl.files.ooxml.rows import spell_out
from crp_xl.reports.templates import FORMAT, FORMAT_NAME

PLACEHOLDER = re.compile(r"\{\{(.*?)\}\}", re.DOTALL)


def name_in(match: re.Match[str]) -> str:
    return match[1].strip().lower()


@dataclass(frozen=True, eq=False)
class Slot:
    """A text with placeholders in it: that of a cell, a drawing, or a page's header or footer."""

    tab: Tab
    where: str
    runs: list[Element]
    text: str
    cell: Element | None = None
    row: int = 0
    column: int = 0

    @property
    def names(self) -> list[str]:
        return [name_in(match) for match in PLACEHOLDER.finditer(self.text)]

    @property
    def stands_alone(self) -> bool:
        """Whether it is a cell with one placeholder and nothing else."""
        rest = PLACEHOLDER.sub("", self.text, count=1)
        return self.cell is not None and not rest.strip()


class Template:
    """A workbook whose placeholders are all known, and all in places where they can be filled."""

    def __init__(self, path: Path, values: Collection[str], sections: Collection[str]) -> None:
        self.document = Document(Package.open(path))
        self._name = path.name
        self._check_format()
        for part in self.document.package.related(self.document.part, "sharedStrings"):
            self.document.package.edit(part)
        slots = [slot for tab in self.document.worksheets for slot in self._slots(tab)]
        if not slots:
            raise InputError(
                f"The template {self._name} has no placeholders. Type one, such as "
                "{{loss_chart}}, in a cell."
            )
        for slot in slots:
            self._check(slot, values, sections)
        self.sections = [slot for slot in slots if slot.names[0] in sections]
        self.values = [slot for slot in slots if slot.names[0] not in sections]

    def place_of(self, slot: Slot) -> str:
        return f"The template {self._name}, sheet '{slot.tab.name}', {slot.where}"

    def _check_format(self) -> None:
        element = self.document.names(None).get(FORMAT_NAME)
        stated = "1" if element is None else (element.text or "").strip()
        if not stated.isdecimal():
            raise InputError(
                f"The template {self._name} has the defined name {FORMAT_NAME} = {stated}; "
                f"expected the number of its format, such as {FORMAT}."
            )
        if int(stated) > FORMAT:
            raise InputError(
                f"The template {self._name} has format {stated}, and this version of crp-xl reads "
                f"formats up to {FORMAT}. Upgrade crp-xl."
            )

    def _slots(self, tab: Tab) -> Iterator[Slot]:
        package = self.document.package
        worksheet = package.edit(tab.part)
        spell_out(worksheet)
        for row, column, cell in numbered_cells(worksheet):
            runs = self.document.text_runs(cell)
            if PLACEHOLDER.search(text := _text(runs)):
                yield Slot(tab, f"cell {cell.get('r')}", runs, text, cell, row, column)
        others = [("header or footer", [e]) for e in worksheet.iterfind(f"{MAIN}headerFooter/*")]
        for drawing in package.related(tab.part, "drawing"):
            charts = (("a chart", chart) for chart in package.related(drawing, "chart"))
            for where, part in (("a text box", drawing), *charts):
                paragraphs = package.edit(part).iter(f"{SHAPES}p")
                others += [(where, list(p.iter(f"{SHAPES}t"))) for p in paragraphs]
        for where, runs in others:
            if PLACEHOLDER.search(text := _text(runs)):
                yield Slot(tab, where, runs, text)

    def _check(self, slot: Slot, values: Collection[str], sections: Collection[str]) -> None:
        place = self.place_of(slot)
        for name in slot.names:
            if name not in values and name not in sections:
                known = expected_one_of(name, sorted([*values, *sections]))
                raise InputError(f"{place}: unknown placeholder {{{{{name}}}}}: {known}")
            if name in sections and not slot.stands_alone:
                raise InputError(
                    f"{place}: {{{{{name}}}}} is a table or a chart, so it needs a cell to itself."
                )
        if slot.cell is not None and (obstacle := self._obstacle(slot, slot.names[0] in sections)):
            raise InputError(f"{place}: {slot.text.strip()} cannot be filled there: {obstacle}.")

    def _obstacle(self, slot: Slot, is_section: bool) -> str | None:
        package = self.document.package
        for name, part in self.document.tables(slot.tab).items():
            area = Area.of(package.read(part).get("ref"))
            if is_section and area.top <= slot.row <= area.bottom:
                return f"its row is part of the table {name}"
            if slot.row == area.top and area.left <= slot.column <= area.right:
                return f"it is a header of the table {name}"
        if not is_section:
            return None
        worksheet, needs = package.read(slot.tab.part), "it needs the rest of its row, but"
        for row, column, cell in numbered_cells(worksheet):
            if row == slot.row and column > slot.column and len(cell):
                return f"{needs} {cell_address(row, column)} is not empty"
        for merge in worksheet.iterfind(f"{MAIN}mergeCells/*"):
            area = Area.of(merge.get("ref"))
            crosses = area.top <= slot.row <= area.bottom and area.right >= slot.column
            if crosses and area[:2] != (slot.row, slot.column):
                return f"{needs} {merge.get('ref')} is merged"
        return None


def _text(runs: list[Element]) -> str:
    return "".join(run.text or "" for run in runs)
