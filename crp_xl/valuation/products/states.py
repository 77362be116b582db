"""The state in which a policy ends the coming year, which decides its reserve."""

from enum import IntEnum

import numpy as np

from crp_xl.arrays import Floats, Ints
from crp_xl.valuation.contracts import Contracts
from crp_xl.valuation.timeline import YEAR


class Standing(IntEnum):
    """The member's side of the state. The other side is whether a spouse is alive."""

    IN_FORCE = 0
    DIED = 1
    DIED_BEFORE_START = 2  # of a pension that starts within the year, so its guarantee never began
    LAPSED = 3


def possible_statuses(contracts: Contracts) -> list[Standing]:
    starts_soon = ((contracts.start > 0) & (contracts.start < YEAR)).any()
    return [
        status for status in Standing if starts_soon or status is not Standing.DIED_BEFORE_START
    ]


def status_after(contracts: Contracts, death: Floats, lapse: Floats) -> Ints:
    """For members who die, or would lapse, at these times. The contracts are the last axis."""
    early = (contracts.start < YEAR) & (death <= contracts.start)
    return np.select(
        [lapse < death, early, death < np.inf],
        [Standing.LAPSED, Standing.DIED_BEFORE_START, Standing.DIED],
        Standing.IN_FORCE,
    )


TIME_OF_DEATH = {Standing.DIED: YEAR - 0.5, Standing.DIED_BEFORE_START: 0.5}
"""For the payments of later years, each stands for every death with its status."""
