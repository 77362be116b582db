"""The wait for the first formula.

A new interpreter loads what a host loads, and computes a quantile for 3,000 annuitants on a fitted
basis. The peer is a new interpreter that only imports numpy, scipy.fft, pandas and xlwings.
"""

import compileall
import json
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import crp_xl
from benchmarks.harness import Report, duration, in_turns
from crp_xl.files.disk import shipped
from crp_xl.tables.book import read_table

IMPORTS = "import numpy, scipy.fft, pandas, xlwings"
FIRST_FORMULA = """
import json, sys, xlwings
from crp_xl.functions.invoke import invoke
portfolio, basis = json.load(open(sys.argv[1]))
assert invoke("CRP_LOSS_QUANTILE", [portfolio, 0.995, basis]) > 0
"""


def run(report: Report) -> None:
    # pip compiles what it installs, as it has the peers, but not an editable checkout.
    compileall.compile_dir(Path(crp_xl.__file__).parent, quiet=1)
    book = shipped("workbooks") / "annuity_book.xlsx"
    tables = [read_table(book, name).rows() for name in ("Portfolio", "Basis")]
    with tempfile.TemporaryDirectory() as folder:
        cells = Path(folder) / "cells.json"
        cells.write_text(json.dumps(tables))
        scripts = (partial(_python, script, cells) for script in (FIRST_FORMULA, IMPORTS))
        ours, imports = (each.seconds for each in in_turns(*scripts))
    report.note("First formula; the imports alone", f"{duration(ours)}; {duration(imports)}")
    report.at_most("First formula ÷ the imports alone", ours / imports, 1.3)


def _python(script: str, cells: Path) -> None:
    subprocess.run([sys.executable, "-c", script, str(cells)], check=True)
