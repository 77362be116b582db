import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.stats import nbinom

import crp_xl
from crp_xl.functions import CRP_CAUSE_WEIGHT
from tests.support.bases import WEIGHTS
from tests.support.books import death_tables


def test_fit_takes_data_frames_and_gives_a_table_that_the_functions_take():
    frames = [pd.DataFrame(rows[1:], columns=rows[0]) for rows in death_tables().values()]
    basis = crp_xl.fit(*frames, half_life="none", d=0, years="2001-2020")
    weight = CRP_CAUSE_WEIGHT(basis, 72, "female", 2010, "neoplasms")
    assert weight == pytest.approx(WEIGHTS["neoplasms"], abs=0.02)


def test_a_portfolio_on_one_factor_has_a_negative_binomial_loss():
    portfolio = pd.DataFrame({"amount": [1], "q": 0.05, "count": 200, "w_flu": 1})
    loss = crp_xl.portfolio_loss(portfolio, [["factor", "variance"], ["flu", 0.1]], unit=1)
    np.testing.assert_allclose(loss.cdf(np.arange(30)), nbinom.cdf(np.arange(30), 10, 0.5))


def test_a_random_amount_on_one_life_has_its_own_distribution():
    risk = crp_xl.Risk({10: 0.75, 20: 0.25}, q=0.4)
    loss = crp_xl.aggregate_loss([risk], deaths="bernoulli")
    np.testing.assert_allclose(loss.cdf([0, 10, 20]), [0.6, 0.9, 1])


def test_an_option_that_risks_have_no_use_for_is_refused():
    with pytest.raises(crp_xl.InputError, match="takes only"):
        crp_xl.aggregate_loss([crp_xl.Risk(1, q=0.1)], sources="factors")


def test_the_first_formula_loads_no_sampler_reader_or_writer():
    script = """
import sys
from crp_xl.functions import CRP_LOSS_QUANTILE
from crp_xl.tables.basis_rows import basis_rows
from tests.support.bases import small_basis
basis = basis_rows(small_basis(), with_draws=False)
CRP_LOSS_QUANTILE([["sex", "age", "amount"], ["f", 70, 1]], 0.995, basis)
print(*sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    loaded = set(done.stdout.split())
    assert "crp_xl.loss.solve" in loaded, done.stderr
    heavy = {"nutpie", "arviz_stats", "matplotlib", "openpyxl", "xlsxwriter", "typer", "lxml"}
    assert not loaded & (heavy | {"scipy.stats", "scipy.optimize", "scipy.interpolate"})
    of_files = {name.split(".")[2] for name in loaded if name.startswith("crp_xl.files.")}
    assert of_files == {"addresses", "limits", "values"}
