"""Puts single values in the place of their placeholders."""

import math
import re
from collections.abc import Mapping

from crp_xl.errors import InputError
from crp_xl.files.ooxml.elements import MAIN, append, local_name
from crp_xl.files.ooxml.styles import Styles
from crp_xl.reports.cells import text_of, value_of
from crp_xl.reports.export.template import PLACEHOLDER, Slot, Template, name_in
from crp_xl.reports.measure import suitable_format
from crp_xl.reports.sheet import Figure

_KEEP_SPACES = "{http://www.w3.org/XML/1998/namespace}space"
_LONGEST_HEADER = 255


def fill_values(template: Template, figures: Mapping[str, Figure]) -> dict[Slot, str]:
    """Returns the cells that now hold a number, with the text that it shows as."""
    styles, numbers = Styles(template.document), {}
    for slot in template.values:
        figure = figures[slot.names[0]]
        value = value_of(figure.value)
        if slot.stands_alone and isinstance(value, float | int) and math.isfinite(value):
            assert slot.cell is not None
            number_format = figure.format or suitable_format([value])
            style = styles.with_number_format(int(slot.cell.get("s", 0)), number_format)
            slot.cell[:] = []
            slot.cell.attrib.pop("t")
            slot.cell.set("s", str(style))
            append(slot.cell, "v").text = repr(float(value))
            numbers[slot] = text_of(value, styles.number_format_of(style))
    # Cells with the same text share their runs, so none is changed until all have been read.
    texts = {slot: _filled(slot, figures) for slot in template.values}
    for slot, pieces in texts.items():
        if _is_header(slot) and len(pieces[0]) > _LONGEST_HEADER:
            raise InputError(
                f"{template.place_of(slot)}: once filled it has {len(pieces[0])} characters, and "
                f"Excel allows {_LONGEST_HEADER}. Shorten it."
            )
        for run, piece in zip(slot.runs, pieces, strict=True):
            run.text = piece
            if run.tag == f"{MAIN}t":
                run.set(_KEEP_SPACES, "preserve")
    return numbers


def _filled(slot: Slot, figures: Mapping[str, Figure]) -> list[str]:
    """The text of each run. A placeholder that spans several takes the look of the first."""
    characters = list(slot.text)
    for match in PLACEHOLDER.finditer(slot.text):
        figure = figures[name_in(match)]
        text = re.sub(r"[\x00-\x1f]", " ", text_of(figure.value, figure.format))
        if _is_header(slot):
            text = _for_a_header(text, slot.text[: match.start()])
        characters[match.start() : match.end()] = [text] + [""] * (len(match[0]) - 1)
    pieces, start = [], 0
    for run in slot.runs:
        stop = start + len(run.text or "")
        pieces.append("".join(characters[start:stop]))
        start = stop
    return pieces


def _is_header(slot: Slot) -> bool:
    return local_name(slot.runs[0]) != "t"


def _for_a_header(text: str, before: str) -> str:
    """In a page's header & starts a code, and a digit would join a font size just before it."""
    gap = " " if text[:1].isdigit() and re.search(r"&\d+$", before) else ""
    return gap + text.replace("&", "&&")
