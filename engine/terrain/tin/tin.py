"""A TIN as blocks in a scratch store. Each knows its extent and its range of heights without being read."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array, Floats, Ints, ragged
from ...arrays.scratch import Excerpt, Scratch, Store, Stored
from ..heights import Decoding, Heights
from ..measure import Measure, measure_for
from ..space import TRIANGLE, Crs, Extent, extent_of, meets
from ..triangle_block import TinBlock
from .linking import Linked, next_in_triangle

RIM_EDGE = np.dtype([("ends", np.float64, (2, 3)), ("half_edge", np.int64), ("triangle", np.int64)])
"""A half-edge of a block's rim, with its own id and that of its triangle."""


class StoredBlock(NamedTuple):
    columns: list[Stored]  # those of `Linked`
    first: int  # the id of its first half-edge
    extent: Extent
    heights: Heights
    rim_size: int
    beyond: Stored | None = None  # see `TinBlock`; known once the seams are paired

    @property
    def triangles(self) -> int:
        return self.heights.samples

    def linked(self, scratch: Store) -> Linked:
        return Linked(*map(scratch.get, self.columns))

    def twins_of_rim(self, scratch: Store) -> Ints:
        return scratch.get(self.beyond) if self.beyond else np.full(self.rim_size, NONE, np.int64)


def store_block(linked: Linked, first: int, scratch: Scratch) -> StoredBlock:
    x, y, z = linked.points
    heights = Heights(float(z.min()), float(z.max()), len(linked.ids))
    rim_size = int(np.count_nonzero(linked.twin == NONE))
    return StoredBlock([scratch.put(column) for column in linked], first, extent_of(x, y), heights, rim_size)


def rim_edges(linked: Linked, first: int) -> Array:
    """Of RIM_EDGE."""
    rim = np.flatnonzero(linked.twin == NONE)
    edges = np.empty(len(rim), RIM_EDGE)
    edges["ends"] = linked.points.T[linked.start[np.column_stack([rim, next_in_triangle(rim)])]]
    edges["half_edge"], edges["triangle"] = rim + first, linked.ids[rim // 3]
    return edges


@dataclass(frozen=True)
class Tin:
    name: str  # for messages
    crs: Crs | None
    decoding: Decoding  # to name stored values in messages
    blocks: list[StoredBlock]  # along the curve; none is empty
    scratch: Store
    focus: Ints | None = None  # the only blocks that there are, as far as tracing knows

    @cached_property
    def extents(self) -> Floats:
        """A row for each block."""
        return np.array([block.extent for block in self.blocks]).reshape(-1, 4)

    @cached_property
    def extent(self) -> Extent:
        x, y = self.extents.reshape(-1, 2).T
        return extent_of(x, y) if self.blocks else (0, 0, 0, 0)

    @cached_property
    def heights(self) -> Heights:
        heights = Heights()
        for block in self.blocks:
            heights = heights.merged(block.heights)
        return heights

    @property
    def size(self) -> int:
        """In triangles."""
        return self.heights.samples

    @cached_property
    def measure(self) -> Measure:
        return measure_for(self.extent, self.crs)

    def holding(self, half_edge: int) -> int:
        """The number of its block."""
        return bisect_right(self._firsts, half_edge) - 1

    @cached_property
    def _firsts(self) -> list[int]:
        return [block.first for block in self.blocks]

    def blocks_meeting(self, extent: Extent) -> Ints:
        return meets(self.extents, extent)

    def near(self, extent: Extent) -> Tin:
        return replace(self, focus=self.blocks_meeting(extent))

    def with_only(self, number: int) -> Tin:
        """With this block in memory, and no other."""
        block = self.blocks[number]
        return replace(self, scratch=Excerpt(self.scratch, filter(None, [*block.columns, block.beyond])))

    @property
    def in_focus(self) -> list[int]:
        return list(map(int, range(len(self.blocks)) if self.focus is None else self.focus))

    def triangles(self, number: int) -> Array:
        """A block's triangles, of TRIANGLE, counterclockwise."""
        linked = self.blocks[number].linked(self.scratch)
        triangles = np.empty(len(linked.ids), TRIANGLE)
        triangles["corners"] = linked.points.T[linked.start.reshape(-1, 3)[:, [0, 2, 1]]]
        triangles["id"] = linked.ids
        return triangles

    def load(self, number: int) -> TinBlock:
        block = self.blocks[number]
        beyond = block.twins_of_rim(self.scratch)
        if self.focus is not None:
            neighbour = ragged.row_at(np.array(self._firsts), beyond)
            beyond[~np.isin(neighbour, self.focus)] = NONE
        return TinBlock(block.linked(self.scratch), block.first, beyond)
