"""The basis that a table holds, told by its headers and read once."""

from crp_xl.analysis.cache import cached
from crp_xl.errors import InputError
from crp_xl.mortality.basis import Basis
from crp_xl.mortality.fitted import FittedBasis
from crp_xl.notices import Notice
from crp_xl.tables import headers
from crp_xl.tables.basis_table import read_basis
from crp_xl.tables.columns import has_column, require_header
from crp_xl.tables.factors import read_factors
from crp_xl.tables.life_table import read_life_table
from crp_xl.tables.table import Table


def basis_in(table: Table) -> Basis:
    """Whichever kind of basis the headers show."""
    return fit_in(table) or _tabled(table)[0]


def mortality_in(table: Table) -> Basis:
    """A basis that has death probabilities."""
    basis = basis_in(table)
    if not basis.has_rates:
        raise InputError(
            f"Basis: found a {basis.kind}, which has no death probabilities. Expected a Basis, "
            "a Posterior or a life table."
        )
    return basis


def fit_in(table: Table) -> FittedBasis | None:
    """The parameters and the record of a fit, if a fit wrote the table."""
    if has_column(table, "parameter") and has_column(table, "value"):
        return cached(("fit", table.key), lambda: read_basis(table))
    return None


def required_fit(table: Table) -> FittedBasis:
    fit = fit_in(table)
    if fit is None:
        raise InputError(
            f"Basis: found a {basis_in(table).kind}, expected a Basis or Posterior written by a "
            "fit."
        )
    return fit


def basis_notes(table: Table) -> list[Notice]:
    """What was skipped or interpreted in reading a life table or a table of factors."""
    return [] if fit_in(table) else list(_tabled(table)[1])


def _tabled(table: Table) -> tuple[Basis, list[Notice]]:
    notes: list[Notice] = []
    return cached(("basis", table.key), lambda: (_read_tabled(table, notes), notes))


def _read_tabled(table: Table, notes: list[Notice]) -> Basis:
    if has_column(table, "variance") or has_column(table, "sd"):
        return read_factors(table, notes)
    if has_column(table, "age") or has_column(table, "q"):
        return read_life_table(table, notes)
    require_header(table)
    raise InputError(
        f"{table.name} has the columns {headers.listed(table.header)}. Expected a Basis or "
        "Posterior (parameter, …, value), a life table (age, q), or factors (factor, and variance "
        "or sd)."
    )
