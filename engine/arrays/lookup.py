"""`table[indices]`, for a table that is too large for memory.

Each batch of indices is sorted by page of the table. Each page is then read once, and the rows that each
batch wants from it go to the scratch store. Last, a batch's rows are put back in the order of its indices.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from . import Array, Ints, ragged
from .scratch import Scratch, ScratchTable, Stored
from .sorting import stable_order
from .tables import take_records

# A function like the built-in `map`, which may use threads.
Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]


def look_up(
    table: ScratchTable, batches: Sequence[Stored], scratch: Scratch, mapper: Mapper
) -> list[Callable[[], Array]]:
    """Return for each batch of indices a function that fetches its rows. Any thread may call it."""
    pages = -(-len(table) // _page_rows(table, scratch))
    if not batches:
        return []
    if pages <= 1:
        whole = table.read(0, len(table))
        return [partial(_take, whole, scratch, batch) for batch in batches]

    requests: list[tuple[Stored, Ints]] = list(mapper(partial(_by_page, table, scratch, pages), batches))
    answers = mapper(partial(_read_page, table, scratch, requests), range(pages))
    addresses = np.array(list(answers), np.int64)
    return [
        partial(_collect, table, scratch, batch, addresses[:, number], np.diff(offsets))
        for number, (batch, (_, offsets)) in enumerate(zip(batches, requests))
    ]


def _page_rows(table: ScratchTable, scratch: Scratch) -> int:
    return scratch.budget.pages.lookup_page_bytes // table.dtype.itemsize


def _take(rows: Array, scratch: Scratch, batch: Stored) -> Array:
    return take_records(rows, scratch.get(batch))


def _by_page(table: ScratchTable, scratch: Scratch, pages: int, batch: Stored) -> tuple[Stored, Ints]:
    """Store a batch's indices sorted by page, each relative to its page. Also return the pages' offsets."""
    indices = scratch.get(batch)
    page = indices // _page_rows(table, scratch)
    within = (indices - page * _page_rows(table, scratch)).astype(np.int32).take(stable_order(page))
    return scratch.put(within), ragged.offsets_of(np.bincount(page, minlength=pages))


def _read_page(
    table: ScratchTable, scratch: Scratch, requests: Sequence[tuple[Stored, Ints]], page: int
) -> Ints:
    """Store the rows that each batch wants from one page, and return their address for each batch."""
    size = _page_rows(table, scratch)
    rows = table.read(page * size, (page + 1) * size)
    wanted = (stored.rows(offsets[page], offsets[page + 1]) for stored, offsets in requests)
    return np.array([scratch.put(_take(rows, scratch, indices)).address for indices in wanted], np.int64)


def _collect(table: ScratchTable, scratch: Scratch, batch: Stored, addresses: Ints, counts: Ints) -> Array:
    """Gather a batch's rows from all pages, in the order of its indices."""
    answers = scratch.gather(addresses, counts, table.dtype)
    rows = np.empty_like(answers)
    rows[stable_order(scratch.get(batch) // _page_rows(table, scratch))] = answers
    return rows
