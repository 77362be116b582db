"""Who the spouses are. Their cells are read only in the rows that have a spouse's pension."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crp_xl.arrays import Bools, Floats, Ints
from crp_xl.notices import Severity
from crp_xl.tables.portfolio.cautions import warn_of_high_ratings
from crp_xl.tables.portfolio.fields import Fields
from crp_xl.tables.portfolio.members import ages_from, months
from crp_xl.tables.portfolio.rates import read_rate
from crp_xl.tables.portfolio.spouse_pensions import refuse_pensions
from crp_xl.valuation.portfolio import NOT_GIVEN, Members, Spouses
from crp_xl.valuation.schedules import NO_SCHEDULE, Scheduled
from crp_xl.valuation.timeline import YEAR


@dataclass(frozen=True, eq=False)
class SpouseRows:
    spouses: Spouses
    has_spouse: Bools
    from_start: Bools


def read_couples(fields: Fields, members: Members, pension: Floats) -> SpouseRows | None:
    """None if no row has a spouse's pension."""
    rows = np.flatnonzero(pension)
    if not len(rows):
        return None
    part = fields.take(rows)
    married = part["married"]
    if "married" in part:
        # Beside nothing but Y, a blank may well mean no.
        severity = Severity.WARNING if (married == 1).all() else Severity.NOTE
        text = "is blank, and is taken as 1"
        part.warn("married_assumed", ~part.given("married"), "married", text, severity)
        if not married.all():
            fields.adopt(part, rows)
            rows, married = rows[married > 0], married[married > 0]
            if not len(rows):
                return None
            part = fields.take(rows)

    def spread(values: NDArray[Any], others: Any) -> NDArray[Any]:
        if len(rows) == len(fields):
            return values
        everybody = np.array(np.broadcast_to(others, len(fields)), values.dtype)
        everybody[rows] = values
        return everybody

    age = _ages(part, members.age[rows])
    has_spouse = spread(np.ones(len(rows), bool), False)
    refuse_pensions(
        fields,
        spread(age == NOT_GIVEN, False),
        "there is a spouse's pension, but no age for the spouse. Give the row a spouse_birth_date, "
        "spouse_age or spouse_age_gap, or give an option such as spouse_age_gap=3. If there is no "
        "spouse, make the pension or married 0",
    )
    duration = None if members.duration is None else members.duration[rows]
    rating = read_rate(part, "spouse_q_factor", lambda _: age, duration)
    warn_of_high_ratings(part, "spouse_q_factor", rating)
    q_factor = Scheduled.plain(fields.everywhere(1.0))
    if "spouse_q_factor" in part:
        number, schedule, position = map(spread, rating.columns, (1.0, NO_SCHEDULE, 0))
        q_factor = Scheduled(number, schedule, position, rating.values)
    sex = fields.everywhere(NOT_GIVEN)
    if members.sex is not None:
        sex = np.where(members.sex == NOT_GIVEN, NOT_GIVEN, 1 - members.sex)
    if "spouse_sex" in part:
        sex = spread(np.where(part.given("spouse_sex"), part["spouse_sex"], sex[rows]), sex)
    from_start = spread(part["spouse_from"] == 1, False)
    fields.adopt(part, rows)
    spouses = Spouses(spread(married, 0.0), spread(age, members.age), sex, q_factor)
    return SpouseRows(spouses, has_spouse, from_start)


def _ages(part: Fields, member_age: Ints) -> Ints:
    """By birth date, else age, else gap; NOT_GIVEN with none of them."""
    age = part.everywhere(NOT_GIVEN)
    if "spouse_age_gap" in part:
        by_gap = member_age - months(part, "spouse_age_gap", 0)
        age = np.where(part.given("spouse_age_gap"), by_gap, age)
    typed = months(part, "spouse_age", 0)
    has_age, has_birth_date = typed > 0, part.given("spouse_birth_date")
    if "spouse_age_gap" in part:
        is_used = part.given("spouse_age_gap") & ~has_age & ~has_birth_date
        expected = "the member's age less the spouse's, which is less than the member's age"
        part.require(~is_used | (age > 0), "spouse_age_gap", expected)
        if is_used.any() and (header := part.header("spouse_age_gap")) != "spouse_age_gap":
            text = f"'{header}' is read as the member's age less the spouse's."
            part.columns.note("sign_of_age_gap", text, Severity.NOTE)
    age = np.where(has_age, typed, age)
    if has_birth_date.any():
        age = np.where(has_birth_date, ages_from(part, "spouse_birth_date"), age)
        _require_agreement(part, "spouse_age", has_age, age, "by the spouse's birth date")
    if "spouse_age_gap" in part:
        has_both = part.given("spouse_age_gap") & (has_age | has_birth_date)
        reason = "the member's age less the spouse's"
        _require_agreement(part, "spouse_age_gap", has_both, member_age - age, reason)
    return age


def _require_agreement(part: Fields, name: str, rows: Bools, implied: Ints, reason: str) -> None:
    if rows.any() and (wrong := rows & (np.abs(months(part, name, 0) - implied) > YEAR)).any():
        row = int(wrong.argmax())
        years = round(implied[row] / YEAR, 2)
        raise part.error(name, row, f"{years:g}, {reason}. Correct one of the two, or remove it")
