"""The fall in basic own funds over a year, and the standard formula's charges beside it.

ΔBOF = today's value of the year's benefits less its premiums
       + today's value of the reserves for the states in which the policies end it, under θ_h
       − the BEL today, under θ̄
       + the fall in the assets
"""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from crp_xl.arrays import Floats
from crp_xl.loss.model import Mixture
from crp_xl.valuation.discount import Discount
from crp_xl.valuation.products.states import Status
from crp_xl.valuation.survival.curves import Stress
from crp_xl.valuation.values.bel import KEPT_VALUES, Part, Valuation
from crp_xl.valuation.year.coming_year import ComingYear

SCR_LEVEL = 0.995

_STRESSES = (Stress(factor=1.15), Stress(factor=0.80), Stress(first_year=0.0015))
_CORRELATIONS = np.array([[1, -0.25, 0.25], [-0.25, 1, 0], [0.25, 0, 1]])


@dataclass(frozen=True)
class StandardCharges:
    mortality: float
    longevity: float
    catastrophe: float

    @property
    def total(self) -> float:
        charges = np.array([self.mortality, self.longevity, self.catastrophe])
        return math.sqrt(charges @ _CORRELATIONS @ charges)


def standard_charges(best: Valuation) -> StandardCharges:
    """Each stress counts only for the lives whose BEL it raises."""
    values, life = best.row_values(), best.portfolio.life

    def charge(stress: Stress) -> float:
        rises = best.stressed(stress).row_values() - values
        return float(np.maximum(rises if life is None else np.bincount(life, rises), 0).sum())

    return StandardCharges(*map(charge, _STRESSES))


def fall_in_own_funds(year: ComingYear, bel: float, by_draw: Valuation) -> Mixture:
    """ΔBOF without assets. `year` is discounted, and has the same draws as `by_draw`."""
    changes, certain = year.outcomes.by_outcome(year.changes), year.if_quiet - bel
    reserves = [
        _Reserves(year, status, of_spouse, part, by_draw.draws)
        for status, of_spouse in product(Status, (False, True))
        if status is Status.IN_FORCE or (year.outcomes.status == status).any()
        if (part := by_draw.reserves(status, of_spouse))
    ]
    run = max(1, KEPT_VALUES // sum(each.part.width for each in reserves))

    def amounts(draw: int) -> tuple[Floats, float]:
        total, offset = changes, certain
        for each in reserves:
            units = each.units(draw, run)
            total, offset = total + each.changes @ units, offset + each.if_quiet @ units
        return total, float(offset)

    return year.mixture(amounts)


def fall_in_assets(assets: float, coupon: float, discount: Discount) -> float:
    """The certain part of ΔBOF from a one-year bond."""
    return assets - assets * discount.one_year() * (1 + coupon)


class _Reserves:
    """The reserves of one state, as linear functions of their unit values by [group × size]."""

    def __init__(
        self, year: ComingYear, status: Status, of_spouse: bool, part: Part, draws: int
    ) -> None:
        from scipy import sparse

        portfolio, outcomes, rows = year.portfolio, year.outcomes, len(year.portfolio)
        place = np.arange(rows)[part.rows].repeat(len(part.sizes))
        unit = part.group[:, None] * len(part.sizes) + np.arange(len(part.sizes))
        sizes = np.column_stack(part.sizes).ravel()
        of_row = sparse.csr_array((sizes, (place, unit.ravel())), (rows, part.width))
        # How much of its row's reserve a policy holds: in a quiet year, and in each outcome.
        quiet = np.full(rows, float(status is Status.IN_FORCE))
        held = (outcomes.status == status).astype(float)
        if of_spouse and portfolio.spouses and outcomes.spouse is not None:
            quiet, held = quiet * portfolio.spouses.married, held * outcomes.spouse
        entry = np.arange(len(held))
        outcome, row = (entry if x is None else x for x in (outcomes.outcome, outcomes.row))
        by_row = sparse.csr_array((held - quiet[row], (outcome, row)), (outcome.max() + 1, rows))
        self.part, self._draws = part, draws
        self.changes = by_row @ of_row  # [outcome, unit]
        self.if_quiet = (portfolio.count * quiet) @ of_row  # [unit]
        self._first, self._kept = 0, np.zeros((0, part.width))

    def units(self, draw: int, run: int) -> Floats:
        """Draws that are asked for in turn are valued `run` at a time."""
        first, kept = self._first, self._kept
        if not first <= draw < first + len(kept):
            in_turn = len(kept) and draw == first + len(kept)
            draws = (
                slice(0, run) if run >= self._draws else slice(draw, draw + (run if in_turn else 1))
            )
            values = self.part.units(draws)
            first, kept = draws.start, np.ascontiguousarray(values.reshape(self.part.width, -1).T)
            self._first, self._kept = first, kept
        return kept[draw - first]
