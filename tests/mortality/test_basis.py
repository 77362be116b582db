"""A basis is one interface: callers ask it, and a new kind needs no change in them."""

import ast
import re
from pathlib import Path

import pytest

import crp_xl
from crp_xl.mortality.basis import Basis
from crp_xl.mortality.projection import Projection

PACKAGE = Path(crp_xl.__file__).parent
SOURCE = {
    path.relative_to(PACKAGE).as_posix(): path.read_text("utf-8") for path in PACKAGE.rglob("*.py")
}


def names_in(node):
    return {getattr(part, "id", None) or getattr(part, "attr", None) for part in ast.walk(node)}


def kinds_by_file():
    """The classes that derive from Basis or Projection, however indirectly, with their files."""
    classes = [
        (name, set(re.findall(r"\w+", bases)), file)
        for file, text in SOURCE.items()
        for name, bases in re.findall(r"^class (\w+)\((.*?)\):", text, re.MULTILINE | re.DOTALL)
    ]
    kinds = {}
    for _ in classes:
        family = {Basis.__name__, Projection.__name__, *kinds}
        kinds |= {name: file for name, bases, file in classes if bases & family}
    return kinds


def lines_that_test(text, kinds):
    """The lines that tell these classes apart by isinstance, issubclass, type or match."""
    lines = []
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Call) and names_in(node.func) & {"isinstance", "issubclass"}:
            tested = names_in(node.args[1])
        elif isinstance(node, ast.Compare) and names_in(node) & {"type", "__class__"}:
            tested = names_in(node)
        elif isinstance(node, ast.MatchClass):
            tested = names_in(node.cls)
        else:
            continue
        if tested & kinds:
            lines.append(node.lineno)
    return lines


@pytest.mark.parametrize(
    "text",
    [
        "isinstance(basis, Factors | LifeTable)",
        "isinstance(basis, (int, life_table.LifeTable))",
        "type(basis) is LifeTable",
        "match basis:\n case LifeTable(): pass",
    ],
)
def test_the_search_finds_each_way_to_test_a_type(text):
    assert lines_that_test(text, {"LifeTable"})
    assert not lines_that_test(text, {"FittedBasis"})


def test_only_a_kind_s_own_file_tests_its_type():
    kinds = kinds_by_file()
    assert kinds.keys() >= {"FittedBasis", "LifeTable", "Factors", "FittedProjection"}
    found = [
        f"{file}:{line}"
        for file, text in SOURCE.items()
        if any(kind in text for kind in kinds)
        for line in lines_that_test(text, {kind for kind, home in kinds.items() if home != file})
    ]
    assert not found, "Ask the basis or its projection instead of testing its type."


def test_mortality_names_no_worksheet_function_or_flag():
    named = {
        file: names
        for file, text in SOURCE.items()
        if file.startswith("mortality/") and (names := re.findall(r"CRP_\w+|--[a-z]+", text))
    }
    assert not named
