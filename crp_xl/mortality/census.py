"""The population behind a basis, in the age bands in which its deaths were observed."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from crp_xl.arrays import Floats, Ints
from crp_xl.mortality.groups import AgeBand, own_sexes


@dataclass(frozen=True, eq=False)
class Census:
    """The people of the last year of data. A life table has none."""

    year: int
    sexes: tuple[str, ...]
    bands: tuple[AgeBand, ...]  # ascending, without gaps
    people: Floats  # [risk class, sex, band]
    exposure: Literal["central", "initial"]  # counted at mid-year, or at the start of the year
    open_band_growth: Floats  # [sex], the last band's yearly log growth

    def locate(self, age: Ints, sex: Ints) -> tuple[Ints, Ints]:
        """Indices on its own axes of sex and band, for ages and sexes that it has."""
        firsts = [band.first for band in self.bands]
        return own_sexes(self.sexes)[sex], np.searchsorted(firsts, age, side="right") - 1
