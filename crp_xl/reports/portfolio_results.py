"""What the sheets about a portfolio share."""

from typing import NamedTuple

from crp_xl.analysis.loss_summary import LossSummary
from crp_xl.notices import Notice
from crp_xl.reports.sheet import WHOLE, Figure, Sheet, decimals

_SMALL_MONEY = 1000


class Section(NamedTuple):
    """A result sheet, with what a terminal or a message box should say of it."""

    sheet: Sheet
    headline: list[Figure]
    warnings: list[Notice]


def loss_format(summary: LossSummary) -> str:
    """The number format for this portfolio's losses."""
    return money_format(abs(summary.mean) + summary.stdev)


def loss_period(summary: LossSummary) -> str:
    if summary.date is None:
        return "in the coming year"
    return f"in the year from {summary.date}" if summary.date.given else f"in {summary.date.year}"


def money_format(size: float) -> str:
    """Whole units, unless the amounts are small, as they are when stated in millions."""
    return WHOLE if abs(size) >= _SMALL_MONEY else decimals(2 if abs(size) >= 1 else 5)


def capitalised(header: str) -> str:
    """A user's header, with its other capitals kept."""
    return header[:1].upper() + header[1:]


def words(name: str) -> str:
    """One of our own names, such as whole_life, as a label."""
    return name.replace("_", " ").capitalize()
