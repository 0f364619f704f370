"""One tier of a partially persistent B-tree (Becker et al., 1996), made by a sweep through time.

A *tier* is all the nodes at one distance from the leaves. Each item has a key and a lifetime. A node covers a
rectangle of keys by times, and holds every item that meets it:

    key ^   +-------+--------+
        |   |       |   C    |     A is closed when it is full. The items that are still alive
        |   |   A   +--------+     are copied to the new nodes B and C.
        |   |       |   B    |
        |   +-------+--------+--> time

A node is also closed when too few of its items are alive. The live items of a closed node are merged with a
neighbour's if they are few, and split by key if they are many. So a range of keys at one time is read from
nodes that are well filled with live items, and yet few items are copied.

Becker et al. insert and delete one item at a time. Here all lifetimes are known beforehand, so each node
computes its own closing time from the items waiting for it, and the loop runs over nodes, not items.
"""

from __future__ import annotations

import heapq
import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from ..arrays import Ints, ragged
from ..arrays.sorting import stable_order

BIRTH, DEATH, KEY = range(3)
"""The first columns of items, which are rows of int64. An item is alive while birth <= time < death."""

ENDLESS = int(np.iinfo(np.int64).max)


class Node(NamedTuple):
    """A closed node, which covers the keys `low <= key < high` at the times `born <= time < closed`."""

    low: int
    high: int
    born: int
    closed: int
    items: Ints  # [item, column], in no particular order


class _OpenNode:
    """A node that has not been closed yet.

    `waiting` has the rows of the current batch that are in its range of keys and not yet inserted, by birth.
    """

    def __init__(self, low: int, high: int, born: int, items: Ints, waiting: Ints) -> None:
        self.low, self.high, self.born, self.waiting = low, high, born, waiting
        self.items = self._rows = items  # `items` is the part of `_rows` that is in use
        self.is_closed = False

    def insert_waiting(self, batch: Ints, count: int) -> None:
        held, size = len(self.items), len(self.items) + count
        if size > len(self._rows):
            self._rows = np.empty((size + size // 2, batch.shape[1]), np.int64)
            self._rows[:held] = self.items
        batch.take(self.waiting[:count], axis=0, out=self._rows[held:size], mode="clip")
        self.items, self.waiting = self._rows[:size], self.waiting[count:]


def sweep(batches: Iterable[Ints], capacity: int) -> Iterator[Node]:
    """Yield the nodes of a tier. Items must come in order of birth, with equal births in one batch."""
    state = None
    for batch in batches:
        state = state or _Sweep(capacity, batch[:0])
        while len(batch):
            # Each new node partitions the items waiting for it, so a step takes few more than the nodes hold.
            size = min(len(batch), capacity * max(8, len(state.nodes) // 2))
            size = int(np.searchsorted(batch[:, BIRTH], batch[size - 1, BIRTH], side="right"))
            yield from state.advance(batch[:size], int(batch[size - 1, BIRTH]) + 1)
            batch = batch[size:]
    if state:
        yield from state.advance(state.nodes[0].items[:0], ENDLESS)
        (last,) = state.nodes
        if len(last.items):
            yield Node(last.low, last.high, last.born, int(last.items[:, DEATH].max()), last.items)


class _Sweep:
    """The state of a sweep. `nodes` are the open nodes, in order of key, and cover all keys between them."""

    def __init__(self, capacity: int, no_items: Ints) -> None:
        self._capacity, self._min_alive = capacity, capacity // 10
        self._min_alive_when_new = capacity // 5  # a new node starts with up to twice as many
        self.nodes = [_OpenNode(0, ENDLESS, 0, no_items, np.empty(0, np.int64))]
        self._lows = [0]
        self._closings: list[tuple[int, int, _OpenNode]] = []  # a heap of (time, serial number, node)
        self._serial = count()
        self._batch, self._horizon = no_items, 0
        self._births, self._deaths, self._keys = no_items[:, :3].T

    def advance(self, batch: Ints, horizon: int) -> Iterator[Node]:
        """Yield the nodes that close before `horizon`. `batch` has all the remaining births before then."""
        self._batch, self._horizon = batch, horizon
        self._births, self._deaths, self._keys = batch[:, :3].T.copy()
        for node, waiting in zip(self.nodes, self._partition(np.arange(len(batch)), self._lows)):
            node.waiting = waiting
            self._schedule_closing(node)
        while self._closings:
            time, _, node = heapq.heappop(self._closings)
            if not node.is_closed:
                yield from self._close_and_replace(node, time)
        for node in self.nodes:
            node.insert_waiting(batch, len(node.waiting))

    def _schedule_closing(self, node: _OpenNode) -> None:
        """Find when a node will overflow or have too few live items. Queue it if before the horizon."""
        room = self._capacity - len(node.items)
        end = int(self._births[node.waiting[room]]) if room < len(node.waiting) else self._horizon
        if len(self.nodes) > 1 and np.count_nonzero(node.items[:, DEATH] >= end) < self._min_alive:
            coming = node.waiting[:room]
            deaths = np.concatenate([node.items[:, DEATH], self._deaths[coming]])
            # The node can spare its first few deaths. Each later one needs one more birth, no later than it.
            spare = len(node.items) - self._min_alive
            deaths = np.sort(deaths[deaths < end])[max(spare, 0) :]
            needed = np.append(self._births[coming], ENDLESS).take(
                np.arange(len(deaths)) + max(-spare, 0), mode="clip"
            )
            end = int(deaths[needed > deaths].min(initial=end))
        if end < self._horizon:
            heapq.heappush(self._closings, (end, next(self._serial), node))

    def _close_and_replace(self, node: _OpenNode, time: int) -> Iterator[Node]:
        """Close a node, with as many neighbours as it takes to gather enough live items, and open new ones.

        Yield the closed nodes, except for any that never held an item or lasted no time.
        """
        first = stop = bisect_left(self._lows, node.low)
        old, alive = list[_OpenNode](), list[Ints]()
        while not old or (
            sum(len(own) for own in alive) < self._min_alive_when_new and len(old) < len(self.nodes)
        ):
            first, stop = (first, stop + 1) if stop < len(self.nodes) else (first - 1, stop)
            old.append(node := self.nodes[first if self.nodes[stop - 1].is_closed else stop - 1])
            node.is_closed = True
            before, now = np.searchsorted(self._births[node.waiting], [time, time + 1])
            held = len(node.items) + before
            node.insert_waiting(self._batch, now)
            alive.append(node.items.compress(node.items[:, DEATH] > time, axis=0))
            if held and node.born < time:
                yield Node(node.low, node.high, node.born, time, node.items[:held])

        waiting = (
            np.sort(np.concatenate([node.waiting for node in old]), kind="stable")
            if old[1:]
            else node.waiting
        )
        low, high = self.nodes[first].low, self.nodes[stop - 1].high
        lows, parts = self._split(np.concatenate(alive), low)
        new = [
            _OpenNode(*span, time, *own)
            for span, own in zip(zip(lows, [*lows[1:], high]), zip(parts, self._partition(waiting, lows)))
        ]
        self.nodes[first:stop], self._lows[first:stop] = new, lows
        for node in new:
            self._schedule_closing(node)

    def _split(self, items: Ints, low: int) -> tuple[list[int], list[Ints]]:
        """Divide live items evenly by key among new nodes. Return each node's lowest key, and its items."""
        parts = math.ceil(len(items) / (2 * self._min_alive_when_new))
        if parts <= 1:
            return [low], [items]
        cuts = [len(items) * part // parts for part in range(1, parts)]
        order = np.argpartition(items[:, KEY], cuts)
        return [low, *items[order[cuts], KEY].tolist()], [
            items.take(rows, axis=0) for rows in np.split(order, cuts)
        ]

    def _partition(self, rows: Ints, lows: list[int]) -> list[Ints]:
        """Divide rows of the batch among the ranges of keys that begin at `lows`, keeping their order."""
        if len(lows) == 1:
            return [rows]
        if len(lows) == 2:
            is_low = self._keys[rows] < lows[1]
            return [rows[is_low], rows[~is_low]]
        node = np.searchsorted(lows, self._keys[rows], side="right") - 1
        offsets = ragged.offsets_of(np.bincount(node, minlength=len(lows))).tolist()
        rows = rows.take(stable_order(node))
        return [rows[start:stop] for start, stop in zip(offsets, offsets[1:])]
