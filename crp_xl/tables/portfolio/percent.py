"""Under a header such as `Escalation %`, 3% may be typed as 3, or be 0.03 shown as a percentage."""

import re

import numpy as np

from crp_xl.arrays import Bools, Floats
from crp_xl.tables.columns import Columns
from crp_xl.tables.portfolio_columns.kinds import Percent
from crp_xl.tables.values import shown

_PERCENT = re.compile(r"%|pct|per ?cent", re.IGNORECASE)


def is_percent_header(header: str) -> bool:
    return bool(_PERCENT.search(header))


def in_fractions(columns: Columns, name: str, values: Floats, rule: Percent) -> tuple[Floats, bool]:
    """The values as fractions, and whether they were percentage points. One unit serves all."""
    size, signed = np.abs(values), has_percent_sign(columns, name)
    fractions = (size > 0) & (signed | (size <= rule.largest_fraction))
    points = (size >= rule.fewest_points) & ~signed
    if points.any() and fractions.any():
        first, second = sorted((int(points.argmax()), int(fractions.argmax())))
        unit = "percentage points" if points[first] else "a fraction"
        raise columns.error(
            name,
            second,
            f"{unit}, like {shown(columns.cell(name, first))} in row "
            f"{columns.table.row_number(first)}. Write all as fractions, or all with a % sign",
        )
    if points.any():
        return values / 100, True
    if not fractions.any() and (size > 0).any() and not columns.is_mapped(name):
        row = int(np.argmax(size > 0))
        raise columns.error(
            name,
            row,
            f"a number that can be read one way only: this is {values[row]:g}% or "
            f"{100 * values[row]:g}%. Write it as a fraction, under the header '{name}'",
        )
    return values, False


def has_percent_sign(columns: Columns, name: str) -> Bools:
    signed = np.zeros(len(columns), bool)
    signed[columns.column(name).containing(["%"])] = True
    return signed
