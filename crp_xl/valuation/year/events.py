"""The events behind the year's outcomes, and their intensities under each draw.

An event is the death of a member, of a spouse or of both, or a lapse. When both die, the cause is
the member's.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from crp_xl.arrays import Bools, Floats, Ints, constant
from crp_xl.valuation.grouping import distinct
from crp_xl.valuation.year.death_rates import NOBODY, DeathRates
from crp_xl.valuation.year.fates import Fate, SpouseFate
from crp_xl.valuation.year.households import Households
from crp_xl.valuation.year.nesting import Nesting


@dataclass(frozen=True, eq=False)
class Events:
    """First comes the death of each class of the rates. Arrays are by [event after those]."""

    member_dies: Bools
    spouse_fate: Ints
    member: Ints  # the class
    spared: Ints  # a class of the same life whose deaths do not count here, or NOBODY
    spouse: Ints  # the class, or NOBODY

    @cached_property
    def lapses(self) -> Bools:
        return ~self.member_dies & (self.spouse_fate != SpouseFate.DIES)

    def intensities(self, q: Floats, by_cause: Floats) -> Floats:
        """By [event, cause], from the classes' own. Lapse is a last cause, if there is any."""
        if not len(self.member):
            return by_cause
        lapses, causes = self.lapses, by_cause.shape[1]
        padded = np.vstack([by_cause, np.zeros(causes)])
        dying = np.minimum(padded @ np.ones(causes), 1)
        found = np.zeros((len(q) + len(lapses), causes + lapses.any()))
        found[: len(q), :causes], others = by_cause, found[len(q) :]
        spouse_dies = self.spouse_fate == SpouseFate.DIES
        spouse = np.where(spouse_dies, dying[self.spouse], 1 - dying[self.spouse])

        i = np.flatnonzero(self.member_dies)
        own = np.maximum(padded[self.member[i]] - padded[self.spared[i]], 0)
        others[i, :causes] = own * spouse[i, None]
        i = np.flatnonzero(~self.member_dies & spouse_dies)
        others[i, :causes] = (1 - dying[self.member[i], None]) * padded[self.spouse[i]]
        i = np.flatnonzero(lapses)
        others[i, -1] = (1 - q[self.member[i]]) * spouse[i]
        return found


NO_EVENTS = Events(np.zeros(0, bool), *np.zeros((4, 0), np.int64))
"""None but the deaths of the classes."""


class EventList:
    """Numbers the events as the outcomes name them. `merged` then joins those that are alike."""

    def __init__(self, rates: DeathRates) -> None:
        self._rates, self._classes = rates, rates.classes
        self._parts: list[Ints] = []  # each by [field of Events, event]
        self._size = self._classes

    def add(self, homes: Households, fate: Fate, nesting: Nesting | None) -> Ints:
        """The event of each life, for now."""
        rates = self._rates
        member = rates.member_classes(homes.deaths.row[:, 0])
        spared = spouse = constant(NOBODY, len(member))
        if nesting and fate.death is not None:
            member, spared = nesting.upper[:, fate.death], nesting.lower[:, fate.death]
        elif fate.death is not None and fate.spouse is SpouseFate.EITHER:
            return member
        if fate.spouse is not SpouseFate.EITHER and rates.spouse is not None:
            spouse = rates.spouse[homes.spouse_row]
        first, event = distinct(member, spared, spouse)
        fields = fate.death is not None, fate.spouse, member[first], spared[first], spouse[first]
        self._parts.append(np.array(np.broadcast_arrays(*fields), np.int64))
        self._size += len(first)
        return self._size - len(first) + event

    def merged(self, event: Ints) -> tuple[Events, Ints]:
        """The distinct events, and the numbers from `add` as numbers of those."""
        fields = np.concatenate([np.zeros((5, 0), np.int64), *self._parts], axis=1)
        if self._parts:
            first, same = distinct(*fields)
            fields = fields[:, first]
            event = np.concatenate([np.arange(self._classes), self._classes + same])[event]
        return Events(fields[0].astype(bool), *fields[1:]), event
