"""What each contract pays in the coming year, for every time at which its lives may die."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from crp_xl.arrays import Floats, Ints
from crp_xl.valuation.contracts import Contracts
from crp_xl.valuation.discount import Discount
from crp_xl.valuation.grouping import alike, distinct
from crp_xl.valuation.portfolio import Portfolio
from crp_xl.valuation.products.legs import Leg, Payments, legs_of, payments_of
from crp_xl.valuation.products.states import status_after
from crp_xl.valuation.products.timetable import Timetable, calendars
from crp_xl.valuation.schedules import Scheduled
from crp_xl.valuation.timeline import YEAR

_FAR = 2 * YEAR


@dataclass(frozen=True, eq=False)
class Payoffs:
    """For a size of 1. The last time of death stands for survival."""

    own: dict[str, Floats]  # by size: [contract, lapses or not, member's death]
    joint: dict[str, Floats]  # by size: [contract, lapses or not, member's death, spouse's death]
    status: Ints  # [contract, lapses or not, member's death]


@dataclass(frozen=True, eq=False)
class FirstYear:
    """The portfolio's contracts, told apart only as far as the first year can tell them."""

    portfolio: Portfolio
    contracts: Contracts
    contract: Ints  # [row]
    legs: tuple[Leg, ...]

    @classmethod
    def of(cls, portfolio: Portfolio) -> "FirstYear":
        given, level = portfolio.contracts, Scheduled.plain(np.broadcast_to(0.0, len(portfolio)))
        near = replace(
            given, term=np.minimum(given.term, _FAR), escalation=level, revaluation=level
        )
        if given.start.any():
            near = replace(near, start=np.minimum(given.start, _FAR + given.start % YEAR))
        if given.guarantee.any():
            near = replace(near, guarantee=np.minimum(given.guarantee, _FAR))
        if given.lapse.any():
            near = replace(near, lapse=np.sign(given.lapse))
        first, contract = distinct(*near.columns)
        contracts = near.take(first)
        return cls(portfolio, contracts, contract, legs_of(contracts, portfolio.sizes))

    @cached_property
    def lapse_times(self) -> Floats:
        """[contract]: when it can lapse in the year; infinite if it cannot."""
        contracts = self.contracts
        time = (contracts.anniversary - 1) % YEAR + 1
        return np.where((contracts.lapse > 0) & (time <= contracts.last_lapse), time, np.inf)

    @cached_property
    def cuts(self) -> list[frozenset[float]]:
        """[contract]: the times between which it does not matter when a life dies."""
        events = np.column_stack([self.lapse_times, self.contracts.start])
        cuts = [set(times) for times in events.tolist()]
        for some, leg, payments in self._payments(range(1), self.legs, np.arange(len(cuts))):
            for amount, trigger in payments.cases:
                for time in (*vars(trigger).values(), *[payments.time] * leg.needs_spouse):
                    times = np.where(amount != 0, time, 0).tolist()
                    for contract, each in zip(some, times, strict=True):
                        cuts[contract].update(each)
        return [frozenset(time for time in times if 0 < time < YEAR) for times in cuts]

    def payoffs(self, contracts: Ints, cuts: Floats, discount: Discount | None) -> Payoffs:
        """With `discount`, today's value of the benefits less the premiums; else the benefits."""
        deaths = np.append((cuts[:-1] + cuts[1:]) / 2, np.inf)
        lapses = np.stack([np.full(len(contracts), np.inf), self.lapse_times[contracts]])
        shape = len(contracts), 2, len(deaths)
        legs = tuple(leg for leg in self.legs if discount or not leg.is_income)
        own: dict[str, Floats] = {}
        joint: dict[str, Floats] = {}
        for some, leg, payments in self._payments(range(1), legs, contracts):
            paid = payments.given(deaths[:, None, None], lapses[:, None, some, None])
            paid = leg.sign * paid * (discount.at_months(payments.time) if discount else 1)
            paid = paid.transpose(2, 0, 1, 3)
            if leg.needs_spouse:
                table = joint.setdefault(leg.size, np.zeros((*shape, len(deaths))))
                table[some] += paid @ (payments.time[:, None] < deaths)
            else:
                own.setdefault(leg.size, np.zeros(shape))[some] += paid.sum(axis=3)
        status = status_after(self.contracts.take(contracts), deaths[:, None], lapses[:, None])
        return Payoffs(own, joint, status.transpose(2, 0, 1).astype(np.int8))

    def next_premiums(self) -> Floats:
        """[row]: the first premium of the next year, for a policy that is then in force."""
        income, due = tuple(leg for leg in self.legs if leg.is_income), np.zeros(len(self.contract))
        units = {leg: np.zeros(len(self.contracts)) for leg in income}
        for some, leg, payments in self._payments(
            range(1, 2), income, np.arange(len(self.contracts))
        ):
            units[leg][some] = payments.given(np.inf, np.inf)[:, 0]
        for leg, unit in units.items():
            due += self.portfolio.sizes[leg.size] * unit[self.contract]
        return due

    def _payments(
        self, years: range, legs: tuple[Leg, ...], contracts: Ints
    ) -> Iterator[tuple[Ints, Leg, Payments]]:
        """Positions in `contracts`, and what a leg pays to them."""
        for some in alike(self._calendars[contracts]):
            timetable = Timetable(self.contracts.take(contracts[some]), years)
            for leg, payments in payments_of(legs, timetable):
                yield some, leg, payments

    @cached_property
    def _calendars(self) -> Ints:
        return calendars(self.contracts)
