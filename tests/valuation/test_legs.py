"""A new benefit needs only its leg and its column: every figure then follows."""

import numpy as np
import pytest

from crp_xl.functions import CRP_BEL, CRP_LOSS_MEAN, CRP_SCR, CRP_STANDARD_SCR
from crp_xl.valuation.products import legs
from crp_xl.valuation.products.triggers import Stays
from crp_xl.valuation.values import cash_flows
from tests.support.pieces import work_in_small_pieces
from tests.support.plain_tables import STANDARD
from tests.support.policies import named, rows


def retirement_lump_sums(timetable):
    """The manual's example."""
    time, year, begins, _ = timetable.instalments
    start = timetable.contracts.start[:, None]
    first = (begins == start) & (start > 0)
    return legs.Payments(time, year, [(timetable.risen(year) * first, Stays(time))])


@pytest.mark.parametrize("deferment", [0.5, 3.25])
def test_a_lump_sum_at_retirement_is_valued_like_a_pure_endowment(deferment, monkeypatch):
    """Here its size is `amount`; the Portfolio reader's tests declare a column of its own."""
    work_in_small_pieces(monkeypatch)
    life = {"life_id": "a", "age": 80.25, "amount": 1000, "count": 50, "duration": 0}
    pension = life | {"product": "annuity", "deferment": deferment, "timing": "advance"}
    endowment = life | {"product": "pure_endowment", "term": deferment}

    def figures(book):
        valued = rows(book), STANDARD.rows, 2026, 0.03
        risks = CRP_SCR(*valued, None, "unit=10"), named(CRP_STANDARD_SCR(*valued))["total"]
        return [CRP_BEL(*valued), CRP_LOSS_MEAN(*valued[:3]), *risks]

    expected = figures([pension, endowment])
    added = legs.Leg("lump_sums", "amount", lambda c: c.start > 0, retirement_lump_sums)
    for module in (legs, cash_flows):
        monkeypatch.setattr(module, "LEGS", (*module.LEGS, added))
    np.testing.assert_allclose(figures([pension]), expected, rtol=1e-9)
    flows = CRP_BEL(rows([pension]), STANDARD.rows, 2026, 0.03, None, "by=year")
    assert flows[0][-1] == "lump_sums"
