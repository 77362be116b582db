"""A simulated scheme's member file, under the headers that its administrator would use."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

MEMBERS = 5000
VALUATION_DATE = date(2026, 3, 31)
INDEX = "CPI"
"""The name of the schedule that most increases follow."""

HEADER = (
    "Member No",
    "Status",
    "Section",
    "Sex",
    "Date of birth",
    "NRA",
    "Tranche",
    "Pension",
    "Revaluation",
    "Escalation",
    "Guarantee (years)",
    "Spouse %",
    "Spouse DOB",
)
STATUSES = {"Pensioner": 0.55, "Deferred": 0.35, "Dependant": 0.1}
"""The share of the members that has each."""

# The share of the members, the median pension, the retirement age and the spouse's share.
_SECTIONS = {
    "Works": (0.55, 5000, 65, 0.5),
    "Staff": (0.42, 9000, 65, 0.5),
    "Executive": (0.03, 26_000, 60, 0.6),
}
_FIXED_INCREASE = 0.03
_WITH_TWO_TRANCHES = 0.15
"""Of those in payment, whose earliest service has a fixed increase."""
_MARRIED = 0.7
_GUARANTEE = 5
_DAYS_IN_A_YEAR = 365.25


def member_file() -> list[list[object]]:
    """The header, and a row for each tranche of each member."""
    rng = np.random.default_rng(3)
    rows = (row for number in range(1, MEMBERS + 1) for row in _member(f"M{number:04}", rng))
    return [list(HEADER), *rows]


def _member(number: str, rng: np.random.Generator) -> Iterator[list[object]]:
    status = _pick(STATUSES, rng)
    section = _pick({name: terms[0] for name, terms in _SECTIONS.items()}, rng)
    _, median, retirement_age, spouse_share = _SECTIONS[section]
    is_male = rng.random() < (0.15 if status == "Dependant" else 0.6)
    pension = rng.lognormal(np.log(median), 0.5)
    if status == "Deferred":
        age = rng.uniform(50, retirement_age - 0.2)
        pension, guarantee = 0.6 * pension, _GUARANTEE
    elif status == "Pensioner":
        age = rng.triangular(retirement_age + 0.1, retirement_age + 3, 96)
        guarantee = max(0, round(4 * (retirement_age + _GUARANTEE - age)) / 4)
    else:
        age = rng.triangular(60, 82, 98)
        pension, guarantee, retirement_age = spouse_share * pension, 0, None
    spouse = [None, None]
    if status != "Dependant" and rng.random() < _MARRIED:
        gap = np.clip(rng.normal(2.5, 3), -6, 6) * (1 if is_male else -1)
        spouse = [spouse_share, _born(age - gap)]
    who = [number, status, section, "M" if is_male else "F", _born(age), retirement_age]
    revaluation = INDEX if status == "Deferred" else None
    tranches = {"Indexed": (1.0, INDEX)}
    if status != "Deferred" and rng.random() < _WITH_TWO_TRANCHES:
        fixed = rng.uniform(0.2, 0.6)
        tranches = {"Indexed": (1 - fixed, INDEX), "Fixed": (fixed, _FIXED_INCREASE)}
    for tranche, (part, escalation) in tranches.items():
        amount = int(round(part * pension, -1))
        yield [*who, tranche, amount, revaluation, escalation, guarantee or None, *spouse]


def _pick(shares: dict[str, float], rng: np.random.Generator) -> str:
    return list(shares)[np.searchsorted(np.cumsum(list(shares.values())), rng.random())]


def _born(age: float) -> date:
    return VALUATION_DATE - timedelta(round(age * _DAYS_IN_A_YEAR))
