"""The deaths of lives whose rows differ in q, so that the rows die together and each keeps its q.

In each interval of the year, a level has the deaths of one q that the next lower one lacks.
"""

from typing import NamedTuple

import numpy as np

from crp_xl.arrays import Floats, Ints
from crp_xl.valuation.year.death_rates import NOBODY, DeathRates
from crp_xl.valuation.year.households import Households


class Nesting(NamedTuple):
    """A level's event is the deaths of the class `upper`, less those of the class `lower`."""

    rank: Ints  # [row, interval]: the first level at which the row dies
    upper: Ints  # [life, level]
    lower: Ints  # [life, level], or NOBODY
    dying: Floats  # [life, level, interval], as shares of the level's event
    surviving: Floats  # [life, 1], as a share of those who survive the highest q


def nesting(homes: Households, rates: DeathRates) -> Nesting:
    assert homes.life is not None
    classes = rates.member_classes(homes.deaths.row)
    q = rates.best_q[classes]
    deaths = q[..., None] * rates.timing(classes.ravel(), homes.cuts).reshape(*q.shape, -1)
    order = np.argsort(-deaths, axis=1, kind="stable")
    descending = np.take_along_axis(deaths, order, axis=1)
    # Where the order changes within the year, a level is no difference of two classes, so it is a
    # share of the highest. More then die in some row than in any one row.
    keeps_order = (order == np.arange(q.shape[1])[:, None]).all(axis=(1, 2))[:, None]
    next_lower = np.column_stack([classes[:, 1:], np.full(len(q), NOBODY)])
    event = np.where(keeps_order, -np.diff(q, append=0), q[:, :1])
    left, highest = np.maximum(1 - descending[:, 0].sum(axis=1), 0), q[:, 0]
    surviving = left / np.where(highest < 1, 1 - highest, np.inf)
    return Nesting(
        rank=np.argsort(order, axis=1)[homes.life, homes.deaths.of_row],
        upper=np.where(keeps_order, classes, classes[:, :1]),
        lower=np.where(keeps_order, next_lower, NOBODY),
        dying=-np.diff(descending, axis=1, append=0)
        / np.where(event > 0, event, np.inf)[..., None],
        surviving=np.where(keeps_order, 1.0, surviving[:, None]),
    )
