"""Ages and spans of time are counted in whole months."""

import numpy as np
from numpy.typing import ArrayLike

from crp_xl.arrays import Ints

MONTHS = 12
"""In a year."""


def nearest_months(years: ArrayLike) -> Ints:
    """Years in whole months. Half a month rounds up.

    >>> nearest_months([65, 65.04, 65.125]).tolist()
    [780, 780, 782]
    """
    return np.floor(MONTHS * np.asarray(years, dtype=np.float64) + 0.5).astype(np.int64)
