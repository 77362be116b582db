"""The people whose mortality is asked about."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from crp_xl.arrays import Ints
from crp_xl.mortality.months import MONTHS, nearest_months

View: TypeAlias = Literal["cohort", "period"]
"""A cohort moves through the calendar years as it ages. The period view holds the year."""


@dataclass(frozen=True, eq=False)
class Individuals:
    """People as they are on 1 January of `year`. The arrays broadcast against each other.

    >>> Individuals.aged([65, 65.5], 0, 2030).months_of_age.tolist()
    [780, 786]
    """

    months_of_age: Ints
    sex: Ints  # indices into SEXES
    year: Ints
    view: View = "cohort"
    months_since_issue: Ints | None = None  # None for a select table's ultimate rates

    @classmethod
    def aged(
        cls, age: ArrayLike, sex: ArrayLike, year: ArrayLike, view: View = "cohort"
    ) -> "Individuals":
        """From ages in years, which are taken to the nearest month."""
        return cls(nearest_months(age), np.asarray(sex, np.int64), np.asarray(year, np.int64), view)

    @property
    def age(self) -> Ints:
        """Last birthday."""
        return self.months_of_age // MONTHS

    @property
    def duration(self) -> Ints | None:
        """The whole policy years since issue."""
        return None if self.months_since_issue is None else self.months_since_issue // MONTHS

    @property
    def are_whole(self) -> bool:
        """Whether 1 January is everyone's birthday, and every policy's anniversary."""
        clocks = (self.months_of_age, self.months_since_issue)
        return not any(np.any(months % MONTHS) for months in clocks if months is not None)

    @property
    def arrays(self) -> dict[str, Ints]:
        """Its arrays, by the names of their fields."""
        arrays = {"months_of_age": self.months_of_age, "sex": self.sex, "year": self.year}
        if self.months_since_issue is not None:
            arrays["months_since_issue"] = self.months_since_issue
        return arrays

    def flattened(self, shape: tuple[int, ...]) -> "Individuals":
        """With flat arrays: one person for each element of an array of that shape."""
        return self._with({k: np.broadcast_to(v, shape).ravel() for k, v in self.arrays.items()})

    def take(self, some: Ints) -> "Individuals":
        """Some of those in flat arrays."""
        return self._with({name: values[some] for name, values in self.arrays.items()})

    def after(self, years: Ints) -> "Individuals":
        """The same people so many whole years later."""
        since_issue = self.months_since_issue
        return replace(
            self,
            months_of_age=self.months_of_age + MONTHS * years,
            year=self.year + years if self.view == "cohort" else self.year,
            months_since_issue=None if since_issue is None else since_issue + MONTHS * years,
        )

    def _with(self, arrays: dict[str, Ints]) -> "Individuals":
        return Individuals(view=self.view, **arrays)
