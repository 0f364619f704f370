"""A block as a graph of vertices and edges, for algorithms that follow heights along edges.

Within a block, vertices are in a strict order: by height, and then by number. `TriangleGraph` serves any
block of triangles. `grid/square_graph.py` gives the same for a grid's squares in a fraction of the time,
without linking them.
"""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import NONE, Array, Bools, Floats, Ints, tables
from .measure import Measure
from .space import Extent, Points
from .triangle_block import TriangleBlock


class Rim(NamedTuple):
    """The half-edges of a block that have no twin in it. They run clockwise, and one leaves each vertex."""

    start: Ints
    end: Ints
    id: Ints
    beyond: Ints  # the id of the twin, or NONE on the terrain's boundary


class Descents(NamedTuple):
    """The ways down from each vertex, of which one into each run of lower neighbours is enough."""

    down: Ints  # by vertex: a lower neighbour; itself if it has none
    minima: Ints  # the vertices that have neighbours, but no lower one
    upper: Ints  # with `lower`: edges that hold a way down into each run, for each vertex with several runs
    lower: Ints


class Faces(NamedTuple):
    """Some triangles of a block. Side `k` runs clockwise from corner `k`."""

    corners: Ints  # [corner, triangle] -> vertex
    edges: Ints  # [side, triangle] -> a number below `VertexGraph.edge_count`, the same from either side
    area: Floats  # on the ground


class UniformGround(NamedTuple):
    """Parts of a block, each of whose vertices all have one label."""

    label: Ints
    area: Floats
    moment: Floats  # the integral of height over the area


class VertexGraph(Protocol):
    height: Array  # by vertex, in any real type. Some vertices may be void, or belong to no triangle
    rim: Rim
    edge_count: int

    def locations(self, vertices: Ints) -> Array: ...

    def points(self, vertices: Ints) -> Points: ...

    def descents(self, *, is_inverted: bool = False) -> Descents:
        """With `is_inverted`, the order of the vertices is reversed, so that these are the ways up."""

    def faces(self, label: Ints) -> tuple[UniformGround, Faces]:
        """Return the ground that has a vertex with a label other than NONE. Any of it may come as faces."""

    def corners_near(self, extent: Extent) -> Ints:
        """Return [corner, triangle] for the triangles that meet an extent, and perhaps more."""

    def triangle_ids(self, vertices: Ints) -> Ints:
        """Return the id of some triangle at each vertex."""


class TriangleGraph:
    """The `VertexGraph` of a block of triangles. A pinch is a vertex for each of its fans."""

    def __init__(self, block: TriangleBlock, measure: Measure) -> None:
        self._block = block = block.widened().with_pinches_split()
        self._measure, self.height, self.edge_count = measure, block.height, len(block.start)
        self.rim = Rim(block.start[block.rim], block.end[block.rim], *block.rim_ids())

    def locations(self, vertices: Ints) -> Array:
        return self._block.location.take(vertices)

    def points(self, vertices: Ints) -> Points:
        return self._block.points_of(self.locations(vertices))

    def descents(self, *, is_inverted: bool = False) -> Descents:
        start, end, rim = self._block.start, self._block.end, self._block.rim
        own, other = self.height.take(start), self.height.take(end)
        falls = ((other < own) | ((other == own) & (end < start))) != is_inverted
        # A run of lower neighbours ends where the triangle's third corner is higher, or else at the rim.
        previous_falls = np.empty_like(falls)
        previous_falls[1:], previous_falls[::3] = falls[:-1], falls[2::3]
        last, rising = np.flatnonzero(falls & previous_falls), rim[~falls[rim]]
        upper, lower = np.append(start[last], end[rising]), np.append(end[last], start[rising])
        down = np.arange(len(self.height), dtype=np.int64)
        down[start[falls]], down[end[rising]] = end[falls], start[rising]
        is_minimum = tables.flags(len(down), start) & (down == np.arange(len(down)))
        return Descents(down, np.flatnonzero(is_minimum), upper, lower)

    def faces(self, label: Ints) -> tuple[UniformGround, Faces]:
        has_label = (label != NONE).take(self._block.start)
        half_edges = (
            3 * np.flatnonzero(has_label[0::3] | has_label[1::3] | has_label[2::3]) + np.arange(3)[:, None]
        )
        corners = self._block.start.take(half_edges)
        a, b, c = self.points(corners)
        area = np.abs(((b - a) * (c - a).conj()).imag) / 2 * self._measure.density((a + b + c).imag / 3)
        edges = np.maximum(half_edges, self._block.twin.take(half_edges))
        return UniformGround(label[:0], area[:0], area[:0]), Faces(corners, edges, area)

    def corners_near(self, extent: Extent) -> Ints:
        return self._block.triangles_near(extent).vertices.T

    def triangle_ids(self, vertices: Ints) -> Ints:
        leaving = np.empty(len(self.height), np.int64)
        leaving[self._block.start] = np.arange(len(self._block.start))
        return self._block.id.take(leaving.take(vertices) // 3)

    def is_used(self) -> Bools:
        """By vertex: whether it is a corner of any triangle."""
        return tables.flags(len(self.height), self._block.start)
