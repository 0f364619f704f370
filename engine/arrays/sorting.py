"""External merge sort: runs are sorted in memory and put in a scratch store, and then merged in one pass.

The sort is stable, so its result does not depend on how the rows were split into runs. The merge reads only
keys. It yields the addresses of each portion of the output, and any thread may fetch those rows. Besides one
portion's keys, memory holds the first key of every page and about one page of keys for each run.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from . import Array, Ints, ragged
from .scratch import Scratch, Stored
from .tables import take_records

_KEY = np.dtype(np.int64)


class Run(NamedTuple):
    """Some rows in a scratch store, sorted by their int64 keys."""

    keys: Stored
    rows: Stored
    fences: Ints  # the fence keys: the first key of each page, kept in memory


class Portion(NamedTuple):
    """Consecutive rows of the sorted output, which have not been read yet."""

    keys: Ints  # by row, ascending
    addresses: Ints  # by run: where the rows that it contributes begin
    counts: Ints  # by run: how many rows it contributes
    dtype: np.dtype[Any]
    order: Ints  # the permutation that sorts the rows, once they are gathered run by run

    def rows(self, scratch: Scratch) -> Array:
        return take_records(scratch.gather(self.addresses, self.counts, self.dtype), self.order)


def stable_order(keys: Ints) -> Ints:
    """Return a stable `argsort`. It takes 16 bits at a time, the most for which numpy uses a radix sort."""
    keys = keys - keys.min(initial=np.iinfo(keys.dtype).max)
    digits = _digits(keys)
    order = np.argsort(next(digits, keys), kind="stable")
    for digit in digits:
        order = order.take(np.argsort(digit.take(order), kind="stable"))
    return order


def _digits(keys: Ints) -> Iterator[Array]:
    """Yield up to 16 bits of each key at a time, from the lowest, passing over bits that none has set."""
    unsorted = int(np.bitwise_or.reduce(keys)) % (1 << 8 * keys.itemsize)
    while unsorted:
        shift = (unsorted & -unsorted).bit_length() - 1
        yield (keys >> shift if shift else keys).astype(np.uint8 if unsorted >> shift < 256 else np.uint16)
        unsorted &= -1 << (shift + 16)


def sort_run(keys: Ints, rows: Array, scratch: Scratch) -> Run:
    """Sort rows by their keys, and store both. `rows` must have one dimension, and no key may be negative."""
    order = stable_order(keys)
    keys, page_rows = keys.take(order).astype(_KEY, copy=False), scratch.budget.pages.sort_page_rows
    return Run(scratch.put(keys), scratch.put(take_records(rows, order)), keys[::page_rows].copy())


def total_rows(runs: Sequence[Run]) -> int:
    return sum(run.keys.shape[0] for run in runs)


def merge(runs: Sequence[Run], sizes: int | Iterable[int], scratch: Scratch) -> Iterator[Portion]:
    """Yield all rows of the runs in order, in portions of one size, or of each of the `sizes` in turn."""
    left = total_rows(runs)
    if not left:
        return
    key_at, row_at, lengths = np.array(
        [(run.keys.address, run.rows.address, *run.keys.shape) for run in runs], np.int64
    ).T
    pages = ragged.offsets_of(np.array([len(run.fences) for run in runs]))
    run_of_page = ragged.row_of_value(pages)[stable_order(np.concatenate([run.fences for run in runs]))]
    dtype, page_rows = runs[0].rows.dtype, scratch.budget.pages.sort_page_rows
    taken, opened = np.zeros((2, len(runs)), np.int64)  # by run: rows yielded, and pages opened
    for size in repeat(sizes) if isinstance(sizes, int) else sizes:
        # Pages are opened in order of their first keys, so only the last opened page of each run can hold
        # keys beyond those of an unopened page. One spare page for each run is therefore enough.
        wanted = (int(taken.sum()) + size) // page_rows + len(runs) + 1
        opened += np.bincount(run_of_page[opened.sum() : wanted], minlength=len(runs))
        offered = np.minimum(opened * page_rows, lengths) - taken
        keys = scratch.gather(key_at + taken * _KEY.itemsize, offered, _KEY)
        chosen = stable_order(keys)[:size]

        run = ragged.row_of_value(ragged.offsets_of(offered)).take(chosen)
        counts = np.bincount(run, minlength=len(runs))
        order = chosen - ragged.offsets_of(offered - counts).take(run)
        yield Portion(keys.take(chosen), row_at + taken * dtype.itemsize, counts, dtype, order)
        taken += counts
        left -= len(chosen)
        if not left:
            return


def groups(runs: Sequence[Run], size: int, scratch: Scratch) -> Iterator[Array]:
    """Yield all rows of the runs in order, about `size` at a time. Rows with equal keys stay together."""
    return regrouped((portion.keys, portion.rows(scratch)) for portion in merge(runs, size, scratch))


def regrouped(batches: Iterable[tuple[Ints, Array]]) -> Iterator[Array]:
    """Take batches of ascending keys with their rows, and yield the rows in batches that part no key."""
    held: list[Array] = []
    for keys, rows in batches:
        if cut := np.searchsorted(keys, keys[-1]):
            yield np.concatenate([*held, rows[:cut]])
            held = []
        held.append(rows[cut:])
    if held:
        yield np.concatenate(held)
