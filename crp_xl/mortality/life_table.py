"""A table of death probabilities by age, and perhaps by sex, duration and calendar year."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from crp_xl.arrays import Floats, Ints
from crp_xl.errors import InputError
from crp_xl.mortality.assumptions import Assumptions
from crp_xl.mortality.basis import Basis
from crp_xl.mortality.groups import IDIOSYNCRATIC, SEXES, own_sexes
from crp_xl.mortality.projection import (
    Check,
    Projection,
    Whole,
    class_index,
    early_check,
    or_zero,
    sex_check,
    whole_arrays,
    young_check,
)


@dataclass(frozen=True, eq=False)
class LifeTable(Basis):
    """Ages are attained ages. The last duration is the ultimate one, and the last year lasts."""

    q: Floats  # [sex, age, duration, year]; NaN where the table has no value
    first_age: int
    sexes: tuple[str, ...] = ()  # none for a table that serves both
    first_year: int | None = None  # None for a table that does not change with time
    improvement: Floats | None = None  # [sex, age, duration], from the one year of q

    @property
    def kind(self) -> str:
        return "life table"

    def project(self, assumptions: Assumptions, draws: bool) -> Projection:
        return TableProjection(self, assumptions)

    @property
    def last_age(self) -> int:
        return self.first_age + self.q.shape[1] - 1

    @property
    def nbytes(self) -> int:
        return self.q.nbytes

    def look_up(self, sex: Ints, age: Ints, duration: Ints | None, year: Ints) -> Floats:
        """q of lives that the table covers; `sex` indexes the table's own axis."""
        _, ages, durations, years = self.q.shape
        row = np.minimum(age - self.first_age, ages - 1)
        column = durations - 1 if duration is None else np.minimum(duration, durations - 1)
        elapsed = year - (self.first_year or 0)
        q = self.q[sex, row, column, np.clip(elapsed, 0, years - 1)]
        if self.improvement is not None:
            q = np.minimum(1.0, q * (1 - self.improvement[sex, row, column]) ** elapsed)
        return np.where(age > self.last_age, 1.0, q)


class TableProjection(Projection):
    """A life table: one draw, and all deaths idiosyncratic."""

    def __init__(self, table: LifeTable, assumptions: Assumptions) -> None:
        if assumptions.long_term_rate is not None:
            raise InputError(
                "The option long_term_rate bends the trend of a fitted basis, and this basis is a "
                "life table. Give the table a year and an improvement column instead."
            )
        self._table = table
        self._own_sex = own_sexes(table.sexes) if table.sexes else np.zeros(len(SEXES), np.int64)
        self.causes = (IDIOSYNCRATIC,)
        self.risk_classes = ("",)
        class_index(assumptions.risk_class, self.risk_classes)
        self.default_year = None
        self.needs_year = table.first_year is not None
        self.sexes = table.sexes
        self.needs_sex = bool(table.sexes)
        self.draws = 1
        self.first_age = table.first_age
        self.oldest_age = table.last_age + 1
        self.first_year = table.first_year if table.improvement is None else None
        self.select_years = table.q.shape[2] - 1
        self.last_tabled_age = table.last_age

    def variances(self, year: int) -> Floats:
        return np.zeros((1, 1))

    def _checks(self, age: Ints, sex: Ints, year: Ints, duration: Ints | None) -> Iterator[Check]:
        table = self._table
        yield sex_check(sex, self._own_sex, "life table")
        yield young_check(age, self.first_age, "life table")
        if table.first_year is not None and table.improvement is None:
            yield early_check(year, table.first_year, "life table")

        def no_value(i: int) -> str:
            life = f"age {age.flat[i]}" + (f", {SEXES[sex.flat[i]]}" if table.sexes else "")
            if table.q.shape[2] > 1:
                life += ", ultimate" if duration is None else f", duration {duration.flat[i]}"
            return f"the life table has no q for {life}; expected a life that it covers."

        yield "age", np.isnan(table.look_up(self._own_sex[sex], age, duration, year)), no_value

    def _death_probability(
        self, age: Ints, sex: Ints, year: Ints, risk_class: Whole | None, duration: Whole | None
    ) -> Floats:
        age, sex, year, since, _ = whole_arrays(
            age, sex, year, or_zero(duration), or_zero(risk_class)
        )
        select = None if duration is None else since
        return self._table.look_up(self._own_sex[sex], age, select, year)[None]

    def cause_weights(self, age: Whole, sex: Whole, year: Whole) -> Floats:
        return np.ones((1, *np.broadcast(age, sex, year).shape, 1))
