"""The reserves a year on, for each state in which a policy can then be, draw by draw."""

from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from crp_xl.arrays import Floats
from crp_xl.valuation.products.states import Standing, possible_statuses
from crp_xl.valuation.runs import InRuns
from crp_xl.valuation.timeline import YEAR
from crp_xl.valuation.values.bel import KEPT_VALUES, Valuation, ValuePart
from crp_xl.valuation.values.reach import require_curve


@dataclass(frozen=True, eq=False)
class Reserve:
    status: Standing
    of_spouse: bool  # it is held only while a spouse is alive
    part: ValuePart
    units: InRuns  # a draw's unit values, by [group × size]


def reserves(valuation: Valuation) -> list[Reserve]:
    require_curve(valuation, since=YEAR)
    states = product(possible_statuses(valuation.groups.contracts), (False, True))
    parts = {state: part for state in states if (part := valuation.reserve(*state))}
    run = KEPT_VALUES // sum(part.width for part in parts.values())
    return [
        Reserve(*state, part, InRuns(partial(_units, part), valuation.draws, run))
        for state, part in parts.items()
    ]


def _units(part: ValuePart, draws: slice) -> Floats:
    return np.ascontiguousarray(part.units(draws).reshape(part.width, -1).T)
