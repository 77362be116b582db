"""How large each spouse's pension is, from a share or an amount."""

import re

import numpy as np

from crp_xl.arrays import Bools, Floats
from crp_xl.errors import InputError
from crp_xl.notices import Severity
from crp_xl.tables.columns import Columns
from crp_xl.tables.portfolio.fields import Fields
from crp_xl.tables.portfolio.percent import has_percent_sign
from crp_xl.tables.portfolio.readings import rough_numbers
from crp_xl.tables.portfolio_columns.words import ratio

_NAMES_MONEY = re.compile(
    r"amount|[£$€]|gbp|usd|eur|chf|aud|cad|p\.? ?a\.?\)?$|annum", re.IGNORECASE
)
_NAMES_COVER = re.compile(r"assured|insured|face|death|^sa$", re.IGNORECASE)
_NAMES_PENSION = re.compile(r"pension|annuit", re.IGNORECASE)
_MOST_POINTS = 100
_LARGEST_SLIP = 0.01  # a fraction that was given a percent sign
_ROUNDING_OF_SHARES = 0.005


def settle_share_or_amount(columns: Columns) -> None:
    """A header such as `Spouse pension` is matched as an amount, but may hold shares."""
    name = "spouse_amount"
    if name not in columns or "spouse_share" in columns or columns.is_mapped(name):
        return
    header = columns.table.header[columns.positions[name]]
    if _NAMES_MONEY.search(header):
        return
    cells = columns.column(name)
    size = np.abs(rough_numbers(cells, ratio))
    is_explicit = has_percent_sign(columns, name)
    is_explicit[cells.containing(["/"])] = True
    small, large = (size > 0) & (size <= 1), size > 1
    if size[large].max(initial=0) > _MOST_POINTS:
        columns.require(~(small | is_explicit), name, "a yearly amount, like others in its column")
        return
    if not (small | large).any():
        return
    # Beside pensions in thousands 0.6 may be an amount, and a column of 0 and 1 may be a flag.
    pensions = np.abs(rough_numbers(columns.column("amount"))) if "amount" in columns else size
    is_clear = (pensions > _MOST_POINTS).any() or (pensions == 1).all()
    if large.any() or not (is_explicit.any() or (is_clear and (size[small] < 1).any())):
        raise columns.error(
            name,
            int(np.argmax(large if large.any() else small)),
            "a number that is clearly a share or clearly an amount. Name the column spouse_share, "
            "'Spouse %' or spouse_amount; if it is none of these, give column.spouse_amount=none",
        )
    columns.positions["spouse_share"] = columns.positions.pop(name)
    text = f"'{header}' is read as a share of the member's pension."
    columns.note("read_as_share", text, Severity.NOTE)


def may_be_pensions(fields: Fields) -> bool:
    """Whether nothing says what the product is, not even a term or the amount's header."""
    header = fields.header("amount")
    if "product" in fields or _NAMES_COVER.search(header):
        return False
    return bool(_NAMES_PENSION.search(header)) or not fields.given("term").any()


def read_spouse_pensions(fields: Fields, amount: Floats, annuity: Bools) -> Floats:
    """Today's yearly amount, if there is a spouse."""
    by_share, typed = fields["spouse_share"] * amount, fields["spouse_amount"]
    pension = by_share
    if "spouse_share" in fields:
        share = fields["spouse_share"]
        tiny = annuity & (share > 0) & (share <= _LARGEST_SLIP)
        fields.warn(
            "tiny_spouse_share", tiny, "spouse_share", "is at most 1%: a half is 0.5, or 50%"
        )
    if "spouse_amount" in fields:
        has_amount = fields.given("spouse_amount")
        fields.require(
            np.where(amount < 0, typed <= 0, typed >= 0),
            "spouse_amount",
            "an amount with the same sign as the member's",
        )
        slack = _ROUNDING_OF_SHARES * np.abs(amount)
        wrong = has_amount & fields.given("spouse_share") & (np.abs(typed - by_share) > slack)
        if wrong.any():
            row = int(wrong.argmax())
            raise fields.error(
                "spouse_amount",
                row,
                f"{by_share[row]:.10g}, by the spouse's share of {fields['spouse_share'][row]:g}. "
                "Keep only one of the two",
            )
        pension = np.where(has_amount, typed, by_share)
    if may_be_pensions(fields):
        refuse_pensions(
            fields,
            pension != 0,
            "only an annuity has a spouse's pension, and no product is given. Add a column "
            "'product', or give the option product=annuity",
        )
    if "q" in fields:
        refuse_pensions(
            fields,
            annuity & (pension != 0),
            "a spouse's pension needs the spouse's mortality, which the column q does not give. "
            "Use a basis with sex and age in place of q",
        )
    return pension * annuity


def refuse_pensions(fields: Fields, wrong: Bools, problem: str) -> None:
    """Name the cell or the option that gives the first of these rows its spouse's pension."""
    if wrong.any():
        row = int(wrong.argmax())
        name = "spouse_amount" if fields.given("spouse_amount")[row] else "spouse_share"
        error = InputError(f"{fields.place(row, name)}: {problem}.")
        raise error if fields.is_filled(name, row) else fields.with_way_out(error, name)
