"""Draws the pension scheme's Posterior afresh: `python -m tools.examples.posterior`.

The file is committed, because a chain's path differs between processors, and so would the workbook.
"""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np

from crp_xl.actions.fit import fit_book
from crp_xl.progress import silent
from crp_xl.tables.basis_format import HEADER
from crp_xl.tables.basis_rows import basis_rows
from crp_xl.tables.book import MemoryBook
from tools.examples.simulated import PARAMETERS, simulated_tables

FILE = PARAMETERS / "simulated_posterior.csv"
YEARS = range(1996, 2026)
DRAWS = 200
DIGITS = 5


def stored_posterior() -> list[list[object]]:
    """The rows of the file, header first, as a workbook would hold them."""
    with FILE.open(encoding="utf-8", newline="") as file:
        return [[_cell(text) for text in row] for row in csv.reader(file)]


def _cell(text: str) -> object:
    try:
        return float(text)
    except ValueError:
        return text or None


def main() -> None:
    book = MemoryBook("example", simulated_tables("australia_all_causes", YEARS))
    basis = fit_book(book, {"method": "mcmc", "ages": "35+"}, silent).basis
    kept = np.linspace(0, len(basis.draws) - 1, DRAWS).round().astype(int)
    basis = replace(
        basis, draws=basis.draws.take(kept), realisation_draws=basis.realisation_draws[kept]
    )
    with FILE.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(
            _shortened(row) for row in basis_rows(basis, with_draws=True)
        )


def _shortened(row: list[object]) -> list[object]:
    """The digits of a draw beyond the first few would only make the workbook larger."""
    labels, draws = row[: len(HEADER)], row[len(HEADER) :]
    return [*labels, *(f"{x:.{DIGITS}g}" if isinstance(x, float) else x for x in draws)]


if __name__ == "__main__":
    main()
