"""A question to put to any release, and the plain form in which its answer is kept."""

import json
import math
import zlib
from collections.abc import Callable
from dataclasses import dataclass

import crp_xl

LONGEST_WHOLE = 45
ROWS_KEPT = 12


@dataclass(frozen=True)
class Case:
    name: str
    ask: Callable[[], object]
    floor: float = 1e-12  # a smaller difference passes, however small the number
    is_refused: bool = False

    def answer(self):
        try:
            return plain(self.ask())
        except (crp_xl.InputError, crp_xl.CalculationError) as error:
            if not self.is_refused:
                raise
            return {"refused": type(error).__name__}


def is_number(value):
    return isinstance(value, int | float) and not isinstance(value, bool)


def plain(value):
    """As JSON holds it, with numbers to 12 digits."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if not is_number(value):
        return value
    if not math.isfinite(value):
        return str(value)
    rounded = float(f"{value:.12g}")
    return int(rounded) if rounded.is_integer() and abs(rounded) < 1e15 else rounded


def shortened(rows, longest=LONGEST_WHOLE):
    """A long table as its shape, some rows, and sums that any cell or its place would change."""
    if not isinstance(rows, list) or len(rows) <= longest:
        return rows
    last = len(rows) - 1
    kept = sorted({0, *(1 + (last - 1) * i // (ROWS_KEPT - 1) for i in range(ROWS_KEPT))})
    columns = [[x if is_number(x) else 0 for x in column] for column in zip(*rows, strict=True)]
    texts = [["#" if is_number(x) else x for x in row] for row in rows]
    return {
        "rows and columns": [len(rows), len(columns)],
        **{f"row {i + 1}": rows[i] for i in kept},
        "checksum of the text and blanks": f"{zlib.crc32(json.dumps(texts).encode()):08x}",
        "column sums": [math.fsum(column) for column in columns],
        "column sums of sizes, weighted by row": [
            math.fsum(abs(x) * i / last for i, x in enumerate(column)) for column in columns
        ],
    }
