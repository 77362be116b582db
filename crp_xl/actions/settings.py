"""A workbook's Settings table, sorted by what each setting is for."""

from collections.abc import Mapping
from dataclasses import dataclass

from crp_xl.analysis.options import OPTIONS, PARTICULAR, option_name, read_options
from crp_xl.errors import InputError, expected_one_of
from crp_xl.estimation.settings import FitSettings
from crp_xl.notices import Notice
from crp_xl.tables import cells
from crp_xl.tables.book import Book
from crp_xl.tables.discount import yearly_rate
from crp_xl.tables.fit_settings import FIT_FLAGS, read_fit_settings, refuse_idle_sampler_flags
from crp_xl.tables.ranges import FIRST_YEAR, LAST_YEAR
from crp_xl.tables.settings import read_settings, setting_name
from crp_xl.tables.values import Cell

TABLE_FLAGS = ("population", "comparability")
"""As settings, these name another table of the workbook."""
BACKTEST_FLAGS = ("origins", "horizon")


@dataclass(frozen=True)
class Settings:
    fit: FitSettings
    options: tuple[tuple[str, Cell], ...]  # rows for a function's `options` argument
    columns: tuple[tuple[str, str], ...]  # our name, and the user's header
    table_names: Mapping[str, str]  # by flag
    backtest: Mapping[str, Cell]  # by flag, not yet checked
    valuation_year: int | None
    discount: float | None
    notes: tuple[Notice, ...]


def settings_of(book: Book, overrides: Mapping[str, str]) -> Settings:
    """The Settings table, if there is one, under flags that take its place."""
    table = book.table("Settings")
    given: dict[str, Cell] = read_settings(table) if table is not None else {}
    given |= {setting_name(flag): text for flag, text in overrides.items()}
    flags = {setting_name(flag): flag for flag in FIT_FLAGS}
    known = [*flags, *TABLE_FLAGS, *BACKTEST_FLAGS, *OPTIONS, "valuation_year", "discount"]
    for name in given:
        if name not in known and option_name(name) is None:
            raise InputError(f"Settings: unknown name '{name}': {expected_one_of(name, known)}")
    named = {option: given[name] for name in given if (option := option_name(name))}
    options = tuple((name, value) for name, value in named.items() if name not in PARTICULAR)
    year, discount = given.get("valuation_year"), given.get("discount")
    fit = read_fit_settings({flag: given[name] for name, flag in flags.items() if name in given})
    refuse_idle_sampler_flags(overrides, fit)
    return Settings(
        fit=fit,
        options=options,
        columns=read_options(options).columns,
        table_names={
            flag: cells.label(given[flag], f"Settings, {flag}")
            for flag in TABLE_FLAGS
            if flag in given
        },
        backtest={flag: given[flag] for flag in BACKTEST_FLAGS if flag in given},
        valuation_year=None if year is None else _valuation_year(year),
        discount=None if discount is None else yearly_rate(discount, "Settings, discount"),
        notes=(
            *(table.notes if table is not None else ()),
            *(
                Notice(
                    "unused_setting",
                    f"{name} is not used here. Give it in the options of a formula.",
                    "Settings",
                )
                for name in named
                if name in PARTICULAR
            ),
        ),
    )


def _valuation_year(value: Cell) -> int:
    where = "Settings, valuation_year"
    return cells.whole_number(value, where, minimum=FIRST_YEAR, maximum=LAST_YEAR)
