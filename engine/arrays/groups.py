"""Reducing values by group. `ufunc.at` would do, but is ten times as slow before numpy 1.25."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from . import NONE, Array, Floats, Ints, ragged
from .sorting import stable_order


class Groups:
    def __init__(self, group: Ints, count: int) -> None:
        """`group` has a number below `count` for each value."""
        self._group, self._count = group, count

    def sums(self, values: Array) -> Floats:
        return np.bincount(self._group, values, self._count).astype(np.float64, copy=False)

    def minima(self, values: Array, if_empty: float = np.inf) -> Array:
        order, filled, offsets = self._sorted
        minima = np.full(self._count, if_empty, values.dtype)
        minima[filled] = ragged.minima(values.take(order), offsets)
        return minima

    def maxima(self, values: Floats) -> Floats:
        return -self.minima(-values)

    @cached_property
    def _sorted(self) -> tuple[Ints, Ints, Ints]:
        sizes = np.bincount(self._group, minlength=self._count)
        filled = np.flatnonzero(sizes)
        return stable_order(self._group), filled, ragged.offsets_of(sizes[filled])


def best_rows(group: Ints, count: int, *keys: Array) -> Ints:
    """The row with the least keys in each group, or NONE. Ties go to the next key, then the first row.

    Rows write their keys into their groups' slots, and those that read back a greater one try again.
    """
    rows: Ints = np.arange(len(group))
    for key in keys:
        least, trying = np.empty(count, key.dtype), rows
        while len(trying):
            least[group.take(trying)] = key.take(trying)
            trying = trying[key.take(trying) < least.take(group.take(trying))][::-1]
        rows = rows[~(key.take(rows) > least.take(group.take(rows)))]
    best = np.full(count, NONE, np.int64)
    best[group.take(rows[::-1])] = rows[::-1]
    return best
