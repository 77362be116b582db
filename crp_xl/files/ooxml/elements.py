"""Namespaces, and small edits of SpreadsheetML that keep to the order its schema demands."""

from typing import Any, TypeAlias

from lxml import etree

Element: TypeAlias = Any

MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
RELATIONSHIP_ID = f"{{{OFFICE}}}id"
DRAWING = "{http://schemas.openxmlformats.org/drawingml/2006/spreadsheetDrawing}"
SHAPES = "{http://schemas.openxmlformats.org/drawingml/2006/main}"

_ORDER = {
    "workbook": """fileVersion fileSharing workbookPr workbookProtection bookViews sheets
        functionGroups externalReferences definedNames calcPr""",
    "worksheet": """sheetPr dimension sheetViews sheetFormatPr cols sheetData sheetCalcPr
        sheetProtection protectedRanges scenarios autoFilter sortState dataConsolidate
        customSheetViews mergeCells phoneticPr conditionalFormatting dataValidations hyperlinks
        printOptions pageMargins pageSetup headerFooter rowBreaks colBreaks customProperties
        cellWatches ignoredErrors smartTags drawing""",
    "sheetPr": "tabColor outlinePr pageSetUpPr",
    "styleSheet": "numFmts fonts fills borders cellStyleXfs cellXfs",
}


def local_name(element: Element) -> str:
    """The tag without its namespace; nothing for a comment."""
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def insert(parent: Element, element: Element) -> Element:
    """Add a child after all those that the schema puts before it."""
    order = _ORDER[local_name(parent)].split()
    earlier = order[: order.index(local_name(element)) + 1]
    places = [place for place, other in enumerate(parent, start=1) if local_name(other) in earlier]
    parent.insert(max(places, default=0), element)
    return element


def child(parent: Element, name: str) -> Element:
    """The child of that name, which is made if there is none."""
    found = parent.find(MAIN + name)
    return insert(parent, parent.makeelement(MAIN + name)) if found is None else found


def append(parent: Element, name: str, /, **attributes: object) -> Element:
    """A new last child, in its parent's namespace."""
    tag = parent.tag.removesuffix(local_name(parent)) + name
    return etree.SubElement(parent, tag, {key: str(value) for key, value in attributes.items()})


def is_set(element: Element | None, attribute: str) -> bool:
    """Whether a boolean attribute is there and true."""
    return element is not None and element.get(attribute) in ("1", "true")
