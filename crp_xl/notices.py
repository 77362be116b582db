"""Warnings as objects: what the user should know about a figure that was still worked out."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum


class Severity(IntEnum):
    NOTE = 0  # how something was read; the figure stands
    WARNING = 1  # the figure may not be the one that was meant
    GRAVE = 2  # do not rely on the figure


@dataclass(frozen=True)
class Notice:
    """A warning. `str()` gives the sentence that the user reads.

    >>> str(Notice("negative_amount", "amount is negative.", "Portfolio, row 4"))
    'Portfolio, row 4: amount is negative.'
    """

    code: str  # the kind of warning, in lower case with underscores; the same wherever it arises
    text: str
    place: str = ""  # the table, rows or cell that it is about; empty if it is about the whole
    severity: Severity = Severity.WARNING

    def __str__(self) -> str:
        return f"{self.place}: {self.text}" if self.place else self.text


def without_repeats(notices: Iterable[Notice]) -> list[Notice]:
    """Each sentence once, in order. One read back from a stored table may differ in all else."""
    by_sentence: dict[str, Notice] = {}
    for notice in notices:
        by_sentence.setdefault(str(notice), notice)
    return list(by_sentence.values())
