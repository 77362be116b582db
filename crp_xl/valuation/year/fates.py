"""What can befall a household in the coming year."""

from collections.abc import Iterator
from enum import IntEnum
from itertools import product
from typing import NamedTuple

from crp_xl.valuation.year.households import Households


class SpouseFate(IntEnum):
    EITHER = 0  # there is no spouse, or it does not matter
    SURVIVES = 1
    DIES = 2


class Fate(NamedTuple):
    death: int | None = None  # the level; None if the member survives
    lapse: int | None = None  # the level at which the member would lapse, if alive
    spouse: SpouseFate = SpouseFate.EITHER
    married: bool | None = None  # it comes to light only when the member dies


def fates(homes: Households) -> Iterator[Fate]:
    """All but that of a quiet year."""
    deaths, lapses = [*range(len(homes.deaths)), None], [None, *range(len(homes.lapses))]
    for death, lapse in product(deaths, lapses):
        if lapse is not None and ends_lapses(homes, death):
            continue
        options: list[tuple[SpouseFate, bool | None]] = [(SpouseFate.EITHER, None)]
        if homes.spouse_row is not None:
            known = (SpouseFate.SURVIVES, SpouseFate.DIES)
            if death is None:
                options = [(fate, None) for fate in known]
            else:
                # A row that outlives this level of death still holds a reserve for a spouse.
                single = (SpouseFate.EITHER,) if death == len(homes.deaths) - 1 else known
                options = [*product(known, [True]), *product(single, [False])]
        for spouse, married in options:
            if death is not None or lapse is not None or spouse is SpouseFate.DIES:
                yield Fate(death, lapse, spouse, married)


def ends_lapses(homes: Households, death: int | None) -> bool:
    """Whether every row is dead before it could lapse."""
    return death == len(homes.deaths) - 1 and not homes.lapse_before_death
