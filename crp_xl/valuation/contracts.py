"""What decides when a policy's cash flows fall, whatever their size and whoever is insured."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crp_xl.arrays import Bools, Floats, Ints
from crp_xl.valuation.schedules import Scheduled
from crp_xl.valuation.timeline import YEAR

NO_TERM = 1000 * YEAR
"""The term of a policy that names none: longer than any life."""


class Product(IntEnum):
    TERM = 0
    WHOLE_LIFE = 1
    ENDOWMENT = 2
    PURE_ENDOWMENT = 3
    ANNUITY = 4


PRODUCTS = tuple(product.name.lower() for product in Product)


@dataclass(frozen=True, eq=False)
class Contracts:
    """Arrays are by [contract], and times are months from the valuation date."""

    product: Ints
    term: Ints  # when the policy ends; NO_TERM for life
    anniversary: Ints  # the policy's next, from 0 to 11; 0 for an annuity in payment
    lapse: Floats  # the share that leaves at each anniversary
    escalation: Scheduled
    # The rest are for annuities. Other products have the value in brackets.
    start: Ints  # 0 in payment (0)
    frequency: Ints  # instalments a year (1)
    in_advance: Bools  # (False)
    revaluation: Scheduled  # the increases up to the start; `escalation` if not given (likewise)
    guarantee: Ints  # months from the start (0)
    has_spouse: Bools  # whether a spouse's pension is attached (False)
    spouse_from_start: Bools  # only a death after the start gives one (False)

    def __len__(self) -> int:
        return len(self.product)

    @property
    def columns(self) -> list[NDArray[Any]]:
        """Contracts that are alike in these have the same cash flows."""
        parts = vars(self).values()
        return [
            column
            for part in parts
            for column in (
                part.at_anniversaries().columns if isinstance(part, Scheduled) else [part]
            )
        ]

    def take(self, rows: Ints) -> "Contracts":
        parts: list[Any] = list(vars(self).values())
        parts = [part.take(rows) if isinstance(part, Scheduled) else part[rows] for part in parts]
        return Contracts(*parts)

    @property
    def is_annuity(self) -> Bools:
        return self.product == Product.ANNUITY.value

    @property
    def pays_on_death(self) -> Bools:
        return self.product <= Product.ENDOWMENT.value

    @property
    def matures(self) -> Bools:
        product = self.product
        return (product == Product.ENDOWMENT.value) | (product == Product.PURE_ENDOWMENT.value)

    @property
    def term_matters_now(self) -> Bools:
        """Whether the coming year's payments depend on when the policy ends."""
        return self.matures | (self.lapse > 0)

    @property
    def premiums_end(self) -> Ints:
        """Premiums fall due on the anniversaries before this."""
        return np.where(self.is_annuity, self.start, self.term)

    @property
    def last_lapse(self) -> Ints:
        """Nobody lapses at the end of the term, or from an annuity in payment."""
        return np.where(self.is_annuity, self.start, self.term - 1)
