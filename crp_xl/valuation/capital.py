"""The fall in basic own funds over a year, and the standard formula's charges beside it.

ΔBOF = today's value of the year's benefits less its premiums
       + today's value of the reserves for the states in which the policies end it, under θ_h
       − the BEL today, under θ̄
       + the fall in the assets
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from crp_xl.arrays import Floats
from crp_xl.loss.model import Mixture
from crp_xl.valuation.discount import Discount
from crp_xl.valuation.products.states import Standing
from crp_xl.valuation.survival.curves import Stress
from crp_xl.valuation.values.bel import Valuation
from crp_xl.valuation.values.reserves import Reserve
from crp_xl.valuation.year.coming_year import ComingYear

if TYPE_CHECKING:
    from scipy import sparse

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


def fall_in_own_funds(year: ComingYear, bel: float, reserves: list[Reserve]) -> Mixture:
    """ΔBOF without assets. `year` is discounted, and has the same draws as the reserves."""
    changes, certain = year.outcomes.by_outcome(year.changes), year.if_quiet - bel
    held = [(reserve.units, *_holdings(year, reserve)) for reserve in reserves]

    def amounts(draw: int) -> tuple[Floats, float]:
        total, offset = changes, certain
        for units_of, change, if_quiet in held:
            units = units_of(draw)
            total, offset = total + change @ units, offset + float(if_quiet @ units)
        return total, offset

    return year.mixture(amounts)


def fall_in_assets(assets: float, coupon: float, discount: Discount) -> float:
    """The certain part of ΔBOF from a one-year bond."""
    return assets - assets * discount.one_year() * (1 + coupon)


def _holdings(year: ComingYear, reserve: Reserve) -> tuple["sparse.csr_array", Floats]:
    """The reserve's units: what each outcome adds, by [outcome, unit], to those of a quiet year."""
    from scipy import sparse

    portfolio, outcomes, part = year.portfolio, year.outcomes, reserve.part
    rows, sizes = len(portfolio), len(part.sizes)
    owner = np.arange(rows)[part.rows].repeat(sizes)
    unit = (part.group[:, None] * sizes + np.arange(sizes)).ravel()
    amounts = np.column_stack(part.sizes).ravel()
    units_of_row = sparse.csr_array((amounts, (owner, unit)), (rows, part.width))

    # The share of this reserve that a policy holds: in a quiet year, and in each of its entries.
    quiet = np.full(rows, float(reserve.status is Standing.IN_FORCE))
    held = (outcomes.status == reserve.status).astype(float)
    if reserve.of_spouse and portfolio.spouses and outcomes.spouse is not None:
        quiet, held = quiet * portfolio.spouses.married, held * outcomes.spouse
    entry = np.arange(len(held))
    outcome, row = (entry if each is None else each for each in (outcomes.outcome, outcomes.row))
    change = sparse.csr_array((held - quiet[row], (outcome, row)), (outcome.max() + 1, rows))
    return change @ units_of_row, (portfolio.count * quiet) @ units_of_row
