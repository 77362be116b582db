"""What each contract pays in the coming year, for every time at which its lives may die."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from crp_xl.arrays import Floats, Ints, constant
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
_CLIPS: dict[str, Callable[[Any], Any]] = {
    "term": lambda term: np.minimum(term, _FAR),
    "start": lambda start: np.minimum(start, _FAR + start % YEAR) if np.any(start) else start,
    "guarantee": lambda guarantee: np.minimum(guarantee, _FAR),
    "lapse": np.sign,
}
"""What the first year can tell of each term of a contract."""
_MOST_KEPT = 64
_RULES: dict[Hashable, "Rules"] = {}
"""Most books have the same few kinds of contract, whose rules cost more than a small book does."""


@dataclass(frozen=True, eq=False)
class Payoffs:
    """For a size of 1. The last time of death stands for survival."""

    own: dict[str, Floats]  # by size: [contract, lapses or not, member's death]
    joint: dict[str, Floats]  # by size: [contract, lapses or not, member's death, spouse's death]
    status: Ints  # [contract, lapses or not, member's death]


@dataclass(frozen=True, eq=False)
class FirstYear:
    """A portfolio's contracts, told apart only as far as the first year can tell them."""

    portfolio: Portfolio
    rules: "Rules"
    contract: Ints  # [row], in the rules

    @classmethod
    def of(cls, portfolio: Portfolio) -> "FirstYear":
        given, level = portfolio.contracts, Scheduled.plain(constant(0.0, len(portfolio)))
        near: dict[str, Any] = {"escalation": level, "revaluation": level}
        for name, clip in _CLIPS.items():
            values = getattr(given, name)
            is_one_value = values.strides == (0,)
            near[name] = constant(clip(values[0]), len(values)) if is_one_value else clip(values)
        contracts = replace(given, **near)
        columns = contracts.columns
        first, contract = distinct(*columns)
        key = tuple(portfolio.sizes), *(column[first].tobytes() for column in columns)
        if (rules := _RULES.get(key)) is None:
            kinds = contracts.take(first)
            rules = Rules(kinds, legs_of(kinds, portfolio.sizes))
            if len(_RULES) >= _MOST_KEPT:
                _RULES.clear()
            if len(kinds) <= _MOST_KEPT:
                _RULES[key] = rules
        return cls(portfolio, rules, contract)

    def next_premiums(self) -> Floats:
        """[row]: the first premium of the next year, for a policy that is then in force."""
        due = np.zeros(len(self.contract))
        for leg, unit in self.rules.next_premiums().items():
            due += self.portfolio.sizes[leg.size] * unit[self.contract]
        return due


@dataclass(frozen=True, eq=False)
class Rules:
    """What the legs of some contracts pay in the first year, for a size of 1."""

    contracts: Contracts
    legs: tuple[Leg, ...]

    @cached_property
    def is_simple(self) -> bool:
        """Whether all that matters is if the member dies: not when, and no lapse or spouse."""
        others = self.lapse_times < np.inf, self.contracts.has_spouse
        return not (any(self.cuts) or np.any(others))

    @cached_property
    def needs_terms(self) -> bool:
        return bool(self.contracts.term_matters_now.any())

    @cached_property
    def simple_benefits(self) -> Payoffs:
        return self.simple_payoffs(None)

    def simple_payoffs(self, discount: Discount | None) -> Payoffs:
        return self.payoffs(np.arange(len(self.contracts)), np.array([0.0, YEAR]), discount)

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

    def next_premiums(self) -> dict[Leg, Floats]:
        """By [contract]."""
        income, everyone = (
            tuple(x for x in self.legs if x.is_income),
            np.arange(len(self.contracts)),
        )
        units = {leg: np.zeros(len(everyone)) for leg in income}
        for some, leg, payments in self._payments(range(1, 2), income, everyone):
            units[leg][some] = payments.given(np.inf, np.inf)[:, 0]
        return units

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
