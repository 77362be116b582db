"""Splitting delimited text into fields, and joining fields into it."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from typing import Any

from crp_xl.errors import InputError

_FORMULA_START = re.compile(r"'*[ \t\r\n]*[=+\-@]")
_TEXT_FORMULA = re.compile(r'="([^"]*)"')
_GUARD = re.compile(r"'[ \t\r\n]*[=+\-@]")


def split_rows(text: str, delimiter: str, file: str) -> list[list[str]]:
    rows: list[list[str]] = []
    try:
        rows.extend(row_reader(text, delimiter, strict=True))
    except csv.Error as error:
        trimmed = re.sub(rf'" +(?=[{delimiter}\r\n]|$)', '"', text)
        if trimmed != text:
            return split_rows(trimmed, delimiter, file)
        raise InputError(
            f"{file}, row {len(rows) + 1}: cannot be split into cells ({error}). Look for a "
            "quotation mark without its partner."
        ) from None
    if is_guarded(text):
        return [list(map(unguarded, row)) for row in rows]
    return rows


def row_reader(text: str, delimiter: str, strict: bool) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline="")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def split_columns(text: str, delimiter: str, width: int, short_lines: int) -> list[Any] | None:
    """Arrow's columns of text, if each line is one row of `width` fields; else None.

    The last `short_lines` may have fewer, as the notes and totals that end a file often do.
    """
    import pyarrow as pa
    from pyarrow import csv as arrow_csv

    fields = [str(index) for index in range(width)]
    content = _padded(text, delimiter, width, short_lines)
    try:
        cells = arrow_csv.read_csv(
            pa.BufferReader(content),
            arrow_csv.ReadOptions(column_names=fields, use_threads=False),
            arrow_csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(fields, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    if cells.num_rows != content.count(b"\n") or content.count(b'"') % 2:
        return None
    return list(cells.columns)


def joined_rows(rows: Iterable[Iterable[str]]) -> str:
    """CSV whose lines end in a line feed."""
    out = io.StringIO()
    # The writer quotes a field only for the characters of its own line ending.
    writer = csv.writer(out, lineterminator="\r\n")
    lines = []
    for row in rows:
        writer.writerow(row)
        lines.append(out.getvalue()[:-2] + "\n")
        out.seek(0)
        out.truncate()
    return "".join(lines)


def guarded(text: str) -> str:
    """The text as a field that no spreadsheet takes for a formula."""
    return "'" + text if _FORMULA_START.match(text) else text


def is_guarded(text: str) -> bool:
    """Whether any field of a file may need `unguarded`."""
    return '="' in text or bool(_GUARD.search(text))


def unguarded(field: str) -> str:
    """A field without the apostrophe, or the `="…"`, that kept it text."""
    if field.startswith("'") and _FORMULA_START.match(field):
        return field[1:]
    found = _TEXT_FORMULA.fullmatch(field)
    return found[1] if found else field


def _padded(body: str, delimiter: str, width: int, lines: int) -> bytes:
    first, *last = body.rstrip("\r\n").rsplit("\n", lines)
    full = [line.rstrip("\r") + delimiter * (width - 1 - line.count(delimiter)) for line in last]
    return "\n".join([first, *full, ""]).encode()
