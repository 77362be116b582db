"""The expected value of payments, which is linear in the member's curve.

It is worked out forwards, from curves to amounts, or backwards, from amounts to weights that then
serve every curve and every draw.
"""

import math
from collections.abc import Callable
from functools import reduce
from operator import iadd

import numpy as np

from crp_xl.arrays import Bools, Floats, Ints
from crp_xl.valuation.discount import Discount
from crp_xl.valuation.products.legs import Payments
from crp_xl.valuation.products.timetable import Timetable
from crp_xl.valuation.products.triggers import Term, Times, Trigger
from crp_xl.valuation.survival.curves import between, placed


def expected_amounts(
    payments: Payments, timetable: Timetable, knots: Ints, alive: Floats, contract: Ints
) -> Floats:
    """By [group, payment], undiscounted, from `alive` by [group, knot] and each one's contract."""
    staying = np.broadcast_to(
        timetable.staying(knots[:-1]), (len(timetable.contracts), len(knots) - 1)
    )
    dead = np.zeros_like(alive)
    np.cumsum(-np.diff(alive) * staying[contract], axis=1, out=dead[:, 1:])

    def chance(term: Term) -> Floats:
        curve, time = dead if term.of_death else alive, term.time
        if time.ndim == 1:
            found = curve @ between(knots, time).T
        else:
            found = (curve * between(knots, time[contract, 0])).sum(axis=1, keepdims=True)
        if isinstance(term.factor, np.ndarray):
            return found * term.factor[contract]
        return found if term.factor == 1 else found * term.factor

    def expected(amount: Floats | Bools, trigger: Trigger) -> Floats:
        amounts = amount[contract].astype(float, copy=False)
        first, *others = map(chance, trigger.terms(timetable))
        amounts *= sum((other for other in others if other.any()), first)
        return amounts

    return reduce(iadd, (expected(*case) for case in payments.cases))


def survival_weights(
    payments: Payments, discount: Discount, timetable: Timetable, knots: Ints
) -> Floats:
    """By [contract, knot]: today's value is these weights times the chances of being alive."""

    def spread(values: Floats, time: Times) -> Floats:
        if time.ndim == 1:
            return values @ between(knots, time)
        return values.sum(axis=1, keepdims=True) * between(knots, time[:, 0])

    return _weights(payments, discount, timetable, knots, spread)


def joint_weights(
    payments: Payments, discount: Discount, timetable: Timetable, knots: Ints, spouse_knots: Ints
) -> Floats:
    """As `survival_weights`, by [contract, spouse's knot, knot], if the spouse must be alive."""
    from scipy import sparse

    spouse_knot, spouse_weight = placed(spouse_knots, payments.time)
    shape = len(spouse_knots), len(knots)

    def spread(values: Floats, time: Times) -> Floats:
        if time.ndim > 1:
            on_spouse = values @ between(spouse_knots, payments.time)
            return on_spouse[..., None] * between(knots, time[:, 0])[:, None]
        # A payment lies between two knots of each life, so it has four weights.
        knot, weight = placed(knots, time)
        pairs = (spouse_knot[..., None] * len(knots) + knot[:, None]).ravel()
        weights = (spouse_weight[..., None] * weight[:, None]).ravel()
        starts = np.arange(0, len(pairs) + 1, 4)
        reading = sparse.csr_array((weights, pairs, starts), (len(time), math.prod(shape)))
        return np.ascontiguousarray(values @ reading).reshape(-1, *shape)

    return _weights(payments, discount, timetable, knots, spread)


def _weights(
    payments: Payments,
    discount: Discount,
    timetable: Timetable,
    knots: Ints,
    spread: Callable[[Floats, Times], Floats],
) -> Floats:
    """`spread` puts values by [contract, payment] on the knots around some times."""
    worth = discount.at_months(payments.time)
    on_life: list[Floats] = []
    on_death: list[Floats] = []
    for amount, trigger in payments.cases:
        for of_death, time, factor in trigger.terms(timetable):
            (on_death if of_death else on_life).append(spread(amount * (worth * factor), time))
    weights = reduce(iadd, on_life) if on_life else np.zeros_like(on_death[0])
    if on_death:
        # One who dies in a segment, in force, is dead at every later knot.
        by_segment = np.cumsum(reduce(iadd, on_death)[..., :0:-1], axis=-1)[..., ::-1]
        staying = timetable.staying(knots[:-1])
        if isinstance(staying, np.ndarray):
            by_segment *= staying if weights.ndim == 2 else staying[:, None]
        weights[..., :-1] += by_segment
        weights[..., 1:] -= by_segment
    return weights
