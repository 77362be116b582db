"""Calls of the names in `crp_xl.__all__`."""

import warnings

import pandas as pd

import crp_xl
from crp_xl.functions import CRP_BEL, CRP_DEATH_PROB, CRP_SCR
from tests.released import inputs as i
from tests.released.case import Case, shortened
from tests.released.command_cases import timeless

LEVELS = [0.01, 0.5, 0.995]


def frame(rows):
    return pd.DataFrame(rows[1:], columns=rows[0])


def _with_warnings(name, ask):
    def asked():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", UserWarning)
            return ask() | {"warnings": [str(warning.message) for warning in caught]}

    return Case(name, asked)


def _figures(loss):
    quantiles = loss.quantile(LEVELS)
    return {
        "is a LossDistribution": isinstance(loss, crp_xl.LossDistribution),
        "unit": loss.unit,
        "quantiles": quantiles,
        "one quantile": loss.quantile(0.9),
        "shortfall": loss.shortfall(LEVELS),
        "cdf": loss.cdf(quantiles + 0.5),
        "standard_error": loss.standard_error(LEVELS),
        "table": shortened([list(row) for row in zip(*loss.table(), strict=True)]),
    }


def portfolio_loss(about, *arguments, **options):
    def ask():
        return _figures(crp_xl.portfolio_loss(*arguments, **options))

    return _with_warnings(f"portfolio_loss: {about}", ask)


def aggregate_loss(variances, **options):
    def ask():
        weights = dict.fromkeys(variances or (), 0.3)
        risks = [
            crp_xl.Risk({10_000: 0.9, 20_000: 0.1}, q=0.01, count=500, weights=weights),
            crp_xl.Risk(-3000, 0.04, 200),
        ]
        return _figures(crp_xl.aggregate_loss(risks, variances, **options))

    return _with_warnings(f"aggregate_loss: {variances}, {options}", ask)


def fit(comparability=None, **flags):
    def ask():
        fixed = {"half_life": "none", "d": 0} | flags
        basis = crp_xl.fit(frame(i.DEATHS), i.POPULATION, comparability, **fixed)
        rows = basis.astype(object).where(basis.notna(), None).to_numpy().tolist()
        return {
            "table": shortened([list(basis), *(list(map(timeless, row)) for row in rows)]),
            "q": CRP_DEATH_PROB(basis, [[62], [90]], [list(i.SEXES)], 2040),
        }

    return _with_warnings(f"fit: {flags}", ask)


def _from_frames():
    book = frame(i.BORN).astype({"birth_date": "datetime64[s]", "product": "category"})
    valued = (book, frame(i.IMPROVING), i.YEAR, frame(i.CURVE))
    return {"bel": CRP_BEL(*valued, None, "by=product"), "scr": CRP_SCR(*valued)}


def _from_files():
    stored = ("basis_1.csv", "posterior_1.csv", "book_1.xlsx!Basis")
    tables = {name: crp_xl.read_table(i.SAMPLES / name) for name in stored}
    return {name: CRP_DEATH_PROB(table, 65, "F", i.YEAR) for name, table in tables.items()}


CASES = [
    portfolio_loss("frames", frame(i.NEGATIVE), frame(i.SELECT), i.YEAR),
    portfolio_loss("scenario", i.SMALL, i.POSTERIOR, 2030, i.SCENARIOS["change"], unit=100, d=0),
    portfolio_loss("simulation", i.WEIGHTED, i.FACTORS, algorithm="simulation", seed=5, runs=3000),
    aggregate_loss({"flu": 0.1}),
    aggregate_loss({"flu": 0.1, "heart": 0.02}, algorithm="panjer"),
    aggregate_loss({"flu": 0.1}, algorithm="simulation", seed=2, runs=3000),
    aggregate_loss(None, deaths="bernoulli"),
    fit(),
    fit(i.COMPARABILITY, exclude_years=2020, exposure="initial", half_life=8),
    fit(merge="ill=cancer+heart", years="2010-2024", method="map"),
    fit(preset="paper", method="mle"),
    Case("DataFrames as a function's tables", _from_frames),
    Case("read_table: the stored samples", _from_files),
]
