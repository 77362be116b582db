"""The ages, sexes and years at which a report shows a basis or a life table."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from crp_xl.analysis.options import read_options
from crp_xl.arrays import Floats
from crp_xl.errors import InputError
from crp_xl.functions.arguments import mortality_argument
from crp_xl.mortality.fitted import FittedBasis
from crp_xl.mortality.groups import SEXES
from crp_xl.reports.export.subject import Subject

HORIZON = 20
BAND = (0.05, 0.95)

_PENSION_AGE = 65
_OLDEST_SHOWN = 100
_ANY_YEAR = 2000


class Outlook:
    """Asks the worksheet functions about the subject's mortality."""

    def __init__(self, subject: Subject) -> None:
        self._table, self._options = subject.mortality, subject.options
        source, options = mortality_argument(self._table), read_options(self._options or None)
        projection = source.project(options.assumptions, draws=False)
        year = subject.year or projection.default_year
        if year is None and projection.needs_year:
            raise InputError(
                "A report on a life table that changes with time needs a year to start from: add "
                "valuation_year to the Settings table."
            )
        self.year = year or _ANY_YEAR
        self.changes = projection.needs_year
        self.sexes: tuple[str, ...] = source.sexes or SEXES[:1]
        self.labels = [sex.capitalize() for sex in source.sexes] or ["Either sex"]
        self.basis = source if isinstance(source, FittedBasis) else None
        self.has_draws = bool(self.basis and self.basis.draws) and "parameters" in options.sources
        self.sources = options.sources
        asked = (options.assumptions.risk_class or "").casefold()
        classes = [name.casefold() for name in projection.risk_classes]
        self.class_index = classes.index(asked) if asked in classes else 0
        self.risk_class = projection.risk_classes[self.class_index]
        sexes = np.array([SEXES.index(sex) for sex in self.sexes])
        gaps = {
            age: projection.first_gap(age, sexes, self.year)
            for age in range(projection.first_age, projection.oldest_age)
        }
        covered = [age for age, gap in gaps.items() if gap is None]
        if not covered:
            reasons = (gap.message for gap in gaps.values() if gap)
            raise InputError(
                f"{self._table.name}: {next(reasons, 'it has no age with q below 1.')}"
            )
        self.ages = [age for age in covered if age <= _OLDEST_SHOWN] or covered
        # A fit to working ages alone says nothing of how long people live.
        self.has_expectancy = covered[-1] == projection.oldest_age - 1
        self.main_age = self.nearest(_PENSION_AGE)

    def nearest(self, wanted: int) -> int:
        return min(self.ages, key=lambda age: abs(age - wanted))

    def ages_by(self, step: int, offset: int = 0) -> list[int]:
        """Round ages, after the first of all."""
        return [self.ages[0], *(age for age in self.ages[1:] if age % step == offset)]

    def ask(self, function: Callable[..., object], *arguments: object, **named: Any) -> Any:
        """A function's result. `view` joins the options."""
        view = [("view", named.pop("view"))] if "view" in named else []
        return function(self._table, *arguments, options=(*self._options, *view) or None, **named)

    def values(
        self,
        function: Callable[..., object],
        age: ArrayLike,
        sex: str,
        year: ArrayLike,
        **named: Any,
    ) -> Floats:
        """The result of a function of age, sex and year, where one of these may be several."""
        ages, years = np.asarray(age).tolist(), np.asarray(year).tolist()
        return np.ravel(self.ask(function, ages, sex, years, **named))
