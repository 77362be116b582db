"""Rebuilds every generated file that is committed: `python -m tools.build [PART OF A NAME...]`."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from crp_xl.files.disk import write_bytes
from crp_xl.reports.templates import TEMPLATES
from crp_xl.reports.workbook import workbook_bytes
from tools import reference, self_test, templates
from tools.examples import annuity_book, cause_forecast, pension_scheme, starter, term_book

ROOT = Path(__file__).resolve().parents[1]


def _example(module) -> bytes:
    return workbook_bytes(module.sheets())


SOURCES: dict[str, Callable[[], bytes]] = {
    "docs/columns.md": lambda: reference.columns_page().encode(),
    "docs/commands.md": lambda: reference.commands_page().encode(),
    "docs/functions.md": lambda: reference.functions_page().encode(),
    "workbooks/annuity_book.xlsx": partial(_example, annuity_book),
    "workbooks/cause_forecast.xlsx": partial(_example, cause_forecast),
    "workbooks/pension_scheme.xlsx": partial(_example, pension_scheme),
    "workbooks/self_test.xlsx": partial(_example, self_test),
    "workbooks/starter.xlsx": partial(_example, starter),
    "workbooks/term_book.xlsx": partial(_example, term_book),
    **{f"templates/{name}.xlsx": partial(templates.template_bytes, name) for name in TEMPLATES},
}


def main(wanted: list[str]) -> None:
    for name, build in SOURCES.items():
        if not wanted or any(part in name for part in wanted):
            write_bytes(ROOT / name, build())
            print(f"Built {name}")


if __name__ == "__main__":
    main(sys.argv[1:])
