"""The expected value of payments, which is linear in the member's curve.

It is worked out forwards, from curves to amounts, or backwards, from amounts to weights that then
serve every curve and every draw.
"""

from functools import reduce
from operator import iadd

import numpy as np

from crp_xl.arrays import Bools, Floats, Ints
from crp_xl.valuation.products.legs import Payments
from crp_xl.valuation.products.timetable import Timetable
from crp_xl.valuation.products.triggers import Term, Trigger
from crp_xl.valuation.survival.curves import between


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
        amounts *= reduce(np.add, map(chance, trigger.terms(timetable)))
        return amounts

    return reduce(iadd, (expected(*case) for case in payments.cases))


def survival_weights(
    payments: Payments, worth: Floats, timetable: Timetable, knots: Ints
) -> Floats:
    """By [contract, way, knot]: the value is these weights times the chances of being alive.

    `worth` is what a payment of 1 is worth in each of several ways, by [contract, way, payment]
    or an array that broadcasts to that.
    """
    on_life, on_death = np.zeros((2, len(timetable.contracts), worth.shape[1], len(knots)))
    for amount, trigger in payments.cases:
        for of_death, time, factor in trigger.terms(timetable):
            weights, values = on_death if of_death else on_life, (amount * factor)[:, None] * worth
            if time.ndim == 1:
                flat = values.reshape(-1, len(time)) @ between(knots, time)
                weights += flat.reshape(weights.shape)
            else:
                weights += values.sum(axis=2, keepdims=True) * between(knots, time[:, 0])[:, None]
    # One who dies in a segment, in force, is dead at every later knot.
    by_segment = np.cumsum(on_death[..., :0:-1], axis=2)[..., ::-1]
    by_segment *= np.atleast_2d(timetable.staying(knots[:-1]))[:, None]
    on_life[..., :-1] += by_segment
    on_life[..., 1:] -= by_segment
    return on_life
