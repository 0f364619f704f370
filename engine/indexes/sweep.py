"""One tier of a partially persistent B-tree (Becker et al., 1996), made by a sweep through time.

Items have a key and a lifetime. A node is a rectangle of keys by times, and holds every item that meets it.
It is closed when it is full, or when too few of its items are still alive. Those that are go on in new nodes:
with a neighbour's if they are few, and in several if they are many. So a range of keys at one time is read
from nodes that are well filled with its items, and yet few items are copied.

A node works out the time of its own end from the items that are waiting for it, so the loop runs over nodes.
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
"""The first columns of items, which are rows of int64. An item is dead from the time of its death."""

ENDLESS = int(np.iinfo(np.int64).max)


class Node(NamedTuple):
    low: int  # its keys are from this,
    high: int  # up to but not including this
    born: int
    closed: int
    items: Ints  # in no order


class _Open:
    """`waiting` has the rows of the present batch that are in its range of keys, in order of birth."""

    def __init__(self, low: int, high: int, born: int, items: Ints, waiting: Ints) -> None:
        self.low, self.high, self.born, self.items, self.waiting = low, high, born, items, waiting
        self.is_closed = False


def sweep(batches: Iterable[Ints], capacity: int) -> Iterator[Node]:
    """The items must be in order of birth, with those of one birth in one batch."""
    state = None
    for batch in batches:
        state = state or _Sweep(capacity, batch[:0])
        while len(batch):
            # Each new node sorts out what is waiting for it, so that must not be much more than it can take.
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
    def __init__(self, capacity: int, nothing: Ints) -> None:
        self._capacity, self._fewest = capacity, capacity // 10
        self._fewest_at_first = capacity // 5  # and up to twice as many
        self.nodes = [_Open(0, ENDLESS, 0, nothing, np.empty(0, np.int64))]
        self._lows = [0]
        self._ends: list[tuple[int, int, _Open]] = []
        self._serial = count()
        self._batch, self._horizon = nothing, 0
        self._births, self._deaths, self._keys = nothing[:, :3].T

    def advance(self, batch: Ints, horizon: int) -> Iterator[Node]:
        """Up to a time before which there are no more births than these."""
        self._batch, self._horizon = batch, horizon
        self._births, self._deaths, self._keys = batch[:, :3].T.copy()
        for node, waiting in zip(self.nodes, self._shared_out(np.arange(len(batch)), self._lows)):
            node.waiting = waiting
            self._foresee(node)
        while self._ends:
            time, _, node = heapq.heappop(self._ends)
            if not node.is_closed:
                yield from self._renew(node, time)
        for node in self.nodes:
            self._take_in(node, len(node.waiting))

    def _foresee(self, node: _Open) -> None:
        room = self._capacity - len(node.items)
        end = int(self._births[node.waiting[room]]) if room < len(node.waiting) else self._horizon
        if len(self.nodes) > 1 and np.count_nonzero(node.items[:, DEATH] >= end) < self._fewest:
            coming = node.waiting[:room]
            deaths = np.concatenate([node.items[:, DEATH], self._deaths[coming]])
            deaths = np.sort(deaths[deaths < end])
            alive = np.searchsorted(self._births[coming], deaths, side="right") - np.arange(len(deaths))
            end = int(deaths[alive + (len(node.items) - 1) < self._fewest].min(initial=end))
        if end < self._horizon:
            heapq.heappush(self._ends, (end, next(self._serial), node))

    def _renew(self, node: _Open, time: int) -> Iterator[Node]:
        first = stop = bisect_left(self._lows, node.low)
        old, alive = list[_Open](), list[Ints]()
        while not old or (
            sum(len(own) for own in alive) < self._fewest_at_first and len(old) < len(self.nodes)
        ):
            first, stop = (first, stop + 1) if stop < len(self.nodes) else (first - 1, stop)
            old.append(node := self.nodes[first if self.nodes[stop - 1].is_closed else stop - 1])
            node.is_closed = True
            before, now = np.searchsorted(self._births[node.waiting], [time, time + 1])
            held = len(node.items) + before
            self._take_in(node, now)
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
            _Open(*span, time, *own)
            for span, own in zip(zip(lows, [*lows[1:], high]), zip(parts, self._shared_out(waiting, lows)))
        ]
        self.nodes[first:stop], self._lows[first:stop] = new, lows
        for node in new:
            self._foresee(node)

    def _split(self, items: Ints, low: int) -> tuple[list[int], list[Ints]]:
        parts = math.ceil(len(items) / (2 * self._fewest_at_first))
        if parts <= 1:
            return [low], [items]
        cuts = [len(items) * part // parts for part in range(1, parts)]
        order = np.argpartition(items[:, KEY], cuts)
        return [low, *items[order[cuts], KEY].tolist()], [
            items.take(rows, axis=0) for rows in np.split(order, cuts)
        ]

    def _shared_out(self, rows: Ints, lows: list[int]) -> list[Ints]:
        if len(lows) == 1:
            return [rows]
        if len(lows) == 2:
            is_low = self._keys[rows] < lows[1]
            return [rows[is_low], rows[~is_low]]
        node = np.searchsorted(lows, self._keys[rows], side="right") - 1
        offsets = ragged.offsets_of(np.bincount(node, minlength=len(lows))).tolist()
        rows = rows.take(stable_order(node))
        return [rows[start:stop] for start, stop in zip(offsets, offsets[1:])]

    def _take_in(self, node: _Open, count: int) -> None:
        if count:
            node.items = np.concatenate([node.items, self._batch.take(node.waiting[:count], axis=0)])
            node.waiting = node.waiting[count:]
