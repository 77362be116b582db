"""What a cell can hold."""

import re
from dataclasses import dataclass
from datetime import date
from typing import TypeAlias

EPOCH = date(1899, 12, 30)
"""Day 0 of a workbook's serial dates, unless it uses the 1904 system."""
EPOCH_1904 = date(1904, 1, 1)

UNSAVED = "a formula without a saved value"
MERGED = "a cell merged with the number above it"


@dataclass(frozen=True)
class ErrorCell:
    """An error value such as `#N/A`, `UNSAVED` or `MERGED`. It is never taken for a blank."""

    code: str


Cell: TypeAlias = float | int | str | date | ErrorCell | None

ERROR_TEXT = re.compile(
    r"#(N/A|NV|(VALUE|WERT|REF|BEZUG|DIV/0|NUM|ZAHL|NULL|SPILL|CALC|FIELD|BLOCKED|CONNECT|BUSY"
    r"|UNKNOWN)!|NAME\?|GETTING_DATA|#+)|Err:5\d\d"
)
"""An error value as a text file holds it."""
