"""Adds plain numbers to a sheet that XlsxWriter has just written, several times faster than it."""

import math
import re
from collections.abc import Mapping, Sequence

from crp_xl.files.addresses import column_letters

# A row's `spans` is an optional hint at its columns, which would no longer hold.
_ROW = re.compile(rb'(<row r="(\d+)")(?: spans="[\d:]+")?([^>]*(?<!/)>.*?)</row>', re.DOTALL)


def with_numbers(sheet: bytes, rows: Mapping[int, Sequence[object]], left: int) -> bytes:
    """The sheet's XML with these numbers, by row, from the column `left`. Both count from 0.

    Each row must already have a cell, and none from `left` on. What is not a number stays blank.
    """
    letters = [column_letters(left + i) for i in range(max(map(len, rows.values()), default=0))]

    def extended(match: re.Match[bytes]) -> bytes:
        number = int(match[2])
        cells = "".join(
            f'<c r="{letter}{number}"><v>{float(value)!r}</v></c>'
            for letter, value in zip(letters, rows.get(number - 1, ()), strict=False)
            if isinstance(value, float | int) and math.isfinite(value)
        )
        return b"".join((match[1], match[3], cells.encode(), b"</row>"))

    return _ROW.sub(extended, sheet)
