"""Finding the rows that are alike, so that each kind is worked out once."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from crp_xl.arrays import Floats, Ints

WORKING_SIZE = 2**20
"""The numbers in a working array. Larger jobs are done in pieces."""
_LARGEST_KEY = 2**62
_SPARSEST = 2
"""With more possible combinations than this for each row, sorting beats a table of them all."""


def distinct(*columns: NDArray[Any]) -> tuple[Ints, Ints]:
    """The first row of each distinct combination of the columns, and each row's combination.

    Combinations are numbered in the order of the first column, if that holds whole numbers.
    """
    rows = len(columns[0])
    varying = [column for column in columns if rows > 1 and column.strides != (0,)]
    key, size = np.zeros(rows, np.int64), 1
    for column in varying:
        low, high = column.min(), column.max()
        if low == high:
            continue
        if column.dtype.kind == "f":
            codes, span = _numbered(column)
        else:
            codes, span = column - np.int64(low), int(high) - int(low) + 1
        if size * span > _LARGEST_KEY:
            key, size = _numbered(key)
        key *= span
        key += codes
        size *= span
    if size == 1:
        return key[:1].copy(), key
    if size > _SPARSEST * rows:
        if size <= _LARGEST_KEY >> rows.bit_length():
            return _by_sorting(key)
        key, size = _numbered(key)
    first = np.full(size, rows)
    np.minimum.at(first, key, np.arange(rows))
    found = first < rows
    return first[found], key if found.all() else (np.cumsum(found) - 1).take(key)


def alike(*columns: NDArray[Any]) -> list[Ints]:
    """The rows of each distinct combination of the columns, in their own order."""
    first, combination = distinct(*columns)
    if len(first) == 1:
        return [np.arange(len(combination))]
    order = np.argsort(combination.astype(np.min_scalar_type(len(first))), kind="stable")
    return np.split(order, np.cumsum(np.bincount(combination))[:-1])


def among(codes: Ints) -> tuple[Ints, Ints]:
    """The codes that occur, ascending, and each one's position among those."""
    occurs = np.bincount(codes) > 0
    return np.flatnonzero(occurs), (np.cumsum(occurs) - 1).take(codes)


def pieces(count: int, most: int) -> Iterator[slice]:
    """Consecutive parts of `range(count)`, of at least one and at most `most`."""
    step = max(1, most)
    return (slice(start, min(start + step, count)) for start in range(0, count, step))


def summed(values: Floats, group: Ints) -> Floats:
    return np.bincount(group, values).astype(float, copy=False)


def largest(values: Ints, group: Ints, groups: int) -> Ints:
    """The largest value in each group; 0 for an empty one."""
    found = np.zeros(groups, np.int64)
    np.maximum.at(found, group, values)
    return found


def _by_sorting(key: Ints) -> tuple[Ints, Ints]:
    """Each key carries its row in its low bits, since sorting is far quicker than argsort."""
    bits = len(key).bit_length()
    packed = np.sort(key << bits | np.arange(len(key)))
    row, is_new = packed & (1 << bits) - 1, np.diff(packed >> bits, prepend=-1) > 0
    combination = np.empty_like(row)
    combination[row] = np.cumsum(is_new) - 1
    return row[is_new], combination


def _numbered(values: NDArray[Any]) -> tuple[Ints, int]:
    codes, found = pd.factorize(values, sort=True)
    return codes.astype(np.int64, copy=False), len(found)
