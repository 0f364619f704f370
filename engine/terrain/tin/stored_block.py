"""A TIN's block in a scratch store or an index. It knows its extent and its heights without being read."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array
from ...arrays.scratch import Scratch, Store, Stored
from ..half_edges import next_in_triangle
from ..heights import Heights
from ..space import Extent, extent_of
from ..triangle_block import TriangleBlock
from .linking import block_of, xyz_of

RIM_EDGE = np.dtype([("ends", np.float64, (2, 3)), ("half_edge", np.int64), ("triangle", np.int64)])
"""A half-edge of a block's rim: the x, y and z of its two ends, its own id, and that of its triangle."""


class StoredColumns(NamedTuple):
    """The handles of the arrays of a `TriangleBlock`. An index file has them in this order."""

    points: Stored  # [axis, vertex]
    start: Stored
    twin: Stored
    id: Stored


class StoredBlock(NamedTuple):
    """The handle of one block, with what is known of it without reading it."""

    columns: StoredColumns
    first: int  # the id of its first half-edge
    extent: Extent
    heights: Heights
    rim_size: int  # the number of half-edges on its rim
    beyond: Stored | None = None  # as in `TriangleBlock`; known once the seams are paired

    @property
    def triangles(self) -> int:
        return self.heights.samples

    def load(self, store: Store) -> TriangleBlock:
        points, start, twin, ids = map(store.get, self.columns)
        beyond = store.get(self.beyond) if self.beyond else np.full(self.rim_size, NONE, np.int64)
        return block_of(points, start, twin, ids, self.first, beyond)


def columns_of(block: TriangleBlock) -> list[Array]:
    """Return the arrays that `StoredColumns` lists."""
    return [np.stack([block.points.real, block.points.imag, block.height]), block.start, block.twin, block.id]


def store_block(block: TriangleBlock, scratch: Scratch) -> StoredBlock:
    x, y, z = (columns := columns_of(block))[0]
    heights, first = Heights(float(z.min()), float(z.max()), len(block.id)), 3 * int(block.number[0])
    return StoredBlock(
        StoredColumns(*map(scratch.put, columns)), first, extent_of(x, y), heights, len(block.rim)
    )


def rim_edges(block: TriangleBlock) -> Array:
    """Return a block's rim as RIM_EDGE records."""
    rim = block.rim
    edges = np.empty(len(rim), RIM_EDGE)
    edges["ends"] = xyz_of(block, block.start[np.column_stack([rim, next_in_triangle(rim)])])
    edges["half_edge"], edges["triangle"] = block.half_edge_ids(rim), block.id[rim // 3]
    return edges
