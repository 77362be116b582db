import numpy as np
import pandas as pd
import pytest

from crp_xl.analysis import loss
from crp_xl.analysis.cache import RESULTS, BoundedStore, footprint
from crp_xl.functions import CRP_LOAD, CRP_LOSS_MEAN, CRP_LOSS_QUANTILE, CRP_WHY, handles
from crp_xl.functions.invoke import invoke


def policies(amount=1):
    return [["amount", "q", "count"], [amount, 0.05, 10_000]]


def test_twenty_levels_cost_one_distribution(monkeypatch):
    solved, solve = [], loss.loss_distribution
    monkeypatch.setattr(loss, "loss_distribution", lambda *a: solved.append(a) or solve(*a))
    RESULTS.clear()
    quantiles = {CRP_LOSS_QUANTILE(policies(), level) for level in np.linspace(0.03, 0.98, 20)}
    assert (len(quantiles), len(solved)) == (20, 1)


def test_a_table_edited_in_place_never_gives_the_old_answer():
    rows = policies()
    frame = pd.DataFrame(rows[1:], columns=rows[0])
    assert CRP_LOSS_MEAN(rows) == CRP_LOSS_MEAN(frame) == pytest.approx(500)
    rows[1][0] = frame.loc[0, "amount"] = 3
    assert CRP_LOSS_MEAN(rows) == CRP_LOSS_MEAN(frame) == pytest.approx(1500)


def test_the_store_forgets_what_was_used_least_recently():
    store = BoundedStore(2500)
    store.put("a", np.zeros(125))
    store.put("b", np.zeros(125))
    store.get("a")
    store.put("c", np.zeros(125))
    assert [store.get(key) is not None for key in "abc"] == [True, False, True]
    assert store.nbytes == 2000


def test_a_footprint_counts_arrays_behind_views_and_closures_once():
    large = np.zeros(100_000)
    assert 800_000 <= footprint({"view": large[:2], "call": lambda: large}) < 810_000


def test_a_handle_stands_for_its_table_and_changes_with_it():
    assert CRP_LOAD(policies()) == CRP_LOAD(policies()) != CRP_LOAD(policies(2))
    assert CRP_LOSS_MEAN([[CRP_LOAD(policies(2))]]) == pytest.approx(1000)


def test_an_expired_handle_says_how_to_renew_it_and_then_works_again():
    handle = CRP_LOAD(policies())
    handles.TABLES.clear()
    failure = invoke("CRP_LOSS_MEAN", [handle])
    assert failure.cell_error == "#N/A" and "Ctrl+Alt+F9" in failure.message
    CRP_LOAD(policies())
    assert CRP_LOSS_MEAN(handle) == pytest.approx(500)


def test_why_keeps_a_cells_reason_until_that_function_succeeds_there():
    invoke("CRP_LOSS_QUANTILE", [policies(), 99.5], "Sheet1!B2")
    invoke("CRP_VERSION", [], "Sheet1!B2")
    assert "99.5" in CRP_WHY("Sheet1!B2")
    invoke("CRP_LOSS_QUANTILE", [policies(), 0.995], "Sheet1!B2")
    assert CRP_WHY("Sheet1!B2").startswith("No CRP_ function has failed")
