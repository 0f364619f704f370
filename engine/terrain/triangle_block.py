"""A block as a half-edge mesh: the form in which algorithms see part of a grid or of a TIN.

A block's *rim* is its half-edges that have no twin within it. Those that have one in another block lie on
*seams*, and the others lie on the terrain's *boundary*. Half-edges have *ids* on which all blocks agree, and
a block knows the id of the twin beyond each seam half-edge. That is enough to join any blocks together.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import NONE, Array, Bools, Floats, Ints, ragged
from .half_edges import RimIds, ends_of, find_pinches
from .space import Extent, Points


class Triangles(NamedTuple):
    """A few triangles of one block, each with its own corners. Side `k` runs clockwise from corner `k`."""

    vertices: Ints  # [triangle, corner] -> the vertex's number in the block
    points: Points  # [triangle, corner] -> its position on the map
    heights: Floats  # [triangle, corner]
    half_edges: Ints  # [triangle, side] -> the half-edge's id
    id: Ints  # by triangle: the id that users see


def as_they_are(locations: Array) -> Points:
    """Return a TIN's locations unchanged, since they are points on the map already."""
    return locations


def not_rejected(start: Ints, vertex_sets: Sequence[Bools]) -> Ints:
    """Return the triangles whose three corners are not all in any one of these sets of vertices.

    Each set is one bit of an outcode, as in Cohen-Sutherland clipping, so there can be at most eight.
    """
    code = sum(is_in.view(np.uint8) * np.uint8(1 << bit) for bit, is_in in enumerate(vertex_sets))
    corners = np.take(code, start)
    return np.flatnonzero(corners[0::3] & corners[1::3] & corners[2::3] == 0)


@dataclass(frozen=True, eq=False)
class TriangleBlock:
    """The triangles of one block, with their half-edges laid out as the module `half_edges` describes.

    Vertices are numbered in the order of a sweep, row by row in a grid and from west to east in a TIN. So
    each one that is not on the rim has a neighbour with a lesser number. A grid's block also has vertices
    that no triangle uses, such as its voids.
    """

    location: Array  # by vertex: the number of a grid's sample, or a TIN's point as x + iy
    height: Floats  # by vertex
    start: Ints  # by half-edge: the vertex that it leaves
    twin: Ints  # by half-edge: its twin in this block, or NONE
    id: Ints  # by triangle: the id that users see
    number: Ints  # by triangle, ascending: its number in the terrain; a half-edge's id is 3 * that + side
    beyond: Ints  # by half-edge of the rim: the id of its twin, or NONE on the boundary
    points_of: Callable[[Array], Points] = as_they_are  # turns locations into points on the map
    is_halo: Bools | None = None  # by triangle, if a halo was asked for: whether it belongs to another block

    @cached_property
    def points(self) -> Points:
        """By vertex: its position on the map."""
        return self.points_of(self.location)

    @cached_property
    def end(self) -> Ints:
        """By half-edge: the vertex that it reaches."""
        return ends_of(self.start)

    @cached_property
    def rim(self) -> Ints:
        """The half-edges that have no twin in this block, in ascending order."""
        return np.flatnonzero(self.twin == NONE)

    @cached_property
    def rim_leaving(self) -> Ints:
        """By vertex: the position in `rim` of the half-edge that leaves it, or NONE.

        A pinch has several such half-edges, so use `with_pinches_split` first.
        """
        position = np.full(len(self.height), NONE, np.int64)
        position[self.start[self.rim]] = np.arange(len(self.rim))
        return position

    @property
    def on_boundary(self) -> Bools:
        """By half-edge of the rim: whether it lies on the terrain's boundary, and not on a seam."""
        is_boundary: Bools = self.beyond == NONE
        return is_boundary

    @property
    def nbytes(self) -> int:
        columns = self.location, self.height, self.start, self.twin, self.id, self.number, self.beyond
        return sum(column.nbytes for column in columns)

    def half_edge_ids(self, half_edges: Ints) -> Ints:
        triangle = half_edges // 3
        ids: Ints = 3 * (self.number.take(triangle) - triangle) + half_edges
        return ids

    def rim_ids(self) -> RimIds:
        return RimIds(self.half_edge_ids(self.rim), self.beyond)

    def twin_ids(self, half_edges: Ints) -> Ints:
        """Return the id of each half-edge's twin in any block, or NONE on the terrain's boundary."""
        twin = self.twin[half_edges]
        ids = self.half_edge_ids(twin)
        ids[twin == NONE] = self.beyond[np.searchsorted(self.rim, half_edges[twin == NONE])]
        return ids

    def edge_ids(self, half_edges: Ints) -> Ints:
        """Return a number for each half-edge's edge, which is the same from either side and in any block."""
        own, twin = self.half_edge_ids(half_edges), self.twin_ids(half_edges)
        return np.where(twin == NONE, own, np.minimum(own, twin))

    def half_edge_with(self, half_edge_id: int) -> int:
        """Return the half-edge of this block that has an id, or NONE."""
        number, side = divmod(half_edge_id, 3)
        triangle = int(self.number.searchsorted(number))
        return (
            3 * triangle + side if triangle < len(self.number) and self.number[triangle] == number else NONE
        )

    def triangles(self, chosen: Ints) -> Triangles:
        half_edges = 3 * chosen[:, None] + np.arange(3)
        vertices = self.start[half_edges]
        points, ids = self.points_of(self.location[vertices]), self.half_edge_ids(half_edges)
        return Triangles(vertices, points, self.height[vertices], ids, self.id[chosen])

    def triangles_near(self, extent: Extent) -> Triangles:
        """Return the triangles whose bounding boxes intersect an extent."""
        x, y, (west, south, east, north) = self.points.real, self.points.imag, extent
        return self.triangles_outside([x < west, x > east, y < south, y > north])

    def triangles_outside(self, vertex_sets: Sequence[Bools]) -> Triangles:
        return self.triangles(not_rejected(self.start, vertex_sets))

    def widened(self) -> TriangleBlock:
        """Return the block with 64-bit indices, which numpy would otherwise convert at every use."""
        start, twin = (column.astype(np.int64, copy=False) for column in (self.start, self.twin))
        return replace(self, start=start, twin=twin)

    def select(self, triangles: Ints) -> TriangleBlock:
        """Return some triangles, given in ascending order, as a block of their own."""
        half_edges = (3 * triangles[:, None] + np.arange(3)).ravel()
        used, start = np.unique(self.start[half_edges], return_inverse=True)
        renumbered = np.full(len(self.twin) + 1, NONE, np.int64)  # the spare element is what NONE indexes
        renumbered[half_edges] = np.arange(len(half_edges))
        twin = renumbered[self.twin[half_edges]]
        return TriangleBlock(
            self.location[used],
            self.height[used],
            start,
            twin,
            self.id[triangles],
            self.number[triangles],
            self.twin_ids(half_edges[twin == NONE]),
            self.points_of,
        )

    def with_pinches_split(self) -> TriangleBlock:
        """Give each fan a vertex of its own, so that at most one half-edge of the rim leaves any vertex.

        The copies of a vertex follow one another, which keeps the order of the sweep.
        """
        leaving, fan, vertex = find_pinches(self.start, self.twin, self.rim, len(self.height))
        if not len(leaving):
            return self
        copies = np.bincount(vertex, minlength=len(self.height))
        first_copy = ragged.offsets_of(np.maximum(copies, 1))
        copy_of_fan = np.empty(len(vertex), np.int64)
        copy_of_fan[np.argsort(vertex, kind="stable")] = ragged.ranges(first_copy[:-1], copies)
        start, original = first_copy.take(self.start), ragged.row_of_value(first_copy)
        start[leaving] = copy_of_fan[fan]
        return replace(self, location=self.location[original], height=self.height[original], start=start)
