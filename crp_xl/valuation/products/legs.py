"""The products' rules, written once. Values, cash flows, the year's loss and ΔBOF all read these.

A leg has a size, dates, and the state that the policy must be in. Its trigger says what has become
of the member, and `needs_spouse` whether the spouse must be alive:

    the member \\ the spouse    alive                    dead, or none
    stays                      both                     the member only
    has died                   the spouse only          neither
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from crp_xl.arrays import Bools, Floats, Ints
from crp_xl.valuation.contracts import Contracts
from crp_xl.valuation.products.timetable import Timetable
from crp_xl.valuation.products.triggers import Dies, Lapses, Moment, Stays, Times, Trigger
from crp_xl.valuation.timeline import YEAR


class Payments(NamedTuple):
    """For a size of 1. A case is amounts by [contract, payment], with a trigger."""

    time: Times  # [payment]; or [contract, payment], if the leg needs no spouse
    year: Ints  # [payment]: the year of the loss and of the cash flows in which it counts
    cases: list[tuple[Floats | Bools, Trigger]]

    def given(self, death: Moment, lapse: Moment) -> Floats:
        """By [..., contract, payment], if the member dies and would lapse at these times."""
        each = [amount * trigger.happens(death, lapse) for amount, trigger in self.cases]
        return np.sum(each, axis=0, dtype=float)


@dataclass(frozen=True, eq=False)
class Leg:
    name: str  # its column in the cash flows
    size: str  # the column of the portfolio that it pays
    holds: Callable[[Contracts], Bools]  # which contracts have it
    payments: Callable[[Timetable], Payments]
    needs_spouse: bool = False
    is_income: bool = False
    always_shown: bool = False  # the cash flows have its column even if no policy has the leg

    @property
    def sign(self) -> float:
        """In a liability."""
        return -1.0 if self.is_income else 1.0


def _premiums(timetable: Timetable) -> Payments:
    due = timetable.opening(timetable.anniversary)
    payable = due < timetable.contracts.premiums_end[:, None]
    return Payments(due, timetable.year, [(payable, Stays(due))])


def _death_benefits(timetable: Timetable) -> Payments:
    """Paid at the end of the policy year, but counted in the year of the death."""
    contracts, anniversary = timetable.contracts, timetable.anniversary
    months = sorted({0, anniversary, timetable.ending})
    after = (timetable.opening(0)[:, None] + months).ravel()
    by = np.append(after[1:], YEAR * timetable.years.stop)
    term, year = contracts.term[:, None], after // YEAR
    paid = np.minimum(by + (anniversary - by) % YEAR, term)
    covered = contracts.pays_on_death[:, None] & (by <= term)
    return Payments(paid, year, [(timetable.risen(year) * covered, Dies(after, by))])


def _maturities(timetable: Timetable) -> Payments:
    contracts, ends = timetable.contracts, timetable.closing(timetable.ending)
    matures = contracts.matures[:, None] & (ends == contracts.term[:, None])
    amount = timetable.risen(timetable.year) * matures
    return Payments(ends, timetable.year, [(amount, Stays(ends))])


def _annuities(timetable: Timetable) -> Payments:
    time, year, begins, amount = timetable.instalments
    started = begins >= timetable.contracts.start[:, None]
    return Payments(time, year, [(amount * started, Stays(time))])


def _surrenders(timetable: Timetable) -> Payments:
    contracts, dates = timetable.contracts, timetable.closing(timetable.anniversary)
    possible = (dates <= contracts.last_lapse[:, None]) & (contracts.lapse[:, None] > 0)
    return Payments(dates, timetable.year, [(possible, Lapses(dates))])


def _guarantee_payments(timetable: Timetable) -> Payments:
    """The instalments that go on after the death of a member who lived to the start."""
    time, year, _, amount = timetable.instalments
    start = timetable.contracts.start[:, None]
    return Payments(time, year, [(amount * _guaranteed(timetable), Dies(start, time))])


def _spouse_pensions(timetable: Timetable) -> Payments:
    """On the member's own dates. A guarantee holds it back, unless it died with the member."""
    contracts = timetable.contracts
    time, year, _, amount = timetable.instalments
    covered, since = spouse_cover(contracts, time)
    amount = amount * covered
    if not contracts.guarantee.any():
        return Payments(time, year, [(amount, Dies(since, time))])
    guaranteed = _guaranteed(timetable)
    usual = (amount * ~guaranteed, Dies(since, time))
    without_guarantee = (amount * guaranteed, Dies(since, contracts.start[:, None]))
    return Payments(time, year, [usual, without_guarantee])


def spouse_cover(contracts: Contracts, time: Times) -> tuple[Bools, Ints]:
    """Whether a spouse can be entitled at these times, and after when the member must have died."""
    since = (contracts.start * contracts.spouse_from_start)[:, None]
    return contracts.has_spouse[:, None] & (time > since), since


def _guaranteed(timetable: Timetable) -> Bools:
    """By [contract, instalment]: whether its period begins within the guarantee."""
    contracts, begins = timetable.contracts, timetable.instalments.begins
    start = contracts.start[:, None]
    return (begins >= start) & (begins < start + contracts.guarantee[:, None])


LEGS = (
    Leg(
        "premiums",
        "premium",
        lambda c: c.premiums_end > 0,
        _premiums,
        is_income=True,
        always_shown=True,
    ),
    Leg("death_benefits", "amount", lambda c: c.pays_on_death, _death_benefits, always_shown=True),
    Leg("maturities", "amount", lambda c: c.matures, _maturities, always_shown=True),
    Leg("annuities", "amount", lambda c: c.is_annuity, _annuities, always_shown=True),
    Leg("surrenders", "surrender_value", lambda c: c.lapse > 0, _surrenders, always_shown=True),
    Leg("guarantee_payments", "amount", lambda c: c.guarantee > 0, _guarantee_payments),
    Leg(
        "spouse_pensions",
        "spouse_amount",
        lambda c: c.has_spouse,
        _spouse_pensions,
        needs_spouse=True,
    ),
)
"""In the order of the cash flows' columns. A new leg goes last."""


def legs_of(contracts: Contracts, sizes: Collection[str]) -> tuple[Leg, ...]:
    """Those that some of the contracts have, where the portfolio has these sizes."""
    return tuple(leg for leg in LEGS if leg.size in sizes and leg.holds(contracts).any())


def payments_of(legs: Collection[Leg], timetable: Timetable) -> list[tuple[Leg, Payments]]:
    return [(leg, leg.payments(timetable)) for leg in legs if leg.holds(timetable.contracts).any()]


def sizes_of(legs: Collection[Leg]) -> list[str]:
    return list(dict.fromkeys(leg.size for leg in legs))
