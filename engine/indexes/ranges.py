"""Following one line through an index: a search for each range of the level ordering that it has."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Ints, tables
from ..contour.walk.steps import Leg, Start
from ..contour.walk.walker import Walker
from ..runtime.job import Job
from ..terrain.cache import BlockCache
from ..terrain.space import Extent
from ..terrain.triangle_block import Triangles
from .btree import Entry, Version
from .file import Index
from .sides import Sides, entries_and_exits

_FIRST, _LAST, _BUT_FIRST, _BUT_LAST = slice(1), slice(-1, None), slice(1, None), slice(-1)


class IndexedWalker(Walker):
    """A walker that reads a line from the index's tree, and needs blocks only to locate points."""

    def __init__(self, index: Index, cache: BlockCache, job: Job) -> None:
        super().__init__(index.surface.query_blocks(is_indexed=True), cache, job)
        self.index = index

    def legs(self, start: Start) -> Iterator[Leg]:
        return _Follower(self.index, self, start).legs()

    def triangles_near(self, extent: Extent) -> list[Triangles]:
        boxes = self.index.boxes  # which only a TIN has
        return boxes.triangles_near(extent) if boxes else super().triangles_near(extent)

    @cached_property
    def for_searching(self) -> Walker:
        return Walker(self.surface.query_blocks(), self.cache, self.job)


class _Steps(NamedTuple):
    """Triangles in the order in which they are passed."""

    rank: Ints
    ways_in: Sides
    ways_out: Sides

    def select(self, rows: slice) -> _Steps:
        return _Steps(self.rank[rows], tables.select(self.ways_in, rows), tables.select(self.ways_out, rows))


class _Follower:
    def __init__(self, index: Index, walker: Walker, start: Start) -> None:
        self._index, self._walker, self._level = index, walker, start.level
        ranks, lift = index.ranks(start.entry), 0
        if index.arcs:
            lift = int(
                index.arcs.lift.take(index.arcs.carrying(ranks[1:2], ranks[2:], np.array([start.level])))[0]
            )
        self._first, self._version = int(ranks[0]), Version(index.stretched, start.level, lift)
        self._leaf = lru_cache(maxsize=8)(self._read)

    def legs(self) -> Iterator[Leg]:
        beginning = next(self._range(self._first, False)).select(_FIRST).ways_in
        for is_backward in (False, True):
            for ways_out in self._ways_out(is_backward):
                is_closed = not is_backward and bool(tables.select(ways_out, _LAST).lead_to(beginning)[0])
                yield Leg(ways_out.edges(self._walker.surface), is_backward, is_closed)
                if is_closed:
                    return

    def _ways_out(self, is_backward: bool) -> Iterator[Sides]:
        """As far as the terrain's edge. They break off before the first triangle, should that come again."""
        rank, left = self._first, self._index.surface.most_triangles + 1
        while True:
            for steps in self._range(rank, is_backward):
                self._index.pages.require((left := left - len(steps.rank)) >= 0, "a line never ends")
                yield steps.ways_out
                if (last := tables.select(steps.ways_out, _LAST)).is_boundary[0]:
                    return
            rank = self._beyond(last, is_backward)

    def _range(self, rank: int, is_backward: bool) -> Iterator[_Steps]:
        """From a triangle on, for as long as each leads to the next in the tree."""
        leaves = self._from(rank, is_backward)
        steps = next(leaves, None)
        if steps is None or steps.rank[0] != rank:
            raise self._index.pages.damaged("a triangle is missing from its tree")
        while steps:
            goes_on = tables.select(steps.ways_out, _BUT_LAST).lead_to(
                tables.select(steps.ways_in, _BUT_FIRST)
            )
            count = int(np.append(goes_on & (steps.rank[1:] != self._first), False).argmin()) + 1
            yield steps.select(slice(count))
            last, steps = (
                tables.select(steps.ways_out, _LAST),
                next(leaves, None) if count == len(steps.rank) else None,
            )
            if steps and not last.lead_to(tables.select(steps.ways_in, _FIRST))[0]:
                return

    def _from(self, rank: int, is_backward: bool) -> Iterator[_Steps]:
        """All that the level crosses from a rank on, a leaf at a time, as far as a leaf that has none.

        Stretching makes triangles of other heights alive at this time, and there may be any number of them.
        """
        while leaf := self._version.leaf_with(rank):
            ranks, entries, exits = self._leaf(leaf)
            if is_backward:
                steps = _Steps(ranks, exits, entries).select(slice(np.searchsorted(ranks, rank, "right")))
                steps, rank = steps.select(slice(None, None, -1)), leaf.low - 1
            else:
                steps, rank = (
                    _Steps(ranks, entries, exits).select(slice(np.searchsorted(ranks, rank), None)),
                    leaf.high,
                )
            if not len(steps.rank):
                return
            yield steps

    def _read(self, leaf: Entry) -> _Steps:
        self._walker.job.progress.check()
        self._walker.job.tally.blocks_read += 1
        crossed = self._version.crossed(leaf)
        return _Steps(crossed.rank.astype(np.int64), *entries_and_exits(crossed, self._level))

    def _beyond(self, side: Sides, is_backward: bool) -> int:
        """The rank of the triangle that the line enters by a side. A falling side runs clockwise round it."""
        edge = side.edges(self._walker.surface)
        high, low = edge.high[0], edge.low[0]
        start, end = (low, high) if is_backward else (high, low)
        height = (side.low_height if is_backward else side.high_height)[0]
        for triangles in self._walker.triangles_near(self._walker.around((high + low) / 2)):
            is_it = (
                (triangles.points == start)
                & (triangles.heights == height)
                & (np.roll(triangles.points, -1, axis=1) == end)
            )
            for triangle, corner in np.argwhere(is_it):
                return int(self._index.ranks(int(triangles.half_edges[triangle, corner]))[0])
        raise self._index.pages.damaged("its tree does not match its terrain")
