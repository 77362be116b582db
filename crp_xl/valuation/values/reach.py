"""Whether the discount curve reaches every payment that can fall due."""

import numpy as np

from crp_xl.arrays import Floats, Ints
from crp_xl.errors import InputError
from crp_xl.valuation.grouping import WORKING_SIZE, distinct, pieces
from crp_xl.valuation.products.legs import Leg, payments_of
from crp_xl.valuation.survival.curves import Curves
from crp_xl.valuation.timeline import YEAR
from crp_xl.valuation.values.bel import Valuation
from crp_xl.valuation.values.blocks import Groups


class ShortCurveError(InputError):
    """The caller adds how to get a longer curve."""


def require_curve(valuation: Valuation, since: int = 0) -> None:
    """For lives that are alive at `since`, even if the basis says that they cannot be."""
    discount, members, spouses = valuation.discount, valuation.members, valuation.spouses
    contracts = valuation.groups.contracts
    ends = [members.lifetime, contracts.start + contracts.guarantee]
    ends += [] if spouses is None else [spouses.lifetime]
    # A claim can wait for the end of its policy year.
    if discount.last_maturity * YEAR >= max(each.max() for each in ends) + YEAR:
        return
    groups = valuation.groups
    last = _last_payments(valuation.own_legs, groups, members, since, None)[groups.of_person]
    if spouses is not None:
        rows = valuation.spouse_rows
        lifetime = spouses.closing_times(since)[spouses.cohorts.curve]
        first, kind = distinct(groups.of_person[rows], lifetime)
        group = groups.of_person[rows][first]
        couples = Groups(contracts, kind, groups.curve[group], groups.contract[group])
        joint = _last_payments(valuation.spouse_legs, couples, members, since, lifetime[first])
        last[rows] = np.maximum(last[rows], joint[kind])
    row = int(np.argmax(last))
    if not discount.reaches(last / YEAR)[row]:
        raise ShortCurveError(
            f"{valuation.portfolio.place(row, '')}: the cash flows run for {last[row] / YEAR:.5g} "
            f"years, but the discount curve ends at maturity {discount.last_maturity:g}."
        )


def _last_payments(
    legs: tuple[Leg, ...], groups: Groups, members: Curves, since: int, spouse_lifetime: Ints | None
) -> Floats:
    """By [group]."""
    last, lifetime = np.zeros(len(groups)), members.closing_times(since)
    for block in groups.blocks(members, 0, spouse_lifetime):
        for _, payments in payments_of(legs, block.timetable):
            shape = len(block.timetable.contracts), len(payments.year)
            for some in pieces(len(block.groups), WORKING_SIZE // shape[1]):
                group, contract = block.groups[some], block.contract[some]
                time = np.broadcast_to(payments.time, shape)[contract]
                possible = np.zeros(time.shape, bool)
                for amount, trigger in payments.cases:
                    outlived = np.broadcast_to(trigger.outlives, shape)[contract]
                    possible |= (amount[contract] != 0) & (
                        outlived < lifetime[block.curve[some], None]
                    )
                if spouse_lifetime is not None:
                    possible &= time < spouse_lifetime[group, None]
                last[group] = np.maximum(last[group], (time * possible).max(axis=1))
    return last
