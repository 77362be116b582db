"""The manual's steps for adding a benefit, carried out on a copy of the package."""

import json
import re
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import crp_xl
from tests.support.plain_tables import STANDARD
from tests.support.policies import rows
from tools.build import ROOT

FIGURES = """
import json, sys
from crp_xl.functions import *

table, *books = json.load(sys.stdin)
def figures(book):
    valued = book, table, 2026, 0.03
    risks = CRP_SCR(*valued, None, "unit=10"), CRP_STANDARD_SCR(*valued)[-1][1]
    last_column = [row[-1] for row in CRP_BEL(*valued, None, "by=year")]
    return [CRP_BEL(*valued), CRP_LOSS_MEAN(*valued[:3]), *risks], last_column[0]
print(json.dumps([figures(book) for book in books]))
"""


def with_the_manuals_benefit(folder):
    manual = (ROOT / "docs/architecture.md").read_text("utf-8")
    column, leg = map(textwrap.dedent, re.findall(r"```python\n(.*?) *```", manual, re.DOTALL))
    payments, entry = leg.rsplit("\n\n", 1)
    package = shutil.copytree(Path(crp_xl.__file__).parent, folder / "crp_xl")
    edits = {
        "tables/portfolio_columns/declarations.py": ("\nCOLUMNS =", f"\nPENSION += ({column},)"),
        "valuation/products/legs.py": ("\ndef legs_of", f"\n{payments}\nLEGS += ({entry},)"),
    }
    for name, (anchor, added) in edits.items():
        source = (package / name).read_text("utf-8")
        (package / name).write_text(source.replace(anchor, added + anchor), "utf-8")


def test_two_edits_add_a_lump_sum_that_every_figure_values_like_a_pure_endowment(tmp_path):
    with_the_manuals_benefit(tmp_path)
    pensions, endowments = [], []
    for name, years in (("a", 0.5), ("b", 3.25)):
        life = {"life_id": name, "age": 80.25, "count": 50, "duration": 0}
        pension = {"product": "annuity", "amount": 1000, "deferment": years, "timing": "advance"}
        pensions.append(life | pension)
        endowments.append(life | {"product": "pure_endowment", "amount": 3000, "term": years})
    books = rows([row | {"lump_sum": 3000} for row in pensions]), rows(pensions + endowments)
    done = subprocess.run(
        [sys.executable, "-c", FIGURES],
        input=json.dumps([STANDARD.rows, *books]),
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=True,
    )
    (found, last_column), (expected, _) = json.loads(done.stdout)
    assert found == pytest.approx(expected, rel=1e-9)
    assert last_column == "lump_sums"
