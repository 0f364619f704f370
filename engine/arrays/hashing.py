"""Finding equal rows by hashing, which takes a few passes where a sort takes log n."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from . import Array, Ints

_ODD = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio
_HALF = np.uint64(32)


def hashes(columns: Sequence[Array]) -> Array:
    """An unsigned 64-bit hash of each row, best in its high bits."""
    mixed = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        mixed += _bits(column)
        mixed ^= mixed >> _HALF  # a round float has only high bits, and a product carries nothing down
        mixed *= _ODD
    return mixed


def representatives(columns: Sequence[Array]) -> Ints:
    """For each row, the index of one that has the same bits. Equal rows get the same index.

    Every row writes its index into a slot of a table, and reads back the one that won the slot. Rows that
    differ from their winner try again among themselves.
    """
    mixed = hashes(columns)
    bits = len(mixed).bit_length()
    slot = (mixed >> np.uint64(63 - bits)).view(np.int64)
    table = np.empty(2 << bits, np.int32)
    table[slot] = np.arange(len(slot), dtype=np.int32)
    winner = table.take(slot).astype(np.int64)

    differs = np.zeros(len(slot), bool)
    for column in map(_bits, columns):
        differs |= column.take(winner) != column
    losers = np.flatnonzero(differs)
    if len(losers):
        salt = np.full(len(losers), len(losers), np.int64)
        others = [column.take(losers) for column in columns]
        winner[losers] = losers.take(representatives([salt, *others]))
    return winner


def distinct(columns: Sequence[Array]) -> tuple[Ints, Ints]:
    """The indices of one row of each kind, and which of those each row equals."""
    same = representatives(columns)
    chosen = np.flatnonzero(same == np.arange(len(same)))
    number = np.empty(len(same), np.int64)
    number[chosen] = np.arange(len(chosen))
    return chosen, number.take(same)


def _bits(column: Array) -> Array:
    """As 64 of them, though numpy 1 on Windows makes integers of 32."""
    wide = column.astype(np.float64 if column.dtype.kind == "f" else np.int64, copy=False)
    return wide.view(np.uint64)
