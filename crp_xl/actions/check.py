"""Read every input table, and say what was found and what is wrong. Nothing is written."""

from collections.abc import Callable, Mapping

from crp_xl.actions.action import Outcome
from crp_xl.actions.inputs import (
    BASIS_TABLES,
    basis_table_of,
    contents_of,
    experience_of,
    filled_table,
    valuation_of,
)
from crp_xl.actions.settings import Settings, settings_of
from crp_xl.errors import InputError
from crp_xl.functions.arguments import basis_argument
from crp_xl.functions.policies import Request
from crp_xl.notices import Notice, distinct, from_text
from crp_xl.progress import Progress
from crp_xl.reports.sheet import Figure
from crp_xl.tables.book import Book


def check(book: Book, overrides: Mapping[str, str], progress: Progress) -> Outcome:
    """Raises one InputError with the first fault of each table that has one."""
    settings = settings_of(book, overrides)
    checks: dict[str, Callable[[Book, Settings, list[Notice]], str | None]] = {
        "Deaths": _deaths,
        "Basis": _basis,
        "Portfolio": _portfolio,
    }
    found, faults, notes = [], [], list(settings.notes)
    for done, (name, describe) in enumerate(checks.items()):
        progress(f"Checking {name}", done / len(checks))
        try:
            if description := describe(book, settings, notes):
                found.append(Figure(name, description))
        except InputError as fault:
            faults.append(str(fault))
    if faults:
        raise InputError("\n".join(dict.fromkeys(faults)))
    if not found:
        raise InputError(
            f"{book.name} has no inputs: expected rows in a table, defined name or sheet called "
            f"Deaths, Portfolio, {', '.join(BASIS_TABLES[:-1])} or {BASIS_TABLES[-1]}."
            + contents_of(book)
        )
    return Outcome([], found, distinct(notes))


def _deaths(book: Book, settings: Settings, notes: list[Notice]) -> str | None:
    if not filled_table(book, "Deaths"):
        return None
    data = experience_of(book, settings, notes)
    causes = f"{len(data.causes)} causes" if len(data.causes) > 1 else "not split by cause"
    return (
        f"{data.reported_deaths.sum():,.0f} deaths; {data.years[0]}-{data.years[-1]}; "
        f"{' and '.join(data.sexes)}; ages {data.bands[0]} to {data.bands[-1]}; {causes}"
    )


def _basis(book: Book, settings: Settings, notes: list[Notice]) -> str | None:
    table = basis_table_of(book, notes)
    if table is None:
        return None
    return basis_argument(table).description


def _portfolio(book: Book, settings: Settings, notes: list[Notice]) -> str | None:
    if not filled_table(book, "Portfolio"):
        return None
    v = valuation_of(book, settings, notes)
    request = Request.of(
        v.portfolio, v.basis, v.options, scenario=v.scenario, discount=v.discount
    ).in_year(v.year)
    found = f"{len(v.portfolio):,} rows" if len(v.portfolio) > 1 else "1 row"
    if v.basis is None and filled_table(book, "Deaths"):
        notes += from_text(request.policies().warnings)
        return f"{found}; their ages can be checked once there is a fit"
    notes += from_text(request.warnings())
    request.coming_year()
    if v.discount is not None:
        request.valuation(draws=False)
    return found
