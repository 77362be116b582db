"""The report templates that ship with the package."""

from pathlib import Path

from crp_xl.errors import InputError, expected_one_of
from crp_xl.files.disk import shipped

TEMPLATES = {
    "mortality": "Mortality basis report",
    "portfolio": "Portfolio risk report",
    "capital": "Capital report",
}
"""Titles by name."""

FORMAT = 1
FORMAT_NAME = "crp_xl_template"
"""The defined name that holds a template's format. A workbook without it has format 1."""


def template_path(template: str) -> Path:
    """The file of one of our templates, or of the user's own."""
    if template.lower() in TEMPLATES:
        return shipped("templates") / f"{template.lower()}.xlsx"
    if not Path(template).is_file():
        raise InputError(
            f"The template '{template}' is not a file, so {expected_one_of(template, TEMPLATES)}"
        )
    return Path(template)
