"""What a declaration can say about a Portfolio column. `tables.portfolio` does the reading."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import TypeAlias

from crp_xl.tables.cells import Bounds
from crp_xl.tables.values import Cell


@dataclass(frozen=True)
class Percent:
    """How 2.5 and 0.025 are told apart under a header with a percent sign."""

    largest_fraction: float
    fewest_points: float  # a size between the two could be either


@dataclass(frozen=True)
class Number:
    bounds: Bounds = field(default_factory=Bounds)
    expected: str = ""  # for a message, if the bounds alone would not help
    percent: Percent | None = None  # None if a header with a percent sign is not this column
    spelled: Callable[[str], float | None] | None = None  # the number that a text stands for
    takes_schedule: bool = False
    dash_is_blank: bool = False  # besides where a blank means 0
    zero_is_blank: bool = False
    is_period: bool = False  # in years, or in months if the header says so; never a percentage


@dataclass(frozen=True)
class Words:
    parse: Callable[[Cell], int]  # to a number of at least 0; raises UnreadableError


@dataclass(frozen=True)
class Dates:
    pass


@dataclass(frozen=True)
class Names:
    pass


Kind: TypeAlias = Number | Words | Dates | Names


class Scope(Enum):
    ANY = auto()
    ANNUITY = auto()
    SPOUSE = auto()  # describes the spouse, so it matters only where there is a spouse's pension


@dataclass(frozen=True)
class PortfolioColumn:
    """`synonyms` and `likely` are headers, with commas. The manual shows those with a capital.

    A synonym is always this column, and a header close to one is refused. Workbooks older than the
    column may group by a `likely` header, so that is this column only if some of its values fit.
    """

    name: str
    kind: Kind
    meaning: str  # for the manual
    if_blank: str  # likewise
    default: float | None = None  # for a blank; None leaves it "not given"
    synonyms: str = ""
    likely: str = ""
    is_tentative: bool = False  # whether its own name is only likely too
    related: str = ""  # a pattern of the words for which an unread header is pointed out
    instead_of: str = ""  # the column that says the same in another way
    scope: Scope = Scope.ANY
    is_size: bool = False  # a sum of money that a leg pays, kept in `Portfolio.sizes`
