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
from crp_xl.tables.fingerprints import may_repeat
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
        self.texts = texts  # An Arrow array of large strings, without nulls.
        self._repeats: dict[bool, Ints | None] = {}

    def __len__(self) -> int:
        return len(self.texts)

    def __getitem__(self, row: int) -> Cell:
        return self.texts[int(row)].as_py() or None

    def take(self, rows: Ints) -> Column:
        return SomeRows(self, rows)

    def blank(self) -> Bools:
        empty = self._empty
        if self._is_tidy:
            return empty
        return empty | pc.utf8_is_space(self.texts).to_numpy(zero_copy_only=False)

    def coded(self) -> CodedColumn:
        return self._coded

    def plain_numbers(self) -> Floats | None:
        sample = "\n".join(self.texts[:_SAMPLE].to_pylist())
        mark = plain_mark(self._bytes.to_pybytes(), sample)
        if not mark:
            return None
        texts = self.texts if mark == "." else pc.replace_substring(self.texts, ",", ".")
        try:
            numbers = pc.if_else(self._empty, None, texts).cast(pa.float64())
        except pa.ArrowInvalid:
            return None
        return np.array(numbers.to_numpy(zero_copy_only=False))

    def plain_dates(self, epoch: date) -> NDArray[np.datetime64] | None:
        return None if self.days is None else self.days.copy()

    def repeats(self, fold_case: bool) -> Ints | None:
        if fold_case not in self._repeats:
            self._repeats[fold_case] = self._find_repeats(fold_case)
        return self._repeats[fold_case]

    def first_error(self) -> int | None:
        return self.coded().first_error() if (self._characters == ord("#")).any() else None

    def containing(self, words: Sequence[str]) -> Ints:
        if all(map(str.isalpha, words)):
            if self._characters.max(initial=0) < ord("A"):
                return np.empty(0, np.int64)
            text = self._bytes.to_pybytes().translate(None, b"0123456789").lower()
        else:
            text = self._bytes.to_pybytes().lower()
        present = [word for word in words if word.encode() in text]
        if not present:
            return np.empty(0, np.int64)
        holds = pc.match_substring_regex(
            self.texts, "|".join(map(re.escape, present)), ignore_case=True
        )
        return np.flatnonzero(holds.to_numpy(zero_copy_only=False))

    def content(self) -> Iterator[Any]:
        yield b"text"
        yield np.diff(self._offsets).data
        yield self._bytes

    @property
    def nbytes(self) -> int:
        return self.texts.nbytes

    def _find_repeats(self, fold_case: bool) -> Ints | None:
        texts = self.texts
        if not self._is_tidy:
            text = self._bytes.to_pybytes()
            if not text.isascii() or any(mark in text for mark in (b"#", b"  ", b"\t", b"\n")):
                return super().repeats(fold_case)
            texts = pc.ascii_trim_whitespace(texts)
        tidy = TextColumn(pc.ascii_lower(texts) if fold_case else texts)
        if not may_repeat(tidy._characters, tidy._offsets - tidy._offsets[0]):
            return None
        texts = tidy.texts
        if pc.all(pc.less_equal(texts[:-1], texts[1:])).as_py():
            is_new = pc.not_equal(texts[:-1], texts[1:]).to_numpy(zero_copy_only=False)
            codes = np.concatenate([[0], np.cumsum(is_new)])
        else:
            codes = texts.dictionary_encode().indices.to_numpy().astype(np.int64)
        short = np.flatnonzero(np.diff(tidy._offsets) <= max(map(len, NAMELESS)))
        nameless = pc.is_in(texts.take(short), pa.array(NAMELESS, pa.large_string()))
        codes[short[nameless.to_numpy(zero_copy_only=False)]] = NO_NAME
        return if_repeated(codes)

    @cached_property
    def days(self) -> NDArray[np.datetime64] | None:
        """If each text is empty or as 1960-03-31."""
        empty = self._empty
        texts = self.texts
        if empty.any():  # Marking them as nulls copies no text.
            filled = pa.py_buffer(np.packbits(~empty, bitorder="little"))
            parts = [filled, pa.py_buffer(self._offsets), texts.buffers()[2]]
            texts = pa.Array.from_buffers(texts.type, len(texts), parts)
        try:
            days = texts.cast(pa.date32()).to_numpy(zero_copy_only=False)
        except pa.ArrowInvalid:
            return None
        return None if (days < _FIRST_DAY).any() else days

    @cached_property
    def _is_tidy(self) -> bool:
        """Whether it is all ASCII, without a space or the # of an error."""
        return bool(self._characters.view(np.int8).min(initial=127) > ord("#"))

    @property
    def _empty(self) -> Bools:
        return self._offsets[1:] == self._offsets[:-1]

    @property
    def _characters(self) -> NDArray[np.uint8]:
        return np.frombuffer(self._bytes, np.uint8)

    @cached_property
    def _coded(self) -> CodedColumn:
        if len(self._characters) == len(self) and not self._empty.any():  # as F and M
            letters = pd.unique(self._characters)
            code_of = np.zeros(256, np.int64)
            code_of[letters] = np.arange(len(letters))
            return CodedColumn(code_of.take(self._characters), list(letters.tobytes().decode()))
        encoded = self.texts.dictionary_encode()
        codes = encoded.indices.to_numpy().astype(np.int64)
        return CodedColumn(codes, encoded.dictionary.to_pylist())

    @property
    def _offsets(self) -> Ints:
        start = self.texts.offset
        return np.frombuffer(self.texts.buffers()[1], np.int64)[start : start + len(self) + 1]

    @property
    def _bytes(self) -> Any:
        return self.texts.buffers()[2][self._offsets[0] : self._offsets[-1]]


class SomeRows(Column):
    """Rows of a TextColumn. Their text is copied only if the whole column cannot answer."""

    def __init__(self, whole: TextColumn, rows: Ints) -> None:
        self._whole, self._rows = whole, rows

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, row: int) -> Cell:
        return self._whole[self._rows[row]]

    def take(self, rows: Ints) -> Column:
        return SomeRows(self._whole, self._rows[rows])

    def blank(self) -> Bools:
        return self._whole.blank()[self._rows]

    def coded(self) -> CodedColumn:
        return self._copy.coded()

    def plain_numbers(self) -> Floats | None:
        return self._copy.plain_numbers()

    def plain_dates(self, epoch: date) -> NDArray[np.datetime64] | None:
        days = self._whole.days
        return self._copy.plain_dates(epoch) if days is None else days[self._rows]

    def repeats(self, fold_case: bool) -> Ints | None:
        """No row may have been taken twice."""
        codes = self._whole.repeats(fold_case)
        return None if codes is None else if_repeated(codes[self._rows])

    def first_error(self) -> int | None:
        return None if self._whole.first_error() is None else self._copy.first_error()

    def containing(self, words: Sequence[str]) -> Ints:
        return self._copy.containing(words)

    def content(self) -> Iterator[Any]:
        return self._copy.content()

    @property
    def nbytes(self) -> int:
        return self._whole.nbytes + self._rows.nbytes

    @cached_property
    def _copy(self) -> TextColumn:
        return TextColumn(self._whole.texts.take(self._rows))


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
    texts = texts.cast(pa.large_string())
    if texts.null_count:
        texts = texts.fill_null("")
    if isinstance(texts, pa.ChunkedArray):
        texts = texts.chunk(0) if texts.num_chunks == 1 else texts.combine_chunks()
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
