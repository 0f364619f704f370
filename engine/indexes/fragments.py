"""Following one contour through an index, with a search of the tree for each of its fragments.

This is the contour query of Agarwal, Mølhave and Sadri (2011, section 5.2 and Theorem 5.1). A *fragment* is a
run of the contour's triangles that is consecutive in the level ordering, so it is read by scanning leaves. In
the stretched tree a ring has at most three (Theorem 4.1). In a compact index there is no such bound.

The paper stores the ranks of each triangle's neighbours. Here the triangle after a fragment's last is looked
up in the stored terrain instead. A line may also be open, and is then followed both ways from its start.
"""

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
    """A walker that reads a line from the index's tree, and uses the terrain only to find triangles."""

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
    """A table of triangles in the order in which a line passes them, with the sides that it crosses."""

    rank: Ints
    entries: Sides
    exits: Sides

    def select(self, rows: slice) -> _Steps:
        return _Steps(self.rank[rows], tables.select(self.entries, rows), tables.select(self.exits, rows))


class _Follower:
    """The state of one query: the rank of its first triangle, and the version of the tree for its line."""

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
        """Follow the line until it closes, or else to its end and then backward from its start."""
        beginning = next(self._fragment(self._first, False)).select(_FIRST).entries
        for is_backward in (False, True):
            for exits in self._exits(is_backward):
                is_closed = not is_backward and bool(tables.select(exits, _LAST).lead_to(beginning)[0])
                yield Leg(exits.edges(self._walker.surface), is_backward, is_closed)
                if is_closed:
                    return

    def _exits(self, is_backward: bool) -> Iterator[Sides]:
        """Yield batches of the sides by which the line leaves its triangles, as far as the boundary.

        If the line comes back to its first triangle, a batch ends just before that, so that the caller can
        stop.
        """
        rank, remaining = self._first, self._index.surface.most_triangles + 1
        while True:
            for steps in self._fragment(rank, is_backward):
                self._index.pages.require(
                    (remaining := remaining - len(steps.rank)) >= 0, "a line never ends"
                )
                yield steps.exits
                if (last := tables.select(steps.exits, _LAST)).is_boundary[0]:
                    return
            rank = self._beyond(last, is_backward)

    def _fragment(self, rank: int, is_backward: bool) -> Iterator[_Steps]:
        """Yield a fragment from a rank on: triangles for as long as each leads to the next in the tree."""
        leaves = self._scan_from(rank, is_backward)
        steps = next(leaves, None)
        if steps is None or steps.rank[0] != rank:
            raise self._index.pages.damaged("a triangle is missing from its tree")
        while steps:
            goes_on = tables.select(steps.exits, _BUT_LAST).lead_to(tables.select(steps.entries, _BUT_FIRST))
            count = int(np.append(goes_on & (steps.rank[1:] != self._first), False).argmin()) + 1
            yield steps.select(slice(count))
            last = tables.select(steps.exits, _LAST)
            steps = next(leaves, None) if count == len(steps.rank) else None
            if steps and not last.lead_to(tables.select(steps.entries, _FIRST))[0]:
                return

    def _scan_from(self, rank: int, is_backward: bool) -> Iterator[_Steps]:
        """Yield the crossed triangles from a rank on, a leaf at a time, until a leaf has none.

        Stretching makes triangles of other heights alive at this time too. There may be any number of them,
        so scanning past them would cost more than a new search.
        """
        while leaf := self._version.leaf_with(rank):
            ranks, entries, exits = self._leaf(leaf)
            if is_backward:
                steps = _Steps(ranks, exits, entries).select(slice(np.searchsorted(ranks, rank, "right")))
                steps, rank = steps.select(slice(None, None, -1)), leaf.low - 1
            else:
                steps = _Steps(ranks, entries, exits).select(slice(np.searchsorted(ranks, rank), None))
                rank = leaf.high
            if not len(steps.rank):
                return
            yield steps

    def _read(self, leaf: Entry) -> _Steps:
        self._walker.job.progress.check()
        self._walker.job.tally.blocks_read += 1
        crossed = self._version.crossed(leaf)
        return _Steps(crossed.rank.astype(np.int64), *entries_and_exits(crossed, self._level))

    def _beyond(self, side: Sides, is_backward: bool) -> int:
        """Return the rank of the triangle that the line enters across a side.

        Triangles run clockwise, so that triangle has the half-edge from the side's high end to its low end,
        or the reverse if the line is being followed backward.
        """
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
