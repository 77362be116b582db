"""The package works when installed from a wheel or from git, away from the checkout."""

import ast
import os
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def wheel(folder):
    run(*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, ROOT)
    return next(folder.glob("crp_xl-*.whl"))


def repository(folder):
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, repository])
def test_the_example_runs_and_is_reported_from_an_installed_copy(source, tmp_path):
    site = tmp_path / "site"
    run(*PIP, "install", *OFFLINE, "--target", site, source(tmp_path))
    away = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    where = "from crp_xl.files.disk import shipped; print(shipped('templates'))"
    assert Path(run(sys.executable, "-c", where, **away).strip()).is_relative_to(site)
    assert list(site.glob("crp_xl/hosts/excel/vba/*"))
    command = [sys.executable, "-m", "crp_xl"]
    run(*command, "new", "book.xlsx", "--example", "annuity_book", **away)
    assert "99.5% quantile" in run(*command, "run", "book.xlsx", **away)
    run(*command, "report", "book_results.xlsx", "--template", "portfolio", "-o", "r.xlsx", **away)
    assert (tmp_path / "r.xlsx").stat().st_size


def test_all_that_the_package_imports_is_a_declared_dependency():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    declared = {re.match(r"[\w-]+", line)[0].lower() for line in project["dependencies"]}
    imported = set()
    for path in (ROOT / "crp_xl").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    # What no distribution here provides is the standard library's, or LibreOffice's.
    providers = packages_distributions()
    used = {providers[name][0].lower().replace("_", "-") for name in imported & providers.keys()}
    assert "numpy" in used
    assert used - declared <= {"crp-xl"}
