"""Lays the cells and charts of a donor's worksheet over an existing worksheet."""

from crp_xl.files import xml
from crp_xl.files.addresses import Area
from crp_xl.files.ooxml.document import Document, Tab
from crp_xl.files.ooxml.elements import (
    DRAWING,
    MAIN,
    RELATIONSHIP_ID,
    Element,
    child,
    insert,
)
from crp_xl.files.ooxml.formulas import numbered_cells
from crp_xl.files.ooxml.graft import Graft


def overlay(document: Document, graft: Graft, tab: Tab) -> None:
    """The donor's sheet of the same name takes over each row from its first cell in that row."""
    source = graft.donor.tab(tab.name)
    assert source is not None
    worksheet = document.package.edit(tab.part)
    added = xml.parse(graft.content(source), graft.donor.package.name, source.part)
    _add_rows(worksheet, added)
    merges = [*worksheet.iterfind(f"{MAIN}mergeCells/*"), *added.iterfind(f"{MAIN}mergeCells/*")]
    merged = child(worksheet, "mergeCells")
    merged.extend(merges)
    merged.set("count", str(len(merges)))
    if not merges:
        worksheet.remove(merged)
    taken = max((int(r.get("priority", 0)) for r in worksheet.iter("{*}cfRule")), default=0)
    for formatting in added.findall(f"{MAIN}conditionalFormatting"):
        for rule in insert(worksheet, formatting):
            rule.set("priority", str(int(rule.get("priority")) + taken))
    if worksheet.find(f"{MAIN}ignoredErrors") is None:
        insert(worksheet, added.find(f"{MAIN}ignoredErrors"))
    for drawing in graft.donor.package.related(source.part, "drawing"):
        _add_charts(document, tab, graft.donor, drawing)


def _add_rows(worksheet: Element, added: Element) -> None:
    data = child(worksheet, "sheetData")
    rows = {int(row.get("r")): row for row in data.iterfind(f"{MAIN}row")}
    for row in added.findall(f"{MAIN}sheetData/{MAIN}row"):
        row.attrib.pop("spans", None)
        cells = list(row)
        if (own := rows.setdefault(int(row.get("r")), row)) is not row:
            own.attrib.update(row.attrib)
            own.extend(cells)
    data[:] = [rows[number] for number in sorted(rows)]
    places = [(row, column) for row, column, _ in numbered_cells(worksheet)] or [(0, 0)]
    used = Area(0, 0, *map(max, zip(*places, strict=True)))
    child(worksheet, "dimension").set("ref", Area(*used).address())


def _add_charts(document: Document, tab: Tab, donor: Document, drawing: str) -> None:
    package, worksheet = document.package, document.package.edit(tab.part)
    reference = worksheet.find(f"{MAIN}drawing")
    if reference is None:
        identifier = package.relate(tab.part, "drawing", package.copy(donor.package, drawing))
        child(worksheet, "drawing").set(RELATIONSHIP_ID, identifier)
        return
    own = package.related(tab.part, "drawing")[0]
    root = package.edit(own)
    charts = {found.id: found.target for found in donor.package.relationships(drawing)}
    for anchor in list(donor.package.read(drawing)):
        number = max((int(e.get("id")) for e in root.iter(f"{DRAWING}cNvPr")), default=1) + 1
        next(anchor.iter(f"{DRAWING}cNvPr")).set("id", str(number))
        link = next(anchor.iter("{*}chart"))
        chart = package.copy(donor.package, charts[link.get(RELATIONSHIP_ID)])
        link.set(RELATIONSHIP_ID, package.relate(own, "chart", chart))
        root.append(anchor)
