"""The table in a text file, with whichever separator it was saved."""

import csv
import io
import re
from collections import Counter
from dataclasses import replace
from itertools import islice
from pathlib import Path

from crp_xl.errors import InputError
from crp_xl.files import limits
from crp_xl.files.delimited import is_guarded, row_reader, split_columns, split_rows
from crp_xl.files.text import read_text
from crp_xl.tables.headers import is_known
from crp_xl.tables.layout import HEADER_SEARCH, find_header
from crp_xl.tables.storage import collector_paused
from crp_xl.tables.table import Origin, Range, Table, as_table, assemble

DELIMITERS = ",;\t|"

_DECLARED = re.compile(r'"?sep=([,;\t|])"?[,;\t ]*(?=[\r\n])')
_GROUPED = re.compile(r"(?<![^,£$€-])[1-9][0-9]{0,2},[0-9]{3}(?![^,.])")
_HEAD = 200_000
_LARGE = 4_000_000


def read_delimited(path: Path, name: str) -> Table:
    text, notes = read_text(path)
    if text.lstrip()[:1] in ("<", "{"):
        raise InputError(
            f"{path.name} is XML or JSON, not a table. `crp-xl import` reads XTbML; save anything "
            "else as CSV or .xlsx."
        )
    declared = _DECLARED.match(text)
    delimiter = declared[1] if declared else _likeliest_delimiter(text[:_HEAD])
    text = text[declared.end() :] if declared else text
    limits.check(path.name, text.count(delimiter) + text.count("\n"), limits.CELLS, "cells")
    # Where a comma separates fields, the decimal mark is a point.
    source = Range([], Origin(file=path.name), decimal_mark="." if delimiter == "," else None)
    source = replace(source, notes=notes)
    table = _read_regular(text, delimiter, source, name) if len(text) > _LARGE else None
    if table is None:
        with collector_paused():
            rows = split_rows(text, delimiter, path.name)
            table = as_table(replace(source, rows=rows), name)
        if delimiter == "," and table.header[-1]:
            _refuse_split_numbers(table, rows)
    _refuse_extra_fields(table, delimiter)
    return table


def _read_regular(text: str, delimiter: str, source: Range, name: str) -> Table | None:
    """A large file through Arrow, if each line under the header is one full row; else None."""
    from crp_xl.tables.frames import text_column

    if is_guarded(text) or f'{delimiter} "' in text:
        return None
    lines = io.StringIO(text[:_HEAD], newline="").readlines()[:-1][:HEADER_SEARCH]
    try:
        head = [next(row_reader(line, delimiter, strict=True)) for line in lines]
    except csv.Error:
        return None
    at, titles = find_header(head)
    if at is None:
        return None
    body = text[sum(map(len, lines[: at + 1])) :]
    fields = split_columns(body, delimiter, len(head[at]), short_lines=HEADER_SEARCH)
    if fields is None:
        return None
    columns = [text_column(column) for column in fields]
    return assemble(name, source, head[at], columns, at, titles)


def _likeliest_delimiter(head: str) -> str:
    """The one that gives a header that we know or, failing that, the most regular rows."""

    def merit(delimiter: str) -> tuple[int, int]:
        try:
            rows = list(
                islice(filter(any, row_reader(head, delimiter, strict=False)), HEADER_SEARCH)
            )
        except csv.Error:
            return 0, 0
        known = max((sum(map(is_known, row)) for row in rows), default=0)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return known, max(widths.values(), default=0)

    return max(DELIMITERS, key=merit)


def _refuse_extra_fields(table: Table, delimiter: str) -> None:
    """A cell beyond the header means that an unquoted separator moved its neighbours too."""
    if not table.header[-1] and len(table):
        blank = table.columns[-1].blank()
        if not blank.all():
            raise InputError(
                f"{table.place(int(blank.argmin()))}: found more cells than the header has. Put a "
                f"value that holds {delimiter!r} in quotation marks, or give the column a name."
            )


def _refuse_split_numbers(table: Table, rows: list[list[str]]) -> None:
    """An unquoted 12,000 makes its row too long, even where the cell pushed out is a blank."""
    if len(set(map(len, rows))) == 1:
        return
    width = len(rows[find_header(rows)[0] or 0])
    data = [rows[offset] for offset in table.row_offsets]
    longer = [index for index, row in enumerate(data) if len(row) > width]
    for index in longer if len(longer) < len(data) else ():
        if found := _GROUPED.search(",".join(cell.replace(",", ";") for cell in data[index])):
            raise InputError(
                f"{table.place(index)}: found more cells than the header has. If {found[0]} is "
                "one number, put it in quotation marks."
            )
