"""Finding equal rows by hashing, which takes a few passes over the data where a sort takes log n."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

import numpy as np

from . import Array, Ints

_ODD = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio
_HALF = np.uint64(32)
_FEW = 1000  # so many integers are sorted sooner than they are hashed again


def hashes(columns: Sequence[Array]) -> Array:
    """Return an unsigned 64-bit hash of each row. Its high bits are the best mixed."""
    mixed = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        mixed += _bits(column)
        # Round floats differ only in their high bits, and multiplying never carries those downward.
        mixed ^= mixed >> _HALF
        mixed *= _ODD
    return mixed


def representatives(columns: Sequence[Array]) -> Ints:
    """Return for each row the index of a row with the same bits. Equal rows all get the same index.

    Every row writes its index into a slot of a hash table, and reads back the index that remains there. Where
    that is of a different row, there was a collision, and such rows are hashed again with a salt.
    """
    is_one_integer = len(columns) == 1 and columns[0].dtype.kind != "f"
    slot = _bits(columns[0]) * _ODD if is_one_integer else hashes(columns)
    bits = len(slot).bit_length()
    slot >>= np.uint64(63 - bits)
    table = np.empty(2 << bits, np.int32)
    table[slot.view(np.int64)] = np.arange(len(slot), dtype=np.int32)
    representative = table.take(slot.view(np.int64)).astype(np.int64)

    differs = (column.take(representative) != column for column in map(_bits, columns))
    collided = np.flatnonzero(reduce(np.logical_or, differs))
    if is_one_integer and len(collided) < _FEW:
        collided = collided[::-1]  # so that the last copy remains, as in the table
        _, first, copy = np.unique(columns[0].take(collided), return_index=True, return_inverse=True)
        representative[collided] = collided.take(first).take(copy)
    elif len(collided):
        salt = np.full(len(collided), len(collided), np.int64)
        others = [column.take(collided) for column in columns]
        representative[collided] = collided.take(representatives([salt, *others]))
    return representative


def distinct(columns: Sequence[Array]) -> tuple[Ints, Ints]:
    """Return the index of one copy of each distinct row, and the position of every row's copy among those."""
    same = representatives(columns)
    chosen = np.flatnonzero(same == np.arange(len(same)))
    number = np.empty(len(same), np.int64)
    number[chosen] = np.arange(len(chosen))
    return chosen, number.take(same)


def _bits(column: Array) -> Array:
    """Return a column's values as 64-bit patterns. They are widened, as numpy 1 on Windows makes int32."""
    wide = column.astype(np.float64 if column.dtype.kind == "f" else np.int64, copy=False)
    return wide.view(np.uint64)
