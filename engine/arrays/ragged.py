"""Ragged arrays: rows of any length, held as one flat array and the offsets of the rows in it.

values   a b c d e f
offsets  0     3 4   6        rows abc, d and ef
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from . import Array, Bools, Floats, Ints, listed

_LONG_RANGE = 48  # elements; copying a range costs as much as indexing so many


def offsets_of(sizes: Ints) -> Ints:
    """Return where each row begins, and then where the last one ends."""
    offsets = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, dtype=np.int64, out=offsets[1:])
    return offsets


def row_of_value(offsets: Ints) -> Ints:
    """Return the row that each value is in."""
    # Counting the rows that have begun is several times as fast as `repeat`, when rows are short.
    begun = np.bincount(offsets[1:-1], minlength=offsets[-1] + 1)[: offsets[-1]]
    return np.cumsum(begun, out=begun)


def row_at(offsets: Ints, positions: Ints) -> Ints:
    """Return the row that each of some positions is in, by binary search."""
    return np.searchsorted(offsets, positions, side="right") - 1


def search(values: Array, first: Ints, stop: Ints, wanted: Array) -> Ints:
    """Search each ascending range `values[first[i]:stop[i]]` for `wanted[i]`, by bisection.

    Return the position of the last value that is no greater, or `first[i]` if there is none.
    """
    found, rows = first.copy(), np.flatnonzero(stop - first > 1)
    first, stop = first.take(rows), stop.take(rows)
    while len(rows):
        middle = (first + stop) >> 1
        is_within = values.take(middle) <= wanted.take(rows)
        found[rows] = first = np.where(is_within, middle, first)
        stop = np.where(is_within, stop, middle)
        undone = np.flatnonzero(stop - first > 1)
        rows, first, stop = rows.take(undone), first.take(undone), stop.take(undone)
    return found


def ranges(starts: Ints, sizes: Ints) -> Ints:
    """Return `arange(start, start + size)` for each pair, concatenated."""
    offsets = offsets_of(sizes)
    values: Ints = np.repeat(starts - offsets[:-1], sizes) + np.arange(offsets[-1], dtype=np.int64)
    return values


def take_ranges(values: Array, starts: Ints, sizes: Ints) -> Array:
    """Return `values[ranges(starts, sizes)]`. Long ranges are copied whole, which is three times as fast."""
    if sizes.sum() < _LONG_RANGE * len(sizes) or not len(sizes):
        return values.take(ranges(starts, sizes))
    whole, size = np.ascontiguousarray(values).view(np.uint8).data, values.itemsize
    bounds = zip(listed(starts * size), listed((starts + sizes) * size))
    return np.frombuffer(bytearray().join([whole[start:stop] for start, stop in bounds]), values.dtype)


def sums(values: Array, offsets: Ints) -> Array:
    """Return the sum of each row. No row may be empty."""
    return np.add.reduceat(values, offsets[:-1])


def minima(values: Array, offsets: Ints) -> Array:
    """Return the least value of each row. No row may be empty."""
    return np.minimum.reduceat(values, offsets[:-1])


def maxima(values: Array, offsets: Ints) -> Array:
    """Return the greatest value of each row. No row may be empty."""
    return np.maximum.reduceat(values, offsets[:-1])


def range_sums(values: Floats, starts: Ints, stops: Ints) -> Floats:
    """Return `values[start:stop].sum()` for ranges that may overlap, in time independent of their lengths.

    In a difference of plain prefix sums, a short range would be lost in the rounding error of all that comes
    before it. So the values are split into coarse parts, whose prefix sums are exact, and small remainders.
    """
    quantum = np.spacing(4 * np.abs(values).sum())
    coarse = np.round(values / quantum) * quantum
    total = np.zeros(len(starts))
    for part in (coarse, values - coarse):
        prefix = np.concatenate([[0.0], np.cumsum(part)])
        total += prefix[stops] - prefix[starts]
    return total


def slices(count: int, size: int) -> Iterator[slice]:
    """Yield slices that cover `count` rows, `size` at a time."""
    return (slice(first, min(first + size, count)) for first in range(0, count, size))


def portions(weights: Ints, limit: int) -> Iterator[slice]:
    """Yield consecutive slices, each with a total weight of at most `limit` or with a single element."""
    offsets = offsets_of(weights)
    start = 0
    while start < len(weights):
        stop = max(int(np.searchsorted(offsets, offsets[start] + limit, side="right")) - 1, start + 1)
        yield slice(start, stop)
        start = stop


def run_starts(values: Array) -> Bools:
    """Flag each value that differs from the one before. On a few, `np.diff` takes ten times as long."""
    is_start = np.empty(len(values), bool)
    is_start[:1] = True
    np.not_equal(values[1:], values[:-1], out=is_start[1:])
    return is_start
