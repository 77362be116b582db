"""Makes room on a template's worksheet for its tables and charts, and pages the result."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from crp_xl.files.addresses import Area
from crp_xl.files.ooxml.document import Document, Tab
from crp_xl.files.ooxml.elements import MAIN, Element, append, child, is_set
from crp_xl.files.ooxml.formulas import areas_in, numbered_cells, rewritten
from crp_xl.files.ooxml.geometry import Geometry, rehang, set_widths
from crp_xl.files.ooxml.rows import Shift, insert_rows
from crp_xl.files.ooxml.styles import Styles
from crp_xl.reports import look
from crp_xl.reports.export.template import Slot
from crp_xl.reports.layout import Flow, Layout, needed_widths, spread
from crp_xl.reports.measure import text_width
from crp_xl.reports.pages import A4, PAPER_A4, Page, on_fewest_pages, page_breaks
from crp_xl.reports.sheet import Block

# In inches, by Excel's code. Any other paper is taken to be A4.
_PAPERS = {"1": (8.5, 11.0), "5": (8.5, 14.0), "8": (11.69, 16.54), "11": (5.83, 8.27)}
_USUAL_MARGINS = {"left": 0.7, "right": 0.7, "top": 0.75, "bottom": 0.75}
_CLOSE_ENOUGH = 16


class Placed(NamedTuple):
    layout: Layout
    top: int
    left: int


class Host:
    """A worksheet of the template, and what is to go on it."""

    def __init__(self, document: Document, tab: Tab) -> None:
        self.tab, self._document = tab, document
        self._worksheet = document.package.edit(tab.part)
        self._styles = Styles(document)
        self._before = self._geometry()
        self._page = _page(self._worksheet)
        self._joined: set[int] = set()
        self.widths: list[int] = []
        self.placed: list[Placed] = []

    def make_room(
        self, sections: Mapping[Slot, Sequence[Block]], numbers: Mapping[Slot, str]
    ) -> None:
        """Widen columns and insert rows. `numbers` are the single values, as they show."""
        flows = {slot: Flow(blocks) for slot, blocks in sections.items()}
        singles = [self._need(slot, text) for slot, text in numbers.items()]
        needs = needed_widths([(slot.column, flow) for slot, flow in flows.items()], singles)

        def attempt(whole: int) -> tuple[tuple[list[int], dict[Slot, Layout]], int]:
            widths = self._widths(needs, whole if sections else None)
            room = self._room(widths)
            layouts = {
                slot: flow.place(widths[slot.column :], room) for slot, flow in flows.items()
            }
            may_shrink = layouts and not self._has_own_scale()
            return (widths, layouts), self._likely_breaks(layouts, room) if may_shrink else 0

        self.widths, layouts = on_fewest_pages(attempt, self._page)
        shift = Shift({slot.row: max(len(each.heights) - 1, 0) for slot, each in layouts.items()})
        for slot in layouts:
            self._vacate(slot)
        insert_rows(self._document, self.tab, shift)
        if self.widths:
            set_widths(self._worksheet, self.widths, self._styles.digit)
        self.placed = [Placed(each, shift(s.row), s.column) for s, each in layouts.items()]
        self._rehang(shift)

    def paginate(self) -> None:
        """Once the cells are in: fit the width to the page, and break pages between tables."""
        self._extend_print_area()
        setup = child(self._worksheet, "pageSetup")
        setup.set("paperSize", setup.get("paperSize", str(PAPER_A4)))
        if self._has_own_scale() and _is_fitted(self._worksheet):
            return
        if not self._has_own_scale() or sum(self.widths) > self._page.width:
            child(child(self._worksheet, "sheetPr"), "pageSetUpPr").set("fitToPage", "1")
            setup.attrib.update({"fitToWidth": "1", "fitToHeight": "0"})
        self._break_pages()

    def _geometry(self) -> Geometry:
        return Geometry.of(self._worksheet, self._styles.digit)

    def _has_own_scale(self) -> bool:
        """Whether the template has set its scale, or its number of pages."""
        setup = self._worksheet.find(f"{MAIN}pageSetup")
        given = {} if setup is None else setup.attrib
        if _is_fitted(self._worksheet):
            return bool(given.get("fitToHeight") != "0")
        return bool(given.get("scale", "100") != "100")

    def _likely_breaks(self, layouts: Mapping[Slot, Layout], room: float) -> int:
        """Before any row goes in. The template's own rows are taken to stay with what follows."""
        by_row = {slot.row: layout for slot, layout in layouts.items()}
        heights: list[float] = []
        joined: set[int] = set()
        for row in range(max(row for row, _, _ in numbered_cells(self._worksheet)) + 1):
            if row - 1 not in by_row:
                joined.add(len(heights))
            if layout := by_row.get(row):
                joined.update(len(heights) + each for each in layout.joined)
            heights += layout.heights if layout else [self._before.rows[row]]
        return len(page_breaks(heights, joined, room))

    def _need(self, slot: Slot, text: str) -> list[int]:
        """A number does not spill into the next cell, as text does."""
        merges = (Area.of(e.get("ref")) for e in self._worksheet.iterfind(f"{MAIN}mergeCells/*"))
        last = next((area.right for area in merges if area[:2] == (slot.row, slot.column)), 0)
        beside = sum(self._before.columns[index] for index in range(slot.column + 1, last + 1))
        assert slot.cell is not None
        size = self._styles.font_size_of(int(slot.cell.get("s", 0)))
        return [0] * slot.column + [text_width(text, look.Style(size, bold=True)) - int(beside)]

    def _widths(self, needs: list[int], page_width: int | None) -> list[int]:
        """No column that the template uses gets narrower; the others fill the page, if given."""
        old, area = self._before.columns, self._print_area()
        used = max((column for _, column, _ in numbered_cells(self._worksheet)), default=0)
        used = max(used, area.right if area else 0)
        kept = self._before.chosen_columns | set(range(used + 1))
        widths = [max(need, round(old[i]) if i in kept else 0) for i, need in enumerate(needs)]
        widths = [width or round(old[index]) for index, width in enumerate(widths)]
        if page_width is None:
            return widths
        whole = round(old.position(area.right + 1)) if area else page_width
        unused = {index for index, need in enumerate(needs) if not need}
        widths = spread(widths, whole, fixed=self._before.chosen_columns | unused)
        while (rest := whole - sum(widths)) > _CLOSE_ENOUGH:
            width = round(old[len(widths)]) if len(widths) in kept else rest
            if width > rest + _CLOSE_ENOUGH:
                break
            widths.append(width)
        return widths

    def _room(self, widths: list[int]) -> float:
        titles = self._named_areas("_xlnm.print_titles")
        rows = (
            row for area in titles if area.bottom < 100 for row in range(area.top, area.bottom + 1)
        )
        return self._page.room(sum(widths) or 1) - sum(self._before.rows[row] for row in rows)

    def _vacate(self, slot: Slot) -> None:
        assert slot.cell is not None
        for run in slot.runs:
            run.text = ""
        row = slot.cell.getparent()
        del row[row.index(slot.cell) :]
        for merge in self._worksheet.findall(f"{MAIN}mergeCells/*"):
            if Area.of(merge.get("ref"))[:2] == (slot.row, slot.column):
                merge.getparent().remove(merge)

    def _rehang(self, shift: Shift) -> None:
        after = self._geometry()
        heights = dict(after.rows.sizes)
        for layout, top, _ in self.placed:
            heights |= dict(enumerate(layout.heights, start=top))
        after = after._replace(rows=replace(after.rows, sizes=heights))
        package = self._document.package
        for part in (self.tab.part, *package.related(self.tab.part, "drawing")):
            for rows in rehang(package.edit(part), self._before, after, shift):
                self._joined.update(rows[1:])

    def _named_areas(self, name: str) -> list[Area]:
        element = self._document.names(self.tab).get(name)
        return [] if element is None else [area for _, area in areas_in(element.text or "")]

    def _print_area(self) -> Area | None:
        areas = self._named_areas("_xlnm.print_area")
        return areas[0] if len(areas) == 1 and areas[0].right < 100 else None

    def _extend_print_area(self) -> None:
        area = self._print_area()
        inside = [p for p in self.placed if area and area.top <= p.top <= area.bottom]
        if area and inside:
            bottom = max(area.bottom, *(p.top + len(p.layout.heights) - 1 for p in inside))
            right = max(area.right, len(self.widths) - 1)
            address = Area(area.top, area.left, bottom, right).address(fixed=True)
            element = self._document.names(self.tab)["_xlnm.print_area"]
            element.text = rewritten(element.text, lambda *_: address)

    def _break_pages(self) -> None:
        filled = {row for row, _, cell in numbered_cells(self._worksheet) if len(cell)}
        ours = {p.top + row for p in self.placed for row in range(len(p.layout.heights))}
        count = max(filled | ours, default=0) + 1
        joined = self._joined | (set(range(count)) - filled - ours)
        for layout, top, _ in self.placed:
            joined.update(top + row for row in layout.joined)
            # The template's own heading stays with what it heads.
            if any(row in filled - ours for row in (top - 1, top - 2)):
                joined.add(top)
        ruler = self._geometry().rows
        listed = child(self._worksheet, "rowBreaks")
        forced = {int(e.get("id", 0)) for e in listed if is_set(e, "man")}
        heights = [ruler[row] for row in range(count)]
        found = page_breaks(heights, joined, self._room(self.widths), forced)
        rows = sorted({*found, *forced})
        listed.clear()
        listed.attrib.update(dict.fromkeys(("count", "manualBreakCount"), str(len(rows))))
        for row in rows:
            append(listed, "brk", id=row, max=16383, man=1)
        if not rows:
            self._worksheet.remove(listed)


def _is_fitted(worksheet: Element) -> bool:
    return is_set(worksheet.find(f"{MAIN}sheetPr/{MAIN}pageSetUpPr"), "fitToPage")


def _page(worksheet: Element) -> Page:
    """The printed part of the template's paper, at its scale."""
    setup, margins = (worksheet.find(MAIN + name) for name in ("pageSetup", "pageMargins"))
    given = {} if setup is None else setup.attrib
    edge = {
        side: float(usual if margins is None else margins.get(side))
        for side, usual in _USUAL_MARGINS.items()
    }
    width, height = _PAPERS.get(given.get("paperSize", ""), A4)
    if given.get("orientation") == "landscape":
        width, height = height, width
    pixels = 96 if _is_fitted(worksheet) else 96 * 100 / (float(given.get("scale", 100)) or 100)
    return Page(
        (width - edge["left"] - edge["right"]) * pixels,
        (height - edge["top"] - edge["bottom"]) * pixels,
    )
