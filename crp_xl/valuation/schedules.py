"""Rates that are a number, or follow a schedule by policy year, age or calendar year."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crp_xl.arrays import Floats, Ints, constant
from crp_xl.valuation.timeline import YEAR

NO_SCHEDULE = -1
_NO_VALUES = np.zeros((0, 1))


@dataclass(frozen=True, eq=False)
class Scheduled:
    """A rate for each row. A schedule steps once a year, and its last value holds on.

    `position` is the months from the start of the schedule's first year to the valuation date:
    the row's age, duration or calendar time less the schedule's first. It is 0 without a schedule.
    """

    number: Floats  # [row]; 0 where there is a schedule
    schedule: Ints  # [row]; indexes `values`, or is NO_SCHEDULE
    position: Ints  # [row]
    values: Floats = field(default_factory=lambda: _NO_VALUES)  # [schedule, year]

    @classmethod
    def plain(cls, number: Floats) -> "Scheduled":
        rows = len(number)
        return cls(number, constant(NO_SCHEDULE, rows), constant(0, rows))

    @property
    def varies(self) -> bool:
        """Whether any row may have a schedule."""
        return len(self.values) > 0

    @property
    def columns(self) -> list[NDArray[Any]]:
        """Rows that are alike in these have the same rates."""
        return [self.number, self.schedule, self.position]

    def take(self, rows: Ints | slice) -> "Scheduled":
        return Scheduled(self.number[rows], self.schedule[rows], self.position[rows], self.values)

    def at_anniversaries(self) -> "Scheduled":
        """The same at each anniversary of the valuation date, with fewer distinct rows."""
        return replace(self, position=self.position // YEAR * YEAR) if self.varies else self

    def step_months(self) -> Ints | None:
        """How far into each year a row's schedule steps, or NO_SCHEDULE. None if no row has one."""
        if not self.varies:
            return None
        return np.where(self.schedule == NO_SCHEDULE, NO_SCHEDULE, -self.position % YEAR)

    def at(self, months: Ints) -> Floats:
        """By [row, month]; if no row has a schedule, the second axis has length 1."""
        if not self.varies:
            return self.number[:, None]
        year = np.clip((self.position[:, None] + months) // YEAR, 0, self.values.shape[1] - 1)
        scheduled = self.values[self.schedule[:, None], year]
        return np.where(self.schedule[:, None] == NO_SCHEDULE, self.number[:, None], scheduled)
