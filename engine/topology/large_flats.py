"""Numbering a terrain's large flats. A flat is the vertices that level edges join; a sheet has *pieces*."""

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
    of_vertex: Ints
    size: Ints
    inner: Ints  # those that are large, and that no other sheet has a part of
    rim: Ints  # vertices
    names: Array  # of those, on which sheets agree

    @classmethod
    def of(cls, block: OrderedBlock) -> _LocalFlats:
        start, height = block.start, block.height.take(block.start)
        level = np.flatnonzero(height == ends_of(height))
        level = level[block.twin.take(level) < level]  # each edge once
        local_flat, count = components(len(block.height), start.take(level), ends_of(start).take(level))
        size, rim = np.bincount(local_flat), np.unique(start[block.rim])
        inner = np.flatnonzero((size >= LIMITS.large_flat_vertices) & ~tables.flags(count, local_flat[rim]))
        return cls(
            local_flat, size, inner, rim, as_points(block.tie[rim].astype(np.float64), block.height[rim])
        )


class _Seam(NamedTuple):
    """The vertices of a sheet's rim that have a level edge in it."""

    name: Array
    leader: Ints  # how many rows away the first of its piece is
    size: Ints  # of its piece, if it is that first one, or else 0

    @classmethod
    def of(cls, local_flats: _LocalFlats) -> _Seam:
        local_flat = local_flats.of_vertex[local_flats.rim]
        rows = np.flatnonzero(local_flats.size[local_flat] > 1)
        _, first, kind = np.unique(local_flat[rows], return_index=True, return_inverse=True)
        leader = first[kind] - np.arange(len(rows))
        return cls(
            local_flats.names[rows], leader, np.where(leader == 0, local_flats.size[local_flat[rows]], 0)
        )


class LargeFlats:
    """Only seams are held. Their vertices count once for each sheet, so a few smaller flats get in."""

    def __init__(self, blocks: OrderedBlocks) -> None:
        def survey(number: int, block: OrderedBlock) -> tuple[int, int, _Seam]:
            local_flats = _LocalFlats.of(block)
            return number, len(local_flats.inner), _Seam.of(local_flats)

        numbers, counts, seams = zip(*blocks.map(survey))
        self._names, self._flat, shared = _joined(tables.concatenate(seams))
        firsts = shared + ragged.offsets_of(np.array(counts))
        self._first_inner, self.count = dict(zip(numbers, firsts)), int(firsts[-1])

    def of_vertices(self, number: int, block: OrderedBlock) -> Ints:
        """NONE for those on no large flat."""
        local_flats = _LocalFlats.of(block)
        flat = np.full(len(local_flats.size), NONE, np.int64)
        flat[local_flats.inner] = self._first_inner[number] + np.arange(len(local_flats.inner))
        first, stop = (np.searchsorted(self._names, local_flats.names, side) for side in ("left", "right"))
        flat[local_flats.of_vertex[local_flats.rim[first < stop]]] = self._flat[first[first < stop]]
        return flat.take(local_flats.of_vertex)


def _joined(seams: _Seam) -> tuple[Array, Ints, int]:
    """The sorted names of the vertices that large flats have on seams, the flat of each, and their count."""
    names, vertex = np.unique(seams.name, return_inverse=True)
    flat, count = components(len(names), vertex, vertex[np.arange(len(vertex)) + seams.leader])
    is_large = np.bincount(flat[vertex], seams.size, count) >= LIMITS.large_flat_vertices
    kept = is_large[flat]
    return names[kept], np.cumsum(is_large)[flat[kept]] - 1, int(is_large.sum())
