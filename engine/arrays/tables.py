"""Tables, which are named tuples of arrays (the columns) with one element for each row."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from . import NONE, Array, Ints

Table = TypeVar("Table", bound=tuple[Any, ...])


def select(table: Table, rows: Array | slice) -> Table:
    if isinstance(rows, np.ndarray) and rows.ndim == 1:
        # Finding the rows once, and taking them, is several times as quick as masking each column.
        chosen = rows.nonzero()[0] if rows.dtype == bool else rows
        return type(table)(*(column.take(chosen, axis=0) for column in table))
    return type(table)(*(column[rows] for column in table))


def concatenate(tables: Sequence[Table]) -> Table:
    return type(tables[0])(*(np.concatenate(columns) for columns in zip(*tables)))


def take_records(records: Array, indices: Ints) -> Array:
    """Return `records.take(indices)`. It copies plain bytes, as numpy holds the GIL for structured types."""
    plain = np.ascontiguousarray(records).view(np.uint8).reshape(len(records), records.dtype.itemsize)
    return plain.take(indices, axis=0).reshape(-1).view(records.dtype)


def find(keys: Ints, wanted: Ints) -> Ints:
    """Return the index of each wanted key in `keys`, or NONE. The `keys` must be distinct."""
    if len(keys) == 0:
        return np.full(len(wanted), NONE, np.int64)
    order = np.argsort(keys, kind="stable")
    nearest = order.take(np.searchsorted(keys[order], wanted), mode="clip")
    return np.where(keys[nearest] == wanted, nearest, NONE)


def equal_pairs(keys: Ints) -> tuple[Ints, Ints]:
    """Return the first and the second index of each pair of equal keys. No key may occur more than twice."""
    order = np.argsort(keys, kind="stable")
    first = np.flatnonzero(np.diff(keys[order]) == 0)
    return order[first], order[first + 1]


def flags(size: int, *true_rows: Ints) -> Array:
    """Return a boolean column that is true in the given rows."""
    column = np.zeros(size, bool)
    for rows in true_rows:
        column[rows] = True
    return column
