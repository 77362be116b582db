"""Respells the cells of any sheet as Excel writes them, so that they can be searched as bytes.

XML may also have prefixes, single quotes, comments, UTF-16 and cells without an address.
"""

from collections.abc import Callable, Iterable

from crp_xl.files import xml
from crp_xl.files.addresses import STORED_CELL, column_index, column_letters, place_of

_CELLS_IN_A_BLOCK = 2_000
_LONGEST_VALUE = 40
# A cell beyond these is put at them, so that the survey still sees it and refuses the sheet.
_FURTHEST_ROW, _FURTHEST_COLUMN = 10**10 - 2, column_index("ZZZZZZZ")


def respell(chunks: Iterable[bytes], where: str, take: Callable[[bytes], None]) -> None:
    """Hand over the filled cells in blocks. Only errors and formulas keep their values."""
    speller = _Speller(take)
    xml.walk(chunks, where, speller.start, speller.end, speller.text)
    speller.flush()


class _Speller:
    def __init__(self, take: Callable[[bytes], None]) -> None:
        self._take = take
        self._cells: list[str] = []
        self._row = self._column = -1  # as last counted, which an address since then overrides
        self._address = self._kind = self._tag = ""
        self._content: dict[str, str] = {}

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._tag = tag
        if tag == "row":
            if self._address:
                self._catch_up()
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
        elif tag == "c":
            self._kind, self._content = attributes.get("t", ""), {}
            if "r" in attributes and STORED_CELL.fullmatch(attributes["r"]):
                self._address = attributes["r"].upper()
            else:  # It follows the cell before it.
                if self._address:
                    self._catch_up()
                self._column += 1
        elif tag in ("f", "v", "is"):
            self._content[tag] = ""

    def text(self, text: str) -> None:
        if self._tag == "v":
            self._content["v"] = (self._content["v"] + text)[:_LONGEST_VALUE]

    def end(self, tag: str) -> None:
        self._tag = ""
        if tag != "c" or not (self._content or self._kind == "e"):
            return
        address = self._address or self._counted_address()
        is_formula = "f" in self._content and "is" not in self._content
        if is_formula or self._kind == "e":
            kind = f' t="{self._kind}"' if self._kind in ("e", "str") else ""
            value = self._content.get("v")
            saved = "" if value is None else f"<v>{value.replace('<', '&lt;')}</v>"
            self._cells.append(f'<c r="{address}"{kind}>{"<f/>" * is_formula}{saved or " "}</c>')
        else:
            self._cells.append(f'<c r="{address}"> </c>')
        if len(self._cells) == _CELLS_IN_A_BLOCK:
            self.flush()

    def flush(self) -> None:
        self._take("".join(self._cells).encode())
        self._cells = []

    def _catch_up(self) -> None:
        """Count on from the last address. Most cells have one, and it is never taken apart."""
        self._row, self._column = place_of(self._address) or (self._row, self._column)
        self._address = ""

    def _counted_address(self) -> str:
        if not (0 <= self._row <= _FURTHEST_ROW and 0 <= self._column <= _FURTHEST_COLUMN):
            self._row = min(max(self._row, 0), _FURTHEST_ROW)
            self._column = min(max(self._column, 0), _FURTHEST_COLUMN)
        return f"{column_letters(self._column)}{self._row + 1}"
