"""Numbering a terrain's large flats, so that an index can store their borders.

Here a flat is a connected component of the vertices under horizontal edges. Each block finds its own *local
flats*, and those that share a vertex on a seam are then merged.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import NONE, Array, Ints, ragged, tables
from ..arrays.graphs import components
from ..runtime.limits import LIMITS
from ..terrain.half_edges import ends_of
from ..terrain.space import as_points
from .ordered_block import OrderedBlock, OrderedBlocks


class _LocalFlats(NamedTuple):
    """The flats within one block. A vertex with no horizontal edge is a local flat by itself."""

    of_vertex: Ints  # by vertex: its local flat
    size: Ints  # by local flat: how many vertices it has
    inner: Ints  # the local flats that are large and do not touch the rim
    rim: Ints  # the vertices on the rim
    keys: Array  # by vertex of `rim`: its tie + i * its height, which is the same in every block

    @classmethod
    def of(cls, block: OrderedBlock) -> _LocalFlats:
        start, height = block.start, block.height.take(block.start)
        horizontal = np.flatnonzero(height == ends_of(height))
        horizontal = horizontal[block.twin.take(horizontal) < horizontal]  # each edge once
        local_flat, count = components(
            len(block.height), start.take(horizontal), ends_of(start).take(horizontal)
        )
        size, rim = np.bincount(local_flat), np.unique(start[block.rim])
        inner = np.flatnonzero((size >= LIMITS.large_flat_vertices) & ~tables.flags(count, local_flat[rim]))
        return cls(
            local_flat, size, inner, rim, as_points(block.tie[rim].astype(np.float64), block.height[rim])
        )


class _RimVertices(NamedTuple):
    """A table of the vertices on a block's rim that have a horizontal edge in that block."""

    key: Array  # as in `_LocalFlats.keys`
    to_first: Ints  # the first row of its local flat, relative to this row, so that tables concatenate
    size: Ints  # the size of its local flat if this is that first row, or else 0

    @classmethod
    def of(cls, local_flats: _LocalFlats) -> _RimVertices:
        local_flat = local_flats.of_vertex[local_flats.rim]
        rows = np.flatnonzero(local_flats.size[local_flat] > 1)
        _, first, kind = np.unique(local_flat[rows], return_index=True, return_inverse=True)
        to_first = first[kind] - np.arange(len(rows))
        return cls(
            local_flats.keys[rows], to_first, np.where(to_first == 0, local_flats.size[local_flat[rows]], 0)
        )


class LargeFlats:
    """A numbering of the `count` flats that have at least `LIMITS.large_flat_vertices` vertices.

    Only the vertices on rims are kept in memory. Those count once for each block that has them, so a few
    smaller flats are included too.
    """

    def __init__(self, blocks: OrderedBlocks) -> None:
        def survey(number: int, block: OrderedBlock) -> tuple[int, int, _RimVertices, Array]:
            local_flats = _LocalFlats.of(block)
            return number, len(local_flats.inner), _RimVertices.of(local_flats), local_flats.keys

        numbers, counts, rim_vertices, keys = zip(*blocks.map(survey))
        self._keys, self._flat, shared = _joined(tables.concatenate(rim_vertices))
        firsts = shared + ragged.offsets_of(np.array(counts))
        self.blocks = [  # those that have any of them
            number for number, count, own in zip(numbers, counts, keys) if count or self._on_rim(own)[0].size
        ]
        self._first_inner, self.count = dict(zip(numbers, firsts)), int(firsts[-1])

    def of_vertices(self, number: int, block: OrderedBlock) -> Ints:
        """Return the large flat that each vertex of a block is on, or NONE."""
        local_flats = _LocalFlats.of(block)
        flat = np.full(len(local_flats.size), NONE, np.int64)
        flat[local_flats.inner] = self._first_inner[number] + np.arange(len(local_flats.inner))
        rows, found = self._on_rim(local_flats.keys)
        flat[local_flats.of_vertex[local_flats.rim[rows]]] = found
        return flat.take(local_flats.of_vertex)

    def _on_rim(self, keys: Array) -> tuple[Ints, Ints]:
        """Return which of some vertices of a rim are on large flats, and those flats."""
        first, stop = (np.searchsorted(self._keys, keys, side) for side in ("left", "right"))
        return np.flatnonzero(first < stop), self._flat[first[first < stop]]


def _joined(rim_vertices: _RimVertices) -> tuple[Array, Ints, int]:
    """Merge local flats across seams, and number those that are large.

    Return the sorted keys of their vertices on rims, the flat of each key, and the number of those flats.
    """
    keys, vertex = np.unique(rim_vertices.key, return_inverse=True)
    flat, count = components(len(keys), vertex, vertex[np.arange(len(vertex)) + rim_vertices.to_first])
    is_large = np.bincount(flat[vertex], rim_vertices.size, count) >= LIMITS.large_flat_vertices
    kept = is_large[flat]
    return keys[kept], np.cumsum(is_large)[flat[kept]] - 1, int(is_large.sum())
