"""Columns that hold a number or a schedule's name, placed on each row's own clock."""

from collections.abc import Callable

import numpy as np

from crp_xl.arrays import Ints
from crp_xl.errors import InputError
from crp_xl.tables.portfolio.fields import Fields
from crp_xl.tables.portfolio_columns.declarations import COLUMNS
from crp_xl.tables.portfolio_columns.kinds import Number
from crp_xl.tables.schedules import Schedule, Schedules
from crp_xl.valuation.portfolio import NOT_GIVEN
from crp_xl.valuation.schedules import NO_SCHEDULE, Scheduled
from crp_xl.valuation.timeline import YEAR

NEVER = -1
"""In place of the first month in which a row needs its rate."""


def read_rate(
    fields: Fields,
    name: str,
    age: Callable[[str], Ints],
    duration: Ints | None,
    first_needed: Callable[[], Ints] | None = None,
) -> Scheduled:
    """`first_needed` gives each row's first month with a use for the rate; today without it."""
    reading, schedules = fields.reading(name), fields.schedules
    if reading.schedule is None or schedules is None:
        return Scheduled.plain(reading.values)
    needed = fields.everywhere(0) if first_needed is None else first_needed()
    position = np.zeros(len(fields), np.int64)
    for index in np.flatnonzero(np.bincount(reading.schedule - NO_SCHEDULE)[1:]).tolist():
        schedule, rows = schedules[index], reading.schedule == index
        _require_bounds(schedules, schedule, name)
        asker = f"the schedule '{schedule.name}', which runs by {schedule.axis}"
        if schedule.axis == "year":
            date = fields.valuation_date(f"the schedule '{schedule.name}' runs by year")
            now = fields.everywhere(date.year * YEAR + date.month)
        elif schedule.axis == "age":
            now = age(f"{asker},")
        else:
            now = fields.everywhere(NOT_GIVEN) if duration is None else duration
            known = ~rows | (now != NOT_GIVEN) | (needed == NEVER)
            fields.require(known, "duration", f"the years since issue, for {asker}")
        position[rows] = now[rows] - schedule.first * YEAR
        if (early := rows & (needed != NEVER) & (position + needed < 0)).any():
            row = int(early.argmax())
            step = (now[row] + needed[row]) // YEAR
            raise InputError(
                f"{fields.place(row, name)}: the schedule '{schedule.name}' starts at "
                f"{schedule.axis} {schedule.first}, but this row needs it from {step}. Add the "
                "earlier rows to the schedule."
            )
    return Scheduled(reading.values, reading.schedule, position, schedules.values)


def _require_bounds(schedules: Schedules, schedule: Schedule, name: str) -> None:
    kind = COLUMNS[name].kind
    assert isinstance(kind, Number)
    if not (good := kind.bounds.hold(schedule.values)).all():
        expected = f"{kind.expected or kind.bounds}, since '{schedule.name}' serves as {name}"
        raise schedules.columns.error("value", int(schedule.rows[good.argmin()]), expected)
