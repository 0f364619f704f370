"""Reducing values by group. `ufunc.at` would do, but is ten times as slow before numpy 1.25."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from . import NONE, Array, Floats, Ints, ragged
from .sorting import stable_order


class Groups:
    """An assignment of values to `count` groups. Each reduction returns one element for each group."""

    def __init__(self, group: Ints, count: int) -> None:
        """`group` has each value's group, which is a number below `count`."""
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
        """The order that sorts the values by group, the groups that are not empty, and their offsets."""
        sizes = np.bincount(self._group, minlength=self._count)
        filled = np.flatnonzero(sizes)
        return stable_order(self._group), filled, ragged.offsets_of(sizes[filled])


def best_rows(group: Ints, count: int, *keys: Array) -> Ints:
    """Return the row with the least keys in each group, or NONE if the group is empty.

    Ties go to the next key, and then to the first row. No sort is needed: every row writes its key into its
    group's slot, and the rows that then find a greater key there write again.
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
