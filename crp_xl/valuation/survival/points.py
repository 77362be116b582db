"""The whole ages and calendar years at which a basis is asked for a portfolio's cohorts."""

from dataclasses import dataclass

import numpy as np

from crp_xl.arrays import Ints
from crp_xl.errors import InputError
from crp_xl.mortality.projection import Projection
from crp_xl.valuation.grouping import distinct
from crp_xl.valuation.survival.cohorts import Cohorts
from crp_xl.valuation.timeline import YEAR, ValuationDate


@dataclass(frozen=True, eq=False)
class Points:
    """The distinct whole ages and years at which the basis is asked. Arrays are by [point]."""

    age: Ints
    sex: Ints
    year: Ints
    risk_class: Ints | None
    duration: Ints | None


def find_points(
    cohorts: Cohorts, projection: Projection, date: ValuationDate, cohort: Ints, month: Ints
) -> tuple[Points, Ints]:
    """Where these cohorts are in these months: the points, and [earlier or later year, each].

    A year of age lies in two calendar years, unless it starts on 1 January.
    """
    age, since_birthday = np.divmod(cohorts.age[cohort] + month, YEAR)
    birthday = YEAR * date.year + date.month + month - since_birthday
    earlier, later = birthday // YEAR, (birthday + YEAR - 1) // YEAR
    if (projection.first_year or 0) >= date.year:
        earlier = np.maximum(earlier, date.year)
    cohort, month, age = (np.tile(each, 2) for each in (cohort, month, age))
    sex, year = cohorts.sex[cohort], np.concatenate([earlier, later])
    risk_class = None if cohorts.risk_class is None else cohorts.risk_class[cohort]
    duration = None if cohorts.duration is None else (cohorts.duration[cohort] + month) // YEAR
    first, point = distinct(age, sex, year, *(x for x in (risk_class, duration) if x is not None))
    optional = (None if each is None else each[first] for each in (risk_class, duration))
    points = Points(age[first], sex[first], year[first], *optional)
    _require_cover(cohorts, projection, points, cohort[first], month[first], date)
    return points, point.reshape(2, -1)


def _require_cover(
    cohorts: Cohorts,
    projection: Projection,
    points: Points,
    cohort: Ints,
    month: Ints,
    date: ValuationDate,
) -> None:
    gap = projection.first_gap(points.age, points.sex, points.year, points.duration)
    if gap is None:
        return
    if gap.field == "year":
        raise InputError(gap.message[0].upper() + gap.message[1:])
    when = month[gap.index]
    year = date.year + (date.month + when) // YEAR
    reached = f"within its term the policy reaches {year}, when " if when else ""
    wrong = (cohorts.cohort[cohorts.curve] == cohort[gap.index]) & (cohorts.term > when)
    cohorts.refuse(wrong, gap.field, reached + gap.message)
