"""Deaths and populations that a publisher gives apart, as one table where both are there."""

from collections.abc import Sequence
from typing import TypeAlias

from crp_xl.errors import InputError
from crp_xl.notices import Notice
from crp_xl.tables.groups import year_spans
from crp_xl.tables.publishers.imported import Imported, with_header

Counts: TypeAlias = dict[tuple[int, str, str], float]
"""By year, sex and age band, with the bands in order."""


def count_rows(counts: Counts) -> list[tuple[int, str, str, float]]:
    """By year and sex."""
    return sorted(((*group, count) for group, count in counts.items()), key=lambda row: row[:2])


def counts_table(name: str, counts: Counts, credit: str, notes: Sequence[Notice] = ()) -> Imported:
    column = "population" if name == "Population" else "deaths"
    rows = with_header(["year", "sex", "age", column], count_rows(counts))
    return Imported(name, rows, credit, tuple(notes))


def experience_tables(
    deaths: Counts, population: Counts, label: str, credit: str, notes: Sequence[Notice]
) -> list[Imported]:
    """Deaths with a population column, so that one name is enough for a fit."""
    shared = {group: count for group, count in deaths.items() if group in population}
    same_bands = {age for *_, age in deaths} == {age for *_, age in population}
    if shared and same_bands:
        lost = sorted({year for year, _, _ in deaths.keys() - shared.keys()})
        if lost:
            notes = [
                *notes,
                Notice(
                    "missing_figures",
                    f"Deaths without a population are left out, in {year_spans(lost)}.",
                ),
            ]
        rows = [(*row, population[row[:3]]) for row in count_rows(shared)]
        header = ["year", "sex", "age", "deaths", "population"]
        return [Imported("Deaths", with_header(header, rows), credit, tuple(notes), label)]
    if not deaths and not population:
        raise InputError(f"The files for {label} hold no figures.")
    if not deaths or not population:
        notes = [
            *notes,
            Notice(
                "incomplete_import",
                "A fit needs both deaths and exposures: import the two files together.",
            ),
        ]
    tables = [
        counts_table(name, counts, credit, notes)
        for name, counts in (("Deaths", deaths), ("Population", population))
        if counts
    ]
    return [Imported(table.name, table.rows, credit, table.notes, label) for table in tables]


def add_count(counts: Counts, group: tuple[int, str, str], count: float, where: str) -> None:
    if group in counts:
        year, sex, age = group
        raise InputError(f"{where}: a second figure for {sex}s aged {age} in {year}, expected one.")
    counts[group] = count
