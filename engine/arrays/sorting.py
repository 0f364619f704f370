"""External sorting: runs are sorted in memory and put in a scratch store, and then merged in one pass.

The sort is stable, so its result does not depend on how the rows were split into runs. The merge reads only
keys. It says where the rows of each portion are, and any thread may fetch them. Memory holds one key of
each page, and a page of each run.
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
    keys: Stored
    rows: Stored
    fences: Ints  # the first key of each page


class Portion(NamedTuple):
    """Consecutive rows of the sorted whole."""

    keys: Ints
    addresses: Ints
    counts: Ints
    dtype: np.dtype[Any]
    order: Ints  # of the rows as they are gathered

    def rows(self, scratch: Scratch) -> Array:
        return take_records(scratch.gather(self.addresses, self.counts, self.dtype), self.order)


def stable_order(keys: Ints) -> Ints:
    """A stable `argsort`, sixteen bits at a time: numpy has a radix sort for no more than that."""
    keys = keys - keys.min(initial=np.iinfo(keys.dtype).max)
    order = np.argsort(keys.astype(np.uint16), kind="stable")
    for shift in range(16, int(keys.max(initial=0)).bit_length(), 16):
        order = order.take(np.argsort((keys >> shift).astype(np.uint16).take(order), kind="stable"))
    return order


def sort_run(keys: Ints, rows: Array, scratch: Scratch) -> Run:
    """`rows` has one dimension, and no key is negative."""
    order = stable_order(keys)
    keys, page_rows = keys.take(order).astype(_KEY, copy=False), scratch.budget.pages.sort_page_rows
    return Run(scratch.put(keys), scratch.put(take_records(rows, order)), keys[::page_rows].copy())


def total_rows(runs: Sequence[Run]) -> int:
    return sum(run.keys.shape[0] for run in runs)


def merge(runs: Sequence[Run], sizes: int | Iterable[int], scratch: Scratch) -> Iterator[Portion]:
    """All rows in order, in portions of one size, or of each of the `sizes` in turn."""
    left = total_rows(runs)
    if not left:
        return
    key_at, row_at, lengths = np.array(
        [(run.keys.address, run.rows.address, *run.keys.shape) for run in runs], np.int64
    ).T
    pages = ragged.offsets_of(np.array([len(run.fences) for run in runs]))
    run_of_page = ragged.row_of_value(pages)[stable_order(np.concatenate([run.fences for run in runs]))]
    dtype, page_rows = runs[0].rows.dtype, scratch.budget.pages.sort_page_rows
    taken, opened = np.zeros((2, len(runs)), np.int64)  # rows and pages, of each run
    for size in repeat(sizes) if isinstance(sizes, int) else sizes:
        # Of the opened pages, only the last of each run can hold rows that follow an unopened page.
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
    """All rows in order, about `size` at a time, with those of one key never parted."""
    held: list[Array] = []
    for portion in merge(runs, size, scratch):
        rows, cut = portion.rows(scratch), np.searchsorted(portion.keys, portion.keys[-1])
        if cut:
            yield np.concatenate([*held, rows[:cut]])
            held = []
        held.append(rows[cut:])
    if held:
        yield np.concatenate(held)
