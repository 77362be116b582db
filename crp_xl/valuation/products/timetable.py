"""The dates on which contracts pay, and how far their benefits have risen by then."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from crp_xl.arrays import Floats, Ints
from crp_xl.valuation.contracts import Contracts
from crp_xl.valuation.grouping import distinct
from crp_xl.valuation.timeline import YEAR


class Instalments(NamedTuple):
    """An annuity's periods, run forwards and backwards from its start."""

    time: Floats  # [instalment], when it is paid
    year: Ints  # [instalment]
    begins: Floats  # [instalment], the start of its period
    amount: Floats  # [contract, instalment], for a pension of 1 today; 0 after the term


def calendars(contracts: Contracts) -> Ints:
    """A number for each contract. Those with the same number can share a timetable."""
    ending = np.where(contracts.is_annuity, 0, contracts.term % YEAR)
    offset = contracts.start * contracts.frequency % YEAR
    kinds = (contracts.frequency, contracts.in_advance, offset, contracts.anniversary, ending)
    return distinct(*kinds)[1]


@dataclass(frozen=True, eq=False)
class Timetable:
    """Contracts of one calendar, over some years from the valuation date, which starts year 0."""

    contracts: Contracts
    years: range

    @property
    def since(self) -> int:
        """The policies are known to be in force at this time."""
        return YEAR * self.years.start

    @property
    def year(self) -> Ints:
        return np.arange(self.years.start, self.years.stop)

    @property
    def anniversary(self) -> int:
        return int(self.contracts.anniversary[0])

    @property
    def ending(self) -> int:
        """The month of the year in which the terms end, for products other than annuities."""
        return int(np.where(self.contracts.is_annuity, 0, self.contracts.term % YEAR)[0])

    def opening(self, month: int) -> Ints:
        """That month of each year. Month 0 is the year's first moment."""
        return YEAR * self.year + month

    def closing(self, month: int) -> Ints:
        """That month of each year. Month 0 is the year's last moment."""
        return self.opening(month or YEAR)

    def risen(self, year: Ints) -> Floats:
        """By [contract, year]: a benefit of 1 today, after the increases up to then."""
        return self._index.take(year, axis=1)

    def staying(self, time: Floats | Ints) -> Floats | float:
        """By [contract, time]: the share of the living that has not lapsed, up to and at then."""
        contracts = self.contracts
        if not contracts.lapse.any():
            return 1.0
        until = np.minimum(time, contracts.last_lapse[:, None])
        passed = (until - self.anniversary) // YEAR - (self.since - self.anniversary) // YEAR
        return (1 - contracts.lapse[:, None]) ** np.maximum(passed, 0)

    @cached_property
    def instalments(self) -> Instalments:
        contracts = self.contracts
        frequency, in_advance = int(contracts.frequency[0]), bool(contracts.in_advance[0])
        number = np.arange(frequency * self.years.start, frequency * self.years.stop)
        # Counted in 1/frequency of a month, every date is whole, and so compares exactly.
        offset = int(contracts.start[0]) * frequency % YEAR
        paid = YEAR * number + (offset if in_advance else offset or YEAR)
        time, begins = paid / frequency, (paid if in_advance else paid - YEAR) / frequency
        term = contracts.term[:, None]
        within = (time < term if in_advance else time <= term) & contracts.is_annuity[:, None]
        size = self.risen(np.maximum(begins // YEAR, 0).astype(np.int64))
        size *= within
        size /= frequency
        return Instalments(time, number // frequency, begins, size)

    @cached_property
    def _index(self) -> Floats:
        contracts, months = self.contracts, YEAR * np.arange(1, self.years.stop)
        deferred = months <= contracts.start[:, None]
        rise = np.where(deferred, contracts.revaluation.at(months), contracts.escalation.at(months))
        index = np.ones((len(contracts), self.years.stop))
        np.cumprod(1 + rise, axis=1, out=index[:, 1:])
        return index
