"""Life tables from Makeham's law, each as a function for the plain valuation and as rows."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

SEXES = ("female", "male")
AGES = range(20, 120)
BASE_YEAR, IMPROVEMENT = 2020, 0.015
SELECTION = (0.45, 0.7, 0.9)
CALENDAR = range(2025, 2031)


class PlainTable(NamedTuple):
    q: Callable  # of sex, age, calendar year and duration (None for the ultimate rate)
    rows: list


@cache
def makeham(age, sex="male"):
    """The Standard Ultimate Life Table (Dickson, Hardy and Waters); women have 70% of its force."""
    force = 0.00022 + 2.7e-6 * 1.124**age * 0.124 / math.log(1.124)
    return -math.expm1(-force * (0.7 if sex == "female" else 1))


def _standard(sex, age, year, duration):
    return makeham(age) if age <= 130 else 1.0


@cache
def _improving(sex, age, year, duration):
    return makeham(age, sex) * (1 - IMPROVEMENT) ** (year - BASE_YEAR) if age in AGES else 1.0


@cache
def _select(sex, age, year, duration):
    share = SELECTION[duration] if duration in range(len(SELECTION)) else 1
    return share * makeham(age, sex) if age in AGES else 1.0


@cache
def _calendar(sex, age, year, duration):
    """Uneven from year to year, and level before the first and after the last."""
    elapsed = min(max(year, CALENDAR[0]), CALENDAR[-1]) - CALENDAR[0]
    share = 1 - 0.03 * elapsed - 0.05 * (elapsed % 2)
    return share * makeham(age, sex) if age in AGES else 1.0


def _rows(q, years=(None,), durations=(None,), **more):
    cells = [
        {"sex": sex, "age": age, "year": year, "duration": duration}
        | {"q": q(sex, age, year, duration), **more}
        for sex in SEXES
        for age in AGES
        for year in years
        for duration in durations
    ]
    header = [name for name, cell in cells[0].items() if cell is not None]
    return [header, *([row[name] for name in header] for row in cells)]


STANDARD = PlainTable(_standard, [["age", "q"], *([age, makeham(age)] for age in range(20, 131))])
IMPROVING = PlainTable(_improving, _rows(_improving, [BASE_YEAR], improvement=IMPROVEMENT))
SELECT = PlainTable(_select, _rows(_select, durations=[*range(len(SELECTION)), None]))
BY_CALENDAR = PlainTable(_calendar, _rows(_calendar, CALENDAR))
