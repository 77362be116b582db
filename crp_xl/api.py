"""The typed API for notebooks and scripts. A table is a DataFrame, rows, or from `read_table`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias
from warnings import warn

from crp_xl.analysis.options import read_options
from crp_xl.errors import InputError
from crp_xl.functions.loss import year_distribution
from crp_xl.functions.policies import Request
from crp_xl.loss.distribution import LossDistribution
from crp_xl.loss.risks import Risk, loss_model
from crp_xl.loss.solve import loss_distribution
from crp_xl.progress import silent
from crp_xl.tables import book
from crp_xl.tables.basis_rows import basis_rows
from crp_xl.tables.table import Table

if TYPE_CHECKING:
    import pandas as pd

TableLike: TypeAlias = "pd.DataFrame | Sequence[Sequence[object]] | Table"


def read_table(source: str | Path) -> Table:
    """The table in a file, or in `BOOK.xlsx!Name`, to pass wherever a table is taken.

    Unlike a DataFrame it keeps error cells and addresses, so that messages can name them.
    """
    path, name = book.split_source(source)
    return book.read_table(source, name or path.stem)


def fit(
    deaths: TableLike,
    population: "TableLike | None" = None,
    comparability: "TableLike | None" = None,
    **flags: str | float | bool,
) -> "pd.DataFrame":
    """The Basis table, or after MCMC the Posterior. `flags` are those of `crp-xl fit`."""
    import pandas as pd

    from crp_xl.actions.fit import fit_book

    tables = {"Deaths": deaths, "Population": population, "Comparability": comparability}
    settings = {flag: str(value) for flag, value in flags.items()}
    basis = fit_book(book.MemoryBook("The fit", tables), settings, silent).basis
    _warn(basis.warnings)
    header, *rows = basis_rows(basis, with_draws=True)
    return pd.DataFrame(rows, columns=header)


def portfolio_loss(
    portfolio: TableLike,
    basis: "TableLike | None" = None,
    year: int | None = None,
    scenario: "TableLike | None" = None,
    **options: str | float,
) -> LossDistribution:
    """The distribution that the `CRP_LOSS_` functions read. `options` are theirs."""
    request = Request.of(portfolio, basis, list(options.items()), scenario=scenario).in_year(year)
    _warn(request.warnings())
    return year_distribution(request)


def aggregate_loss(
    risks: Iterable[Risk], variances: Mapping[str, float] | None = None, **options: str | float
) -> LossDistribution:
    """The distribution of what the risks' deaths release. `variances` are the factors', by name.

    The options are `algorithm`, `deaths`, `unit`, `seed` and `runs`.
    """
    chosen = read_options(list(options.items()))
    if chosen != replace(read_options(None), method=chosen.method):
        raise InputError("aggregate_loss takes only algorithm, deaths, unit, seed and runs.")
    return loss_distribution(loss_model(risks, variances), chosen.method)


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warn(message, stacklevel=3)
