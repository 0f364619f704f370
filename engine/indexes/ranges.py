"""Following one line through an index: a search for each range of the level ordering that it has."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Ints, tables
from ..contour.walk.square_steps import GridBlocks
from ..contour.walk.triangle_steps import TinBlocks
from ..contour.walk.walker import Blocks, Faces, Leg, Start
from ..runtime.job import Job
from ..runtime.limits import LIMITS
from ..terrain.grid.grid import Grid
from ..terrain.locate.cache import Recent
from ..terrain.space import Extent
from ..terrain.tin.tin import Tin
from .btree import Entry, Version
from .file import Index
from .sides import Sides, entries_and_exits

_FIRST, _LAST, _BUT_FIRST, _BUT_LAST = slice(1), slice(-1, None), slice(1, None), slice(-1)


def indexed_blocks(index: Index, recent: Recent, job: Job) -> Blocks:
    if isinstance(index.surface, Grid):
        return _IndexedGrid(index, index.surface, recent, job)
    return _IndexedTin(index, index.surface, recent, job)


class IndexedBlocks(Blocks):
    index: Index

    def legs(self, start: Start) -> Iterator[Leg]:
        return _Follower(self.index, self, start).legs()


class _IndexedGrid(IndexedBlocks, GridBlocks):
    def __init__(self, index: Index, grid: Grid, recent: Recent, job: Job) -> None:
        GridBlocks.__init__(self, grid, recent, job, LIMITS.indexed_query_block_side)
        self.index = index

    @cached_property
    def for_searching(self) -> Blocks:
        return GridBlocks(self._grid, self._recent, self.job)


class _IndexedTin(IndexedBlocks, TinBlocks):
    def __init__(self, index: Index, tin: Tin, recent: Recent, job: Job) -> None:
        TinBlocks.__init__(self, tin, recent, job)
        self.index = index

    def faces_near(self, extent: Extent) -> list[Faces]:
        return self.index.boxes.faces_near(extent) if self.index.boxes else []


class _Steps(NamedTuple):
    """Triangles in the order in which they are passed."""

    rank: Ints
    ways_in: Sides
    ways_out: Sides

    def select(self, rows: slice) -> _Steps:
        return _Steps(self.rank[rows], tables.select(self.ways_in, rows), tables.select(self.ways_out, rows))


class _Follower:
    def __init__(self, index: Index, blocks: Blocks, start: Start) -> None:
        self._index, self._blocks, self._level = index, blocks, start.level
        marks, lift = index.marks(start.id, start.entry), 0
        if index.arcs:
            lift = int(
                index.arcs.lift.take(index.arcs.carrying(marks[1:2], marks[2:], np.array([start.level])))[0]
            )
        self._first, self._version = int(marks[0]), Version(index.stretched, start.level, lift)
        self._leaf = lru_cache(maxsize=8)(self._read)

    def legs(self) -> Iterator[Leg]:
        beginning = next(self._range(self._first, False)).select(_FIRST).ways_in
        for is_backward in (False, True):
            for ways_out in self._ways_out(is_backward):
                is_closed = not is_backward and bool(tables.select(ways_out, _LAST).lead_to(beginning)[0])
                yield Leg(ways_out.edges(self._blocks.surface), is_backward, is_closed)
                if is_closed:
                    return

    def _ways_out(self, is_backward: bool) -> Iterator[Sides]:
        """As far as the terrain's edge. They break off before the first triangle, should that come again."""
        rank = self._first
        while True:
            for steps in self._range(rank, is_backward):
                yield steps.ways_out
                if (last := tables.select(steps.ways_out, _LAST)).is_wall[0]:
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
        self._blocks.job.progress.check()
        self._blocks.job.tally.blocks_read += 1
        crossed = self._version.crossed(leaf)
        return _Steps(crossed.rank.astype(np.int64), *entries_and_exits(crossed, self._level))

    def _beyond(self, side: Sides, is_backward: bool) -> int:
        """The rank of the triangle that the line enters by a side. A falling side runs clockwise round it."""
        edge = side.edges(self._blocks.surface)
        high, low = edge.high[0], edge.low[0]
        start, end = (low, high) if is_backward else (high, low)
        height = (side.low_height if is_backward else side.high_height)[0]
        for faces in self._blocks.faces_near(self._blocks.round((high + low) / 2)):
            is_it = (
                (faces.points == start)
                & (faces.heights == height)
                & (np.roll(faces.points, -1, axis=1) == end)
            )
            for face, corner in np.argwhere(is_it):
                return int(self._index.marks(int(faces.id[face]), int(faces.half_edges[face, corner]))[0])
        raise self._index.pages.damaged("its tree does not match its terrain")
