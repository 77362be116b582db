"""Adds cell formats to a workbook's styles without renumbering or repeating any."""

from collections.abc import Hashable
from copy import deepcopy

from crp_xl.files.ooxml.document import Document
from crp_xl.files.ooxml.elements import MAIN, Element, append, child, local_name

_FIRST_CUSTOM_FORMAT = 164
_LISTS = {"fontId": "fonts", "fillId": "fills", "borderId": "borders"}
_DIGIT_EMS = {"Arial": 0.556, "Liberation Sans": 0.556, "Arial Narrow": 0.456, "Verdana": 0.636}
# Calibri's. Few fonts have a narrower one, so a column errs on the wide side.
_NARROW_DIGIT = 0.507
_CONTENT_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.styles+xml"
_PLAIN = (
    f'<styleSheet xmlns="{MAIN[1:-1]}"><fonts><font><sz val="11"/><name val="Calibri"/></font>'
    '</fonts><fills><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills><borders><border/></borders>'
    "<cellStyleXfs><xf/></cellStyleXfs><cellXfs><xf/></cellXfs></styleSheet>"
).encode()


class Styles:
    """The styles part of a workbook that is being edited."""

    def __init__(self, document: Document) -> None:
        package = document.package
        if not package.related(document.part, "styles"):
            part = package.add("xl/styles.xml", _CONTENT_TYPE, _PLAIN)
            package.relate(document.part, "styles", part)
        self._root = package.edit(package.related(document.part, "styles")[0])
        self._indices: dict[str, dict[Hashable, int]] = {}

    def adopt(self, source: "Styles") -> list[int]:
        """Add all the cell formats of another workbook. Returns their indices here."""
        codes = source._codes()
        indices = []
        for original in source._items("cellXfs"):
            xf = deepcopy(original)
            for attribute, name in _LISTS.items():
                item = source._items(name)[int(xf.get(attribute))]
                xf.set(attribute, str(self._add(name, deepcopy(item))))
            if xf.get("numFmtId") in codes:
                xf.set("numFmtId", self._number_format(codes[xf.get("numFmtId")]))
            indices.append(self._add("cellXfs", xf))
        return indices

    def with_number_format(self, index: int, code: str) -> int:
        """The cell format with this number format, unless it has one of its own."""
        xf = deepcopy(self._items("cellXfs")[index])
        present = xf.get("numFmtId", "0")
        if present not in ("0", "49") and self._codes().get(present) != "General":
            return index
        xf.set("numFmtId", self._number_format(code))
        xf.set("applyNumberFormat", "1")
        return self._add("cellXfs", xf)

    def number_format_of(self, index: int) -> str:
        """The code of the cell format's number format; for a built-in one, as wide a code."""
        return self._codes().get(self._items("cellXfs")[index].get("numFmtId", ""), "#,##0.00")

    def font_size_of(self, index: int) -> float:
        return _size(self._items("fonts")[int(self._items("cellXfs")[index].get("fontId", 0))])

    @property
    def digit(self) -> int:
        """The pixels of a digit in the default font: the unit in which columns are measured."""
        font = self._items("fonts")[0]
        name = next((element.get("val") for element in font.iter(f"{MAIN}name")), "")
        return max(round(_size(font) * 96 / 72 * _DIGIT_EMS.get(name, _NARROW_DIGIT)), 1)

    def _items(self, name: str) -> list[Element]:
        return self._root.findall(f"{MAIN}{name}/*")

    def _codes(self) -> dict[str, str]:
        return {item.get("numFmtId"): item.get("formatCode") for item in self._items("numFmts")}

    def _number_format(self, code: str) -> str:
        for identifier, known in self._codes().items():
            if known == code:
                return identifier
        # Conditional formats number theirs in the same series.
        used = [int(element.get("numFmtId")) for element in self._root.iter(f"{MAIN}numFmt")]
        number = max([_FIRST_CUSTOM_FORMAT - 1, *used]) + 1
        formats = child(self._root, "numFmts")
        append(formats, "numFmt", numFmtId=number, formatCode=code)
        formats.set("count", str(len(formats)))
        return str(number)

    def _add(self, name: str, item: Element) -> int:
        if name not in self._indices:
            self._indices[name] = {_shape(old): n for n, old in enumerate(self._items(name))}
        indices, shape = self._indices[name], _shape(item)
        if shape not in indices:
            indices[shape] = len(self._items(name))
            child(self._root, name).append(item)
            child(self._root, name).set("count", str(indices[shape] + 1))
        return indices[shape]


def _size(font: Element) -> float:
    return next((float(element.get("val")) for element in font.iter(f"{MAIN}sz")), 11.0)


def _shape(element: Element) -> Hashable:
    return local_name(element), frozenset(element.items()), tuple(map(_shape, element))
