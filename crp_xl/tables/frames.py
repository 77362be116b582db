"""The columns of a DataFrame, taken without making a Python object of each cell."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from crp_xl.arrays import Bools, Floats, Ints
from crp_xl.tables.numerals import plain_mark
from crp_xl.tables.storage import (
    NAMELESS,
    NO_NAME,
    CodedColumn,
    Column,
    NumberColumn,
    column_of,
    if_repeated,
)
from crp_xl.tables.values import Cell, as_cell

_SAMPLE = 2_000
_FIRST_DAY = np.datetime64("1000-01-01")


class TextColumn(Column):
    """Mostly distinct text, such as policy numbers. It is coded only if somebody reads it."""

    def __init__(self, texts: Any) -> None:
        self._texts = texts  # An Arrow array of large strings, without nulls.

    def __len__(self) -> int:
        return len(self._texts)

    def __getitem__(self, row: int) -> Cell:
        return self._texts[int(row)].as_py() or None

    def take(self, rows: Ints) -> Column:
        return TextColumn(self._texts.take(rows))

    def blank(self) -> Bools:
        empty = np.diff(self._offsets) == 0
        return empty | pc.utf8_is_space(self._texts).to_numpy(zero_copy_only=False)

    def coded(self) -> CodedColumn:
        return self._coded

    def plain_numbers(self) -> Floats | None:
        sample = "\n".join(self._texts[:_SAMPLE].to_pylist())
        mark = plain_mark(self._bytes.to_pybytes(), sample)
        if not mark:
            return None
        texts = self._texts if mark == "." else pc.replace_substring(self._texts, ",", ".")
        try:
            numbers = pc.if_else(np.diff(self._offsets) == 0, None, texts).cast(pa.float64())
        except pa.ArrowInvalid:
            return None
        return np.array(numbers.to_numpy(zero_copy_only=False))

    def plain_dates(self, epoch: date) -> NDArray[np.datetime64] | None:
        empty = np.diff(self._offsets) == 0
        texts = pc.if_else(empty, None, self._texts) if empty.any() else self._texts
        try:
            days = texts.cast(pa.date32()).to_numpy(zero_copy_only=False)
        except pa.ArrowInvalid:
            return None
        return None if (days < _FIRST_DAY).any() else days

    def repeats(self, fold_case: bool) -> Ints | None:
        text = self._bytes.to_pybytes()
        if not text.isascii() or any(untidy in text for untidy in (b"#", b"  ", b"\t", b"\n")):
            return super().repeats(fold_case)
        texts = pc.ascii_trim_whitespace(self._texts) if b" " in text else self._texts
        texts = pc.ascii_lower(texts) if fold_case else texts
        if pc.all(pc.less(texts[:-1], texts[1:])).as_py():
            return None
        encoded = texts.dictionary_encode()
        nameless = pc.is_in(encoded.dictionary, pa.array(NAMELESS, pa.large_string()))
        codes = encoded.indices.to_numpy().astype(np.int64)
        return if_repeated(np.where(nameless.to_numpy(zero_copy_only=False)[codes], NO_NAME, codes))

    def first_error(self) -> int | None:
        return self.coded().first_error() if b"#" in self._bytes.to_pybytes() else None

    def containing(self, words: Sequence[str]) -> Ints:
        text = self._bytes.to_pybytes().lower()
        present = [word for word in words if word.encode() in text]
        if not present:
            return np.empty(0, np.int64)
        holds = pc.match_substring_regex(
            self._texts, "|".join(map(re.escape, present)), ignore_case=True
        )
        return np.flatnonzero(holds.to_numpy(zero_copy_only=False))

    def content(self) -> Iterator[Any]:
        yield b"text"
        yield np.diff(self._offsets).data
        yield self._bytes

    @property
    def nbytes(self) -> int:
        return self._texts.nbytes

    @cached_property
    def _coded(self) -> CodedColumn:
        encoded = self._texts.dictionary_encode()
        codes = encoded.indices.to_numpy().astype(np.int64)
        return CodedColumn(codes, encoded.dictionary.to_pylist())

    @property
    def _offsets(self) -> Ints:
        start = self._texts.offset
        return np.frombuffer(self._texts.buffers()[1], np.int64)[start : start + len(self) + 1]

    @property
    def _bytes(self) -> Any:
        return self._texts.buffers()[2][self._offsets[0] : self._offsets[-1]]


class DateColumn(Column):
    """Days only. NaT is a blank."""

    def __init__(self, days: NDArray[np.datetime64]) -> None:
        self._days = days

    def __len__(self) -> int:
        return len(self._days)

    def __getitem__(self, row: int) -> Cell:
        return as_cell(self._days[row])

    def take(self, rows: Ints) -> Column:
        return DateColumn(self._days[rows])

    def blank(self) -> Bools:
        return np.isnat(self._days)

    def coded(self) -> CodedColumn:
        codes, days = pd.factorize(self._days.view(np.int64))
        return CodedColumn(codes.astype(np.int64), days.view("datetime64[D]").tolist())

    def plain_dates(self, epoch: date) -> NDArray[np.datetime64]:
        return self._days.copy()

    def containing(self, words: Sequence[str]) -> Ints:
        return np.empty(0, np.int64)

    def content(self) -> Iterator[Any]:
        yield b"days"
        yield self._days.view(np.int64).data

    @property
    def nbytes(self) -> int:
        return self._days.nbytes


def frame_columns(frame: pd.DataFrame) -> tuple[list[Cell], list[Column]]:
    """The header and copies of the columns. A named index counts as columns."""
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if named:
        frame = frame.reset_index(named)
    return [as_cell(name) for name in frame.columns], [_column(cells) for _, cells in frame.items()]


def text_column(texts: Any) -> Column:
    """A column from an Arrow array of strings, whole or in chunks."""
    texts = texts.cast(pa.large_string()).fill_null("")
    if isinstance(texts, pa.ChunkedArray):
        texts = texts.combine_chunks()
    column = TextColumn(texts)
    repeats = len(texts) <= _SAMPLE or len(texts[:_SAMPLE].unique()) < _SAMPLE // 2
    return column.coded() if repeats else column


def _column(cells: "pd.Series[Any]") -> Column:
    kind = cells.dtype
    if isinstance(kind, np.dtype) and kind.kind == "i":
        return NumberColumn(np.array(cells, np.int64))
    if kind.kind == "f":
        return NumberColumn(np.array(cells.to_numpy(np.float64, na_value=np.nan)))
    if isinstance(kind, np.dtype) and kind.kind == "M":
        return DateColumn(cells.to_numpy().astype("datetime64[D]"))
    if pd.api.types.infer_dtype(cells) == "string":
        try:
            return text_column(pa.array(cells, from_pandas=True))
        except (UnicodeError, pa.ArrowException):  # Half a surrogate pair is not UTF-8.
            return column_of(cells.tolist())
    if kind == np.dtype(object):
        return column_of(cells.tolist())
    codes, values = pd.factorize(cells, use_na_sentinel=False)
    return column_of(values.tolist()).take(codes.astype(np.int64))
