"""Makes a small book take the routes of a large one."""

from crp_xl.analysis import cache
from crp_xl.valuation.values import (
    bel,
    blocks,
    cash_flows,
    census,
    one_life,
    reach,
    reserves,
    two_lives,
)
from crp_xl.valuation.year import households


def work_in_small_pieces(monkeypatch):
    for module in (blocks, cash_flows, census, households, one_life, reach, two_lives):
        monkeypatch.setattr(module, "WORKING_SIZE", 2000)
    for module in (bel, reserves):
        monkeypatch.setattr(module, "KEPT_VALUES", 400)
    monkeypatch.setattr(two_lives, "_SPOUSES_AT_ONCE", 3)
    monkeypatch.setattr(two_lives, "_MEMBERS_AT_ONCE", 2)
    monkeypatch.setattr(census, "_LIVES_AT_ONCE", 3)
    # Nothing that was worked out in the usual way may answer, and nothing from here may stay.
    monkeypatch.setattr(cache, "RESULTS", cache.BoundedStore(cache.RESULT_BYTES))
