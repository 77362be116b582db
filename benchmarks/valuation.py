"""The BEL of a million policies, and the SCR of 100,000 over 1,000 draws"""

import io
import time
from dataclasses import fields, replace

import numpy as np
import pandas as pd

from benchmarks.harness import Report, duration, in_fresh_process, in_turns, peak_megabytes
from crp_xl.analysis import cache
from crp_xl.functions.capital import CRP_SCR
from crp_xl.functions.value import CRP_BEL
from crp_xl.mortality.fitted import Parameters
from crp_xl.mortality.groups import AgeBand
from crp_xl.tables.basis_rows import basis_rows
from crp_xl.tables.portfolio import read_portfolio
from crp_xl.tables.table import as_table
from crp_xl.valuation.portfolio import PRODUCTS
from tests.support.bases import small_basis

YEAR, RATE = 2021, 0.03
BANDS = (*(AgeBand(age, age + 4) for age in range(20, 85, 5)), AgeBand(85, None))


def run(report: Report) -> None:
    """The policies and the posterior are simulated."""
    _bel(report)
    for book in BOOKS:
        seconds, megabytes = in_fresh_process(_scr, book)
        report.at_most(f"SCR, 100,000 {book}, 1,000 draws: time", seconds, 10, " s")
        report.at_most(f"SCR, 100,000 {book}, 1,000 draws: memory", megabytes, 1000, " MB")


def mixed_policies(size: int) -> pd.DataFrame:
    """All five products, with ratings, premiums and lapses; annuities are paid yearly."""
    rng = np.random.default_rng(1)
    product = rng.choice(PRODUCTS, size)
    annuity = product == "annuity"
    amount = np.rint(rng.lognormal(11, 0.6, size) / np.where(annuity, 8, 1))
    return pd.DataFrame(
        {
            "product": product,
            "sex": rng.choice(["F", "M"], size),
            "age": np.where(annuity, rng.integers(60, 96, size), rng.integers(20, 66, size)),
            "term": np.where(
                annuity | (product == "whole_life"), np.nan, rng.integers(1, 36, size)
            ),
            "amount": amount,
            "premium": np.where(annuity, 0, np.rint(amount * 0.01)),
            "q_factor": rng.choice([1, 1.5, 2], size, p=[0.9, 0.07, 0.03]),
            "escalation": np.where(annuity, rng.choice([0, 0.02], size), 0),
            "lapse": np.where(annuity, 0, 0.04),
            "surrender_value": np.where(product == "endowment", np.rint(amount * 0.3), 0),
        }
    )


def term_policies(size: int) -> pd.DataFrame:
    policies = mixed_policies(size)[["sex", "age", "term", "amount"]]
    return policies.assign(age=policies["age"].clip(upper=65), term=policies["term"].fillna(20))


def monthly_pensions(size: int) -> pd.DataFrame:
    policies = mixed_policies(size)[["sex", "age", "amount"]]
    return policies.assign(age=60 + policies["age"] % 36, product="annuity", frequency=12)


BOOKS = {
    "term policies": term_policies,
    "policies of five products": mixed_policies,
    "monthly pensions": monthly_pensions,
}


def posterior(draws: int) -> list:
    """Three causes in five-year bands, with uncertain levels and trends."""
    basis, rng = small_basis(bands=BANDS), np.random.default_rng(2)
    copies = {f.name: getattr(basis.estimate, f.name).repeat(draws, 0) for f in fields(Parameters)}
    for name, spread in (("alpha", 0.01), ("beta", 0.001)):
        copies[name] += rng.normal(0, spread, copies[name].shape)
    realisations = np.ones((draws, *basis.realisations.shape))
    basis = replace(basis, draws=Parameters(**copies), realisation_draws=realisations)
    return basis_rows(basis, with_draws=True)


def _bel(report: Report) -> None:
    policies = mixed_policies(1_000_000)
    text = policies.to_csv(index=False).encode()
    basis = as_table(basis_rows(small_basis(bands=BANDS), with_draws=False), "Basis")

    def value() -> object:
        cache.RESULTS.clear()
        return CRP_BEL(policies, basis, YEAR, RATE)

    timings = in_turns(
        value,
        lambda: len(read_portfolio(as_table(policies, "Portfolio")).amount),
        lambda: len(pd.read_csv(io.BytesIO(text))),
    )
    ours, reading, parsing = (each.seconds for each in timings)
    report.note("BEL of a million policies of five products, from a DataFrame", duration(ours))
    report.note("Of which reading and checking the DataFrame", duration(reading))
    report.at_most("That BEL over pandas.read_csv of the same policies", ours / parsing, 1.5)


def _scr(book: str) -> tuple[float, float]:
    policies, basis = BOOKS[book](100_000), posterior(1000)
    start = time.perf_counter()
    CRP_SCR(policies, basis, YEAR, RATE)
    return time.perf_counter() - start, peak_megabytes()
