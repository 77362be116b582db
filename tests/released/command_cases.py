"""Commands: what they print, and every cell of the sheets that they write."""

import csv
import io
import math
import re
import runpy
import shlex
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from datetime import date
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import openpyxl
from openpyxl.utils import get_column_letter
from openpyxl.utils.datetime import to_excel

from tests.released import inputs as i
from tests.released.case import Case, is_number, shortened

LONG_TABLES = ("Basis", "Posterior", "Residuals")
LONGEST_SERIES = 24


def _write(path, content):
    """A CSV file of rows, or a workbook with a sheet for each table."""
    if path.suffix == ".csv":
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(content)
        return
    book = openpyxl.Workbook(write_only=True)
    for name, rows in content.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)


def _run(arguments):
    """`python -m crp_xl`, in this process to save its start."""
    status, printed, warned = 0, io.StringIO(), io.StringIO()
    with (
        patch.object(sys, "argv", ["crp-xl", *arguments]),
        redirect_stdout(printed),
        redirect_stderr(warned),
    ):
        try:
            runpy.run_module("crp_xl", run_name="__main__")
        except SystemExit as stop:
            status = stop.code or 0
    return status, printed.getvalue().splitlines(), warned.getvalue().splitlines()


def timeless(cell):
    """Without the date of a report and the versions of the software."""
    if not isinstance(cell, str):
        return cell
    cell = re.sub(r"\b\d{4}-\d\d-\d\d\b", "DATE", cell)
    cell = re.sub(r"(^|crp-xl )\d+\.\d+\.\d+[a-z\d]*", r"\1VERSION", cell)
    return re.sub(r"^Python 3\..*", "SOFTWARE", cell)


def _runs(numbers):
    """Consecutive numbers, in lists."""
    runs = groupby(enumerate(sorted(numbers)), lambda pair: pair[1] - pair[0])
    return [[number for _, number in run] for _, run in runs]


def _cells(rows):
    """Neighbouring cells under the address of the first. A long column of numbers, such as a
    chart's, is kept as its ends, its sum, and the sum of its sizes weighted by row."""
    left = {
        (r, c): cell
        for r, row in enumerate(rows, 1)
        for c, cell in enumerate(row, 1)
        if cell is not None
    }
    series = {}
    for column in sorted({c for _, c in left}):
        letter = get_column_letter(column)
        for run in _runs(r for (r, c), cell in left.items() if c == column and is_number(cell)):
            if len(run) > LONGEST_SERIES:
                values = [left.pop((r, column)) for r in run]
                weighted = math.fsum(abs(x) * n / len(run) for n, x in enumerate(values, 1))
                name = f"{letter}{run[0]}:{letter}{run[-1]} ends and sums"
                series[name] = [values[0], values[-1], math.fsum(values), weighted]
    kept = {}
    for row, places in groupby(left, lambda place: place[0]):
        for run in _runs(c for _, c in places):
            kept[f"{get_column_letter(run[0])}{row}"] = [left[row, c] for c in run]
    return kept | series


def _read(path, given):
    """What is in a file that a command wrote, but for the sheets that it was given."""
    if path.suffix == ".csv":
        return shortened([list(map(timeless, row)) for row in i.read_csv(path)])
    book = openpyxl.load_workbook(path)
    found = {"sheets": [f"{sheet.title} ({sheet.sheet_state})" for sheet in book]}
    for sheet in (sheet for sheet in book if sheet.title not in given):
        rows = [
            [to_excel(x) if isinstance(x, date) else timeless(x) for x in row]  # a chart's years
            for row in sheet.values
        ]
        found[sheet.title] = shortened(rows) if sheet.title in LONG_TABLES else _cells(rows)
    return found


def command(line, after=None, is_refused=False):
    """It runs in a folder with just the FILES that it names, `after` another command if given."""
    arguments = shlex.split(line)

    def ask():
        with TemporaryDirectory() as folder, chdir(folder):
            for name in FILES.keys() & {argument.partition("!")[0] for argument in arguments}:
                _write(Path(name), FILES[name])
            if after:
                _run(shlex.split(after))
            status, printed, warned = _run(arguments)
            assert is_refused or status == 0, warned
            if arguments[0] == "call":
                printed = [list(map(i.cell_of, row)) for row in csv.reader(printed)]
            given = FILES.get(arguments[1], ()) if arguments[0] != "report" else ()
            written = sorted(path for path in Path().iterdir() if path.name not in FILES)
            return {
                **({"refused": status} if status else {"printed": printed, "warned": warned}),
                **{path.name: _read(path, given) for path in written},
            }

    return Case(f"crp-xl {line}", ask, is_refused=is_refused)


def _settings(**values):
    return [["name", "value"], *map(list, values.items())]


EXPERIENCE = {"Deaths": i.DEATHS, "Population": i.POPULATION}
FILES = {
    "policies.csv": i.BORN,
    "table.csv": i.IMPROVING,
    "deaths.csv": i.DEATHS,
    "population.csv": i.POPULATION,
    "posterior.xlsx": {
        "Portfolio": i.MIXED,
        "Posterior": i.POSTERIOR,
        "Discount": i.CURVE,
        "Scenario": i.SCENARIOS["observed_change"],
        "Settings": _settings(valuation_year=i.YEAR),
    },
    "table.xlsx": {
        "Portfolio": i.renamed(i.BORN, amount="Cover in force"),
        "LifeTable": i.SELECT,
        "Settings": _settings(
            valuation_year=i.YEAR,
            discount=0.03,
            assets=1e7,
            coupon=0.02,
            **{"column.amount": "Cover in force"},
        ),
    },
    "own_q.xlsx": {
        "Portfolio": i.WEIGHTED,
        "Factors": i.FACTORS,
        "Settings": _settings(algorithm="simulation", seed=3, runs=10_000),
    },
    "deaths.xlsx": EXPERIENCE | {"Settings": _settings(**{"half-life": "none", "d": 0.05})},
    "whole.xlsx": EXPERIENCE
    | {
        "Comparability": i.COMPARABILITY,
        "Portfolio": i.SMALL,
        "Scenario": [["cause", "change"], ["cancer", -0.25]],
        "Settings": _settings(discount=0.02, age_rule="band", unit=50),
    },
}

CASES = [
    command("call CRP_BEL policies.csv table.csv 2025 0.03 '' by=product"),
    command("call CRP_LOSS_QUANTILE posterior.xlsx {0.5;0.995} posterior.xlsx!Posterior"),
    command("call CRP_SCR policies.csv table.csv 2025 posterior.xlsx!Discount"),
    command("call CRP_POLICY_VALUE table.csv annuity {60,70} F 2025 -0.005"),
    command("call CRP_BEL policies.csv table.csv 2025 3", is_refused=True),
    *(command(f"check {book}.xlsx") for book in ("posterior", "table", "own_q", "whole")),
    *(command(f"run {book}.xlsx") for book in ("posterior", "table", "own_q")),
    command("run whole.xlsx -o out.xlsx --half-life 10 --d 0.1"),
    command("fit deaths.csv --population population.csv -o basis.csv"),
    command("fit deaths.xlsx -o out.xlsx --method moments --ages 60+"),
    command("validate deaths.xlsx", after="fit deaths.xlsx -o deaths.xlsx"),
    command("backtest deaths.xlsx -o out.xlsx --origins 2016,2019 --horizon 5"),
    command("report deaths.xlsx --template mortality -o out.xlsx"),
    command("report posterior.xlsx --template mortality -o out.xlsx"),
    command("report posterior.xlsx --template portfolio -o out.xlsx"),
    command("report own_q.xlsx --template portfolio -o out.xlsx"),
    command("report posterior.xlsx --template capital -o out.xlsx"),
    command("report table.xlsx --template capital -o out.xlsx"),
    command("report own_q.xlsx --template capital -o out.xlsx", is_refused=True),
]
