"""What must have become of the member for a payment to fall due.

A time is an array by [payment], or by [contract, 1] if it is the same for all of a contract's.
"""

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from crp_xl.arrays import Bools, Floats, Ints
from crp_xl.valuation.products.timetable import Timetable

Times: TypeAlias = Floats | Ints
Moment: TypeAlias = Floats | float


class Term(NamedTuple):
    """A trigger's probability is a sum of these: `factor` times a probability at `time`."""

    of_death: bool  # that of having died in force by then; otherwise that of being alive then
    time: Times
    factor: Floats | float


@dataclass(frozen=True, eq=False)
class Stays:
    """The member is alive at that time, and the policy has not lapsed."""

    at: Times

    def terms(self, timetable: Timetable) -> list[Term]:
        return [Term(False, self.at, timetable.staying(self.at))]

    def happens(self, death: Moment, lapse: Moment) -> Bools:
        """For a member who dies, or would lapse if alive, at these times; infinite for never."""
        return self.at < np.minimum(death, lapse)

    @property
    def outlives(self) -> Times:
        """It can happen only if the member can live beyond this."""
        return self.at


@dataclass(frozen=True, eq=False)
class Lapses:
    """The member is alive on that anniversary, and lapses then."""

    at: Times

    def terms(self, timetable: Timetable) -> list[Term]:
        rate = timetable.contracts.lapse[:, None]
        return [Term(False, self.at, rate * timetable.staying(self.at - 1))]

    def happens(self, death: Moment, lapse: Moment) -> Bools:
        return np.equal(self.at, lapse) & np.less(lapse, death)

    @property
    def outlives(self) -> Times:
        return self.at


@dataclass(frozen=True, eq=False)
class Dies:
    """The member dies after one time and by another, while the policy is in force."""

    after: Times
    by: Times

    def terms(self, timetable: Timetable) -> list[Term]:
        return [Term(True, self.by, 1.0), Term(True, self.after, -1.0)]

    def happens(self, death: Moment, lapse: Moment) -> Bools:
        return (self.after < death) & (death <= self.by) & np.less(death, lapse)

    @property
    def outlives(self) -> Times:
        return self.after


Trigger: TypeAlias = Stays | Lapses | Dies
