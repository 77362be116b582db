"""Delimited text, in whichever encoding and with whichever separator it was saved."""

import codecs
import csv
import io
import locale
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

from crp_xl.errors import InputError
from crp_xl.notices import Notice
from crp_xl.tables import limits
from crp_xl.tables.csv_output import is_guarded, unguarded
from crp_xl.tables.headers import is_known
from crp_xl.tables.layout import HEADER_SEARCH, find_header
from crp_xl.tables.storage import collector_paused
from crp_xl.tables.table import Origin, Range, Table, as_table, assemble

DELIMITERS = ",;\t|"

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WEB_PAGE = re.compile(r"\s*(<\?xml[^>]*>\s*)?<(!doctype html|html|head|body|!--|table)", re.I)
_DECLARED = re.compile(r'"?sep=([,;\t|])"?[,;\t ]*(?=[\r\n])')
_GROUPED = re.compile(r"(?<![^,£$€-])[1-9][0-9]{0,2},[0-9]{3}(?![^,.])")
_HEAD = 200_000
_LARGE = 4_000_000


def read_text(path: Path) -> tuple[str, tuple[Notice, ...]]:
    """The file's text, and a note if its encoding is a guess."""
    limits.check(path.name, path.stat().st_size, limits.FILE_BYTES, "bytes")
    content = path.read_bytes()
    notes: tuple[Notice, ...] = ()
    encoding = _marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{path.name} is damaged: byte {error.start:,} is not valid {error.encoding}."
            ) from None
        # Digits, signs and our headers are the same in every Windows code page.
        page = _code_page()
        text = content.decode(f"cp{page}", errors="backslashreplace")
        guess = f"{path.name} is not UTF-8, and is read as Windows-{page}. Check its names."
        notes = (Notice("guessed_encoding", guess),)
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(
            f"{path.name} is neither text nor a workbook that can be read. Expected CSV, .xlsx, "
            ".xlsm, .xlsb, .xls, .ods or Parquet."
        )
    if _WEB_PAGE.match(text[:_HEAD]):
        raise InputError(
            f"{path.name} is a web page, not data: probably a login or error page that was saved "
            "in its place. Sign in with a browser and download the file again. If it does "
            "show a table, open it in a spreadsheet and save it as .xlsx."
        )
    return text, notes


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


def split_rows(text: str, delimiter: str, file: str) -> list[list[str]]:
    rows: list[list[str]] = []
    try:
        rows.extend(_reader(text, delimiter, strict=True))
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


def _read_regular(text: str, delimiter: str, source: Range, name: str) -> Table | None:
    """A large file through Arrow, if each line under the header is one full row; else None."""
    import pyarrow as pa
    from pyarrow import csv as arrow_csv

    from crp_xl.tables.frames import text_column

    if is_guarded(text) or f'{delimiter} "' in text:
        return None
    lines = io.StringIO(text[:_HEAD], newline="").readlines()[:-1][:HEADER_SEARCH]
    try:
        head = [next(_reader(line, delimiter, strict=True)) for line in lines]
    except csv.Error:
        return None
    at, titles = find_header(head)
    if at is None:
        return None
    fields = [str(index) for index in range(len(head[at]))]
    body = _padded(text[sum(map(len, lines[: at + 1])) :], delimiter, len(fields))
    try:
        cells = arrow_csv.read_csv(
            pa.BufferReader(body),
            arrow_csv.ReadOptions(column_names=fields, use_threads=False),
            arrow_csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(fields, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    if cells.num_rows != body.count(b"\n") or body.count(b'"') % 2:
        return None
    columns = [text_column(column) for column in cells.columns]
    return assemble(name, source, head[at], columns, at, titles)


def _padded(body: str, delimiter: str, width: int) -> bytes:
    """The notes and totals that end a file often have fewer fields than its rows."""
    first, *last = body.rstrip("\r\n").rsplit("\n", HEADER_SEARCH)
    full = [line.rstrip("\r") + delimiter * (width - 1 - line.count(delimiter)) for line in last]
    return "\n".join([first, *full, ""]).encode()


def _reader(text: str, delimiter: str, strict: bool) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline="")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _code_page() -> str:
    """The one in which this computer's Excel saves CSV; away from Windows, the Western one."""
    own = re.fullmatch(r"cp(125[0-8]|874|93[26]|949|950)", locale.getencoding().lower())
    return own[1] if own else "1252"


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:400]
    for start, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if 3 * head[start::2].count(0) > len(head) and 0 not in head[1 - start :: 2]:
            return encoding
    return None


def _likeliest_delimiter(head: str) -> str:
    """The one that gives a header that we know or, failing that, the most regular rows."""

    def merit(delimiter: str) -> tuple[int, int]:
        try:
            rows = list(islice(filter(any, _reader(head, delimiter, strict=False)), HEADER_SEARCH))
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
