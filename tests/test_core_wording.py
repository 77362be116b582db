"""The core names a setting by its own field, and leaves flags and formulas to outer layers."""

import ast
import re
from dataclasses import fields
from pathlib import Path

import pytest

import crp_xl
from crp_xl.estimation.settings import FitSettings

ROOT = Path(crp_xl.__file__).parent
CORE = ("transforms", "mortality", "loss", "estimation", "valuation")
FLAG_OR_FUNCTION = re.compile(r"--[a-z{][\w-]*|CRP_\w*")


@pytest.mark.parametrize("package", CORE)
def test_the_core_names_no_flag_or_worksheet_function(package):
    sources = {path: path.read_text(encoding="utf-8") for path in (ROOT / package).rglob("*.py")}
    assert sources
    named = {path.name: FLAG_OR_FUNCTION.findall(text) for path, text in sources.items()}
    assert not {name: found for name, found in named.items() if found}


def test_each_setting_that_a_message_of_the_fit_names_is_a_field():
    named = {
        name
        for path in (ROOT / "estimation").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Raise | ast.Yield | ast.Return)
        for name in re.findall(r"`(\w+)`", ast.unparse(node))
    }
    assert named and named <= {field.name for field in fields(FitSettings)}
