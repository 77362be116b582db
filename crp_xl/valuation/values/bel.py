"""The best estimate liability, and the reserves a year on: benefits less premiums."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from crp_xl.arrays import Floats, Ints
from crp_xl.errors import InputError
from crp_xl.valuation.discount import Discount
from crp_xl.valuation.grouping import distinct, pieces
from crp_xl.valuation.portfolio import Portfolio
from crp_xl.valuation.products.legs import Leg, Payments, payments_of, sizes_of
from crp_xl.valuation.products.states import TIME_OF_DEATH, Standing
from crp_xl.valuation.products.timetable import Timetable
from crp_xl.valuation.survival.curves import FIRST_DRAW, Curves, Stress, between
from crp_xl.valuation.values.blocks import Groups
from crp_xl.valuation.values.couples import Couples
from crp_xl.valuation.values.expectations import survival_weights
from crp_xl.valuation.values.one_life import one_life_values
from crp_xl.valuation.values.two_lives import TwoLives

KEPT_VALUES = 2**23
"""The unit values that are held at once, over draws and groups."""
MOST_VALUES = 50_000_000


@dataclass(frozen=True, eq=False)
class ValuePart:
    """The value of some legs, for some rows. It is each row's sizes times its group's units."""

    rows: Ints | slice
    group: Ints  # [row]
    groups: int
    sizes: list[Floats]  # [size][row], for one policy
    units: Callable[[slice], Floats]  # by [group, size, draw], for some draws

    @property
    def width(self) -> int:
        return self.groups * len(self.sizes)


@dataclass(frozen=True, eq=False)
class Valuation:
    """A portfolio in groups, with the curves and the rates at which to value them."""

    portfolio: Portfolio
    discount: Discount
    legs: tuple[Leg, ...]
    groups: Groups  # of every row
    members: Curves
    spouse_rows: Ints
    couples: Couples | None  # of the rows with a spouse
    spouses: Curves | None

    @property
    def draws(self) -> int:
        return self.members.draws

    @property
    def own_legs(self) -> tuple[Leg, ...]:
        return tuple(leg for leg in self.legs if not leg.needs_spouse)

    @property
    def spouse_legs(self) -> tuple[Leg, ...]:
        return tuple(leg for leg in self.legs if leg.needs_spouse)

    @property
    def married(self) -> Floats:
        """By [row with a spouse]."""
        assert self.portfolio.spouses
        return self.portfolio.spouses.married[self.spouse_rows]

    def stressed(self, stress: Stress) -> "Valuation":
        spouses = self.spouses and self.spouses.stressed(stress)
        return replace(self, members=self.members.stressed(stress), spouses=spouses)

    def two_lives(self, legs: tuple[Leg, ...], first_year: int = 0) -> TwoLives:
        assert self.couples is not None and self.spouses is not None
        return TwoLives(self.couples, self.members, self.spouses, legs, first_year)

    def row_values(self) -> Floats:
        """[row]: each row's BEL, for its whole count, under the first draw."""
        values = np.zeros(len(self.portfolio))
        for part in self._parts():
            for size, unit in zip(part.sizes, part.units(FIRST_DRAW)[..., 0].T, strict=True):
                values[part.rows] += size * unit.take(part.group)
        return self.portfolio.count * values

    def totals(self, labels: Ints | None = None, size: int = 1) -> Floats:
        """The BEL by [draw, label], of `size` labels. Without them the portfolio is one."""
        if self.draws * size > MOST_VALUES:
            raise InputError(
                f"A level for {size:,} groups over {self.draws:,} draws needs "
                f"{self.draws * size:,} values; expected at most {MOST_VALUES:,}. Group by a "
                "coarser column."
            )
        totals = np.zeros((self.draws, size))
        for part in self._parts():
            if labels is None:
                pair, group = part.group, np.arange(part.groups)
                label = np.zeros_like(group)
            else:
                first, pair = distinct(labels[part.rows], part.group)
                group, label = part.group[first], labels[part.rows][first]
            count = self.portfolio.count[part.rows]
            sizes = np.column_stack([np.bincount(pair, count * each) for each in part.sizes])
            for draws in pieces(self.draws, KEPT_VALUES // part.width):
                for total, units in zip(
                    totals[draws], np.moveaxis(part.units(draws), 2, 0), strict=True
                ):
                    total += np.bincount(label, np.einsum("gs,gs->g", sizes, units[group]), size)
        return totals

    def reserve(self, status: Standing, of_spouse: bool) -> ValuePart | None:
        """Today's value of the years after the first, for a policy that ends it with this status.

        `of_spouse` asks for the legs that need a spouse, who is then known to be alive.
        """
        if status is Standing.LAPSED or not (self.spouse_legs if of_spouse else self.own_legs):
            return None
        if status is Standing.IN_FORCE:
            return self._joint_part(1) if of_spouse else self._own_part(1)
        return self._surviving_spouses(status) if of_spouse else self._certain_part(status)

    def _parts(self) -> list[ValuePart]:
        if not self.spouse_legs:
            return [self._own_part(0)]
        joint = self._joint_part(0)
        return [self._own_part(0), replace(joint, sizes=[self.married * x for x in joint.sizes])]

    def _own_part(self, first_year: int) -> ValuePart:
        def weigh(payments: Payments, timetable: Timetable, knots: Ints) -> Floats:
            return survival_weights(payments, self.discount, timetable, knots)

        return self._one_life(
            self.own_legs, slice(None), self.groups, self.members, weigh, first_year
        )

    def _joint_part(self, first_year: int) -> ValuePart:
        lives, rows = self.two_lives(self.spouse_legs, first_year), self.spouse_rows
        return ValuePart(
            rows,
            lives.couples.of_person,
            len(lives.couples),
            self._sizes(lives.legs, rows),
            lambda draws: lives.values(self.discount, draws),
        )

    def _surviving_spouses(self, status: Standing) -> ValuePart:
        def weigh(payments: Payments, timetable: Timetable, knots: Ints) -> Floats:
            return self._after_death(payments, status) @ between(knots, payments.time)

        assert self.spouses is not None
        groups = self._spouse_groups
        return self._one_life(self.spouse_legs, self.spouse_rows, groups, self.spouses, weigh, 1)

    def _certain_part(self, status: Standing) -> ValuePart | None:
        """What is still paid after the member's death, whoever lives, is the same in every draw."""

        def weigh(payments: Payments, timetable: Timetable, knots: Ints) -> Floats:
            value = self._after_death(payments, status).sum(axis=1)
            return np.outer(value, knots == knots[0])

        part = self._one_life(self.own_legs, slice(None), self.groups, self.members, weigh, 1)
        units = part.units(FIRST_DRAW)
        if not units.any():
            return None
        return replace(part, units=lambda draws: units.repeat(self._count(draws), axis=2))

    def _one_life(
        self,
        legs: tuple[Leg, ...],
        rows: Ints | slice,
        groups: Groups,
        curves: Curves,
        weigh: Callable[[Payments, Timetable, Ints], Floats],
        first_year: int,
    ) -> ValuePart:
        """`weigh` gives one leg's weights on the curve, by [contract, knot]."""
        sizes = sizes_of(legs)

        def weights(timetable: Timetable, knots: Ints) -> Floats:
            found = np.zeros((len(timetable.contracts), len(sizes), len(knots)))
            for leg, payments in payments_of(legs, timetable):
                found[:, sizes.index(leg.size)] += leg.sign * weigh(payments, timetable, knots)
            return found

        def units(draws: slice) -> Floats:
            shape = len(sizes), self._count(draws)
            return one_life_values(groups, curves, weights, shape, draws, first_year)

        return ValuePart(rows, groups.of_person, len(groups), self._sizes(legs, rows), units)

    def _after_death(self, payments: Payments, status: Standing) -> Floats:
        return payments.given(TIME_OF_DEATH[status], np.inf) * self.discount.at_months(
            payments.time
        )

    def _sizes(self, legs: tuple[Leg, ...], rows: Ints | slice) -> list[Floats]:
        return [self.portfolio.sizes[name][rows] for name in sizes_of(legs)]

    def _count(self, draws: slice) -> int:
        return len(range(self.draws)[draws])

    @cached_property
    def _spouse_groups(self) -> Groups:
        couples = self.couples
        assert couples is not None
        each = couples.of_person
        return Groups.of(couples.contracts, couples.spouse[each], couples.contract[each])
