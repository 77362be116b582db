"""XTbML, the format of the Society of Actuaries' mortality tables and improvement scales."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from xml.etree.ElementTree import Element

from crp_xl.errors import InputError
from crp_xl.files import xml
from crp_xl.notices import Notice
from crp_xl.tables import cells
from crp_xl.tables.publishers.imported import Document, Imported, Row, plain, remark

_MORTALITY = re.compile(r"mortality|cso|life", re.IGNORECASE)
_SCALE = "projectionscale"
_SEX = re.compile(r"\b(female|male)s?\b", re.IGNORECASE)
_DECLARATION = re.compile(r"\s*<\?xml[^>]*>")
_LAYOUTS = (("age",), ("age", "duration"), ("age", "year"))


def is_xtbml(text: str) -> bool:
    return text.lstrip().startswith("<") and "<XTbML" in text


def import_xtbml(documents: Sequence[Document]) -> list[Imported]:
    """Tables whose names differ only in the sex become one."""
    merged: list[tuple[str, Imported]] = []
    for family, table in (found for document in documents for found in _tables(document)):
        for index, (theirs, other) in enumerate(merged):
            sexes = {row[1] for row in other.rows[1:]} if other.rows[0][1] == "sex" else set()
            same = theirs == family and other.rows[0] == table.rows[0]
            if same and sexes and table.rows[1][1] not in sexes:
                notes = tuple(dict.fromkeys(other.notes + table.notes))
                merged[index] = (
                    family,
                    replace(other, rows=other.rows + table.rows[1:], notes=notes),
                )
                break
        else:
            merged.append((family, table))
    return [table for _, table in merged]


def _tables(document: Document) -> Iterator[tuple[str, Imported]]:
    """Each table of the file, with its name but for the sex."""
    # The text is decoded already, whatever its declaration says.
    declaration = _DECLARATION.match(document.text)
    root = xml.outline(
        document.text[declaration.end() if declaration else 0 :].encode(), document.file
    )
    name, content, provider, identity = (
        " ".join((root.findtext(f"ContentClassification/{tag}") or "").split())
        for tag in ("TableName", "ContentType", "ProviderName", "TableIdentity")
    )
    is_scale = cells.key(content) == _SCALE
    if not is_scale and not _MORTALITY.search(content):
        raise InputError(
            f"{document.file} holds '{content}', expected mortality rates or a projection scale."
        )
    credit = f"{provider or 'Provider not named'}; in the Society of Actuaries' XTbML format."
    parts = _parts(root, document.file, is_scale)
    for number, (axes, values, description) in enumerate(parts, 1):
        title = description if len(parts) > 1 else name
        sexes = {sex.lower() for sex in _SEX.findall(title) or _SEX.findall(name)}
        sex = sexes.pop() if len(sexes) == 1 else None
        rows, notes = _rows(axes, values, sex, is_scale)
        label = identity + (f"_{number}" if len(parts) > 1 else "")
        notes = [remark(f"{title} (table {identity})."), *notes]
        kind = "Improvement" if is_scale else "LifeTable"
        yield cells.key(_SEX.sub("", title)), Imported(kind, rows, credit, tuple(notes), label)


_Values = dict[tuple[int, int | None], float]
"""By age, and by duration or year if there is one."""


def _parts(root: Element, file: str, is_scale: bool) -> list[tuple[tuple[str, ...], _Values, str]]:
    """The axes, values and description of each table. Ultimate rates join their select ones."""
    parts: list[tuple[tuple[str, ...], _Values, str]] = []
    for table in root.iterfind("Table"):
        names = (axis.findtext("AxisName") or axis.get("id", "") for axis in table.iter("AxisDef"))
        axes = tuple(cells.key(name).removeprefix("attained") for name in names)
        if axes not in _LAYOUTS or (is_scale and "duration" in axes):
            raise InputError(
                f"{file} has a table by {' and '.join(axes) or 'nothing'}, expected one by age, by "
                "age and duration, or by age and year."
            )
        if cells.number(table.findtext("MetaData/ScalingFactor") or 0, f"{file}, ScalingFactor"):
            raise InputError(f"{file} has a ScalingFactor other than 0, which is not supported.")
        values = _values(table, axes, file, -1 if is_scale else 0)
        if axes == ("age",) and parts and parts[-1][0] == ("age", "duration"):
            select = parts[-1][1]
            if not any(duration is None for _, duration in select):
                select |= values
                continue
        parts.append((axes, values, table.findtext("MetaData/TableDescription") or ""))
    if not parts:
        raise InputError(f"{file} is XTbML, but holds no table.")
    return parts


def _values(table: Element, axes: tuple[str, ...], file: str, minimum: float) -> _Values:
    values: _Values = {}
    for outer in table.iterfind("Values/Axis"):
        for value in outer.iter("Y"):
            if not (value.text or "").strip():
                continue
            marks = [outer.get("t"), value.get("t")][-len(axes) :]
            where = f"{file}, " + ", ".join(f"{a} {m}" for a, m in zip(axes, marks, strict=True))
            age, *second = (cells.whole_number(mark, where, minimum=0) for mark in marks)
            place = (age, second[0] if second else None)
            if place in values:
                raise InputError(f"{where}: a second value, expected one.")
            values[place] = plain(cells.number(value.text, where, minimum=minimum, maximum=1))
    if not values:
        raise InputError(f"{file} has a table without values.")
    if "duration" not in axes:
        return values
    # Select rates are by age at issue and policy year; ours by attained age and years since issue.
    first = min(1, *(duration or 0 for _, duration in values))
    return {(age + (d or 0) - first, (d or 0) - first): q for (age, d), q in values.items()}


def _rows(
    axes: tuple[str, ...], values: _Values, sex: str | None, is_scale: bool
) -> tuple[list[Row], list[Notice]]:
    header: Row = ["age", *(["sex"] if sex else []), *axes[1:], "q"]
    rows: list[Row] = [
        [age, *([sex] if sex else []), *([second] if axes[1:] else []), value]
        for (age, second), value in values.items()
    ]
    if is_scale:
        advice = (
            "delete the years before the base table's, and fill in its q in that year's rows"
            if "year" in axes
            else "fill in the base table's q, and add a column 'year' with its year"
        )
        note = Notice(
            "incomplete_import", f"An improvement scale has no q. To use it as a basis, {advice}."
        )
        return [[*header, "improvement"], *([*row[:-1], None, row[-1]] for row in rows)], [note]
    if "duration" in axes:
        note = remark(
            "Ages are attained ages, and durations count from 0; a blank one is ultimate."
        )
        return [header, *rows], [note]
    return [header, *rows], []
