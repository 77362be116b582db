"""The columns that say which person a row is about."""

import re

import numpy as np

from crp_xl.arrays import Ints
from crp_xl.tables import cells
from crp_xl.tables.columns import Columns
from crp_xl.tables.portfolio.fields import Fields
from crp_xl.tables.storage import NO_NAME, Column
from crp_xl.tables.values import written

_MEMBER = re.compile(
    r"(scheme)?(member(ship)?|pensioner|employee|participant)(no|nr|num|number|ref|reference|id)?"
)
_SAMPLE = 20


def member_column(columns: Columns) -> str | None:
    """A header such as `Member No`. It is not `id`, which would relabel the rows of by=policy."""
    for header, column in columns.spare().items():
        if _MEMBER.fullmatch(cells.key(header)) and _holds_references(column):
            return header
    return None


def id_columns(fields: Fields) -> dict[str, Column]:
    """By header, what tells people apart where there is no life_id."""
    if "life_id" not in fields and fields.columns.is_mapped("life_id"):
        return {}  # column.life_id=none
    found = {fields.header("id"): fields.names("id")} if "id" in fields else {}
    if header := member_column(fields.columns):
        found[header] = fields.columns.spare()[header]
    return found


def with_own_numbers(codes: Ints) -> Ints:
    """Each row without a name gets a number that no other row has."""
    return np.where(codes == NO_NAME, codes.max() + 1 + np.arange(len(codes)), codes)


def _holds_references(column: Column) -> bool:
    """As against a flag or a category, such as Y or Staff."""
    texts = {written(column[row]) for row in np.flatnonzero(~column.blank())[:_SAMPLE].tolist()}
    is_flag = "0" in texts and texts <= {"0", "1"}
    return not is_flag and any(re.search("[0-9]", text) for text in texts)
