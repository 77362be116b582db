"""When each annuity starts: by its deferment, its retirement age and the member's status."""

import numpy as np

from crp_xl.arrays import Bools, Ints
from crp_xl.errors import InputError
from crp_xl.notices import Severity
from crp_xl.tables.portfolio.fields import Fields
from crp_xl.tables.portfolio.members import Clocks, months
from crp_xl.tables.portfolio_columns.words import MemberStatus
from crp_xl.tables.values import shown
from crp_xl.valuation.timeline import YEAR


def read_starts(fields: Fields, clocks: Clocks, annuity: Bools, term: Ints) -> Ints:
    """In months; 0 in payment, and for other products."""
    if not any(name in fields for name in ("deferment", "retirement_age", "status")):
        return fields.everywhere(0)
    deferment, has_deferment = months(fields, "deferment", 0), fields.given("deferment")
    fields.require(annuity | (deferment == 0), "deferment", "0: only an annuity is deferred")
    retirement_age = months(fields, "retirement_age", 0)
    retires = annuity & (retirement_age > 0)
    has_start, paid = has_deferment | retires, fields.everywhere(False)
    if "status" in fields:
        paid = (fields["status"] == MemberStatus.PENSIONER) | (
            fields["status"] == MemberStatus.DEPENDANT
        )
    to_retirement, has_both = fields.everywhere(0), fields.everywhere(False)
    age = _age(fields, clocks, retires & ~paid & ~has_deferment) if retires.any() else None
    if age is not None:
        to_retirement = np.maximum(retirement_age - age, 0) * retires
        has_both = has_deferment & retires
        if (unsaid := annuity & ~has_start & (fields["status"] == MemberStatus.IN_FORCE)).any():
            fields.note(
                "start_assumed",
                unsaid & (age < retirement_age[retires].min()),
                "the pension is valued as in payment, though the member is below every retirement "
                "age in the table. Give the row a retirement_age, or the status pensioner.",
            )
    start = np.where(has_deferment, deferment, to_retirement)
    if "status" in fields:
        _follow_status(fields, annuity, start, paid, has_start)
        has_both = has_both & ~paid
    if has_both.any() and (wrong := has_both & (np.abs(deferment - to_retirement) > YEAR)).any():
        row = int(wrong.argmax())
        error = fields.error(
            "deferment",
            row,
            f"{round(to_retirement[row] / YEAR, 2):g}, the years to the retirement age of "
            f"{retirement_age[row] / YEAR:g}. Keep only one of the two",
        )
        raise fields.with_way_out(error, "retirement_age")
    in_time = start < term
    fields.require(in_time | ~has_deferment, "deferment", "less than the term, which includes it")
    fields.require(in_time, "retirement_age", "an age that is reached within the term")
    return start


def _age(fields: Fields, clocks: Clocks, needed: Bools) -> Ints | None:
    """Beside its own q a table may have no ages, which matters only if a start depends on one."""
    try:
        return clocks.age("retirement_age")
    except InputError as error:
        if needed.any():
            raise fields.with_way_out(error, "retirement_age") from None
        return None


def _follow_status(
    fields: Fields, annuity: Bools, start: Ints, paid: Bools, has_start: Bools
) -> None:
    """Sets the start of a pension in payment to 0."""
    status = fields["status"]
    waiting = annuity & ((status == MemberStatus.DEFERRED) | (status == MemberStatus.ACTIVE))
    if (lost := waiting & ~has_start).any():
        row = int(lost.argmax())
        error = InputError(
            f"{fields.place(row, 'status')}: this member is {shown(fields.cell('status', row))}, "
            "but nothing says when the pension starts. Give the row a retirement_age or a "
            "deferment, or give an option such as retirement_age=65. If the pension is in payment, "
            "write 'pensioner'."
        )
        raise fields.with_way_out(error, "status")
    early, by_deferment = paid & (start > 0), fields.given("deferment")
    typed = by_deferment & ~fields.filled.get("deferment", fields.everywhere(False))
    text = "is not counted: by its status, the pension is in payment"
    fields.warn("already_in_payment", early & typed, "deferment", text)
    for name, rows in (("deferment", by_deferment & ~typed), ("retirement_age", ~by_deferment)):
        fields.warn("already_in_payment", early & rows, name, text, Severity.NOTE)
    text = "the pension is not yet in payment, but is due, so it is valued as starting now."
    fields.note("starts_now", waiting & (start == 0), text, Severity.NOTE)
    start[early] = 0
