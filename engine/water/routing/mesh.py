"""One block's triangles, with the conventions of `terrain.half_edges`, and lengths on the ground."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import NONE, Array, Bools, Floats, Ints, ragged, tables
from ...arrays.groups import Groups
from ...runtime.limits import LIMITS
from ...terrain.grid.grid import Grid
from ...terrain.half_edges import next_in_triangle, previous_in_triangle
from ...terrain.measure import Plane
from ...terrain.space import as_points
from ...terrain.surface import Surface
from ...terrain.triangle_block import TriangleBlock

_TILT = 2.0**-20  # of the direction in which ties are broken in a TIN, from due east


@dataclass(frozen=True, eq=False)
class Mesh:
    """A block whose pinches are split, so that just one half-edge of the rim leaves each vertex of it.

    A *rim row* is a place in `rim`, and stands for that half-edge or for its start.
    """

    surface: Surface
    place: Array  # [axis, vertex]: x and y, or in a DEM the column and the row, whose differences are exact
    height: Floats  # by vertex
    tie: Floats  # by vertex: orders equal heights. It is linear in position, so every block has the same
    start: Ints  # by half-edge: the vertex that it leaves
    twin: Ints  # by half-edge, or NONE on the rim
    id: Ints  # by triangle: its place in the source
    rim: Ints  # the half-edges that have no twin, ascending

    @classmethod
    def of(cls, block: TriangleBlock, surface: Surface) -> Mesh:
        block = block.with_pinches_split()
        if isinstance(surface, Grid):
            row, tie = block.location // surface.shape[1], block.location * 1.0
            place = np.array([block.location - row * surface.shape[1], row], np.int32)
        else:
            place, (west, south, _, _) = np.array([block.location.real, block.location.imag]), surface.extent
            tie = (place[0] - west) + (place[1] - south) * _TILT
        start, twin = (own.astype(np.int32, copy=False) for own in (block.start, block.twin))
        return cls(surface, place, block.height, tie, start, twin, block.id, block.rim)

    @property
    def nbytes(self) -> int:
        return sum(own.nbytes for own in (self.place, self.height, self.tie, self.start, self.twin, self.id))

    @cached_property
    def rim_vertices(self) -> Ints:
        return self.start.take(self.rim).astype(np.int64)

    @cached_property
    def rim_row(self) -> Ints:
        """By vertex: its rim row, or NONE."""
        row = np.full(len(self.height), NONE, np.int32)
        row[self.rim_vertices] = np.arange(len(self.rim))
        return row

    def is_used(self) -> Bools:
        """By vertex: whether it is a corner of any triangle."""
        return tables.flags(len(self.height), self.start)

    def locations(self, vertices: Ints) -> Array:
        is_grid = isinstance(self.surface, Grid)
        return self.tie.take(vertices).astype(np.int64) if is_grid else self.points(vertices)

    def chunks(self) -> list[slice]:
        """Return runs of triangles whose arrays are small enough to stay in the processor's cache."""
        return list(ragged.slices(len(self.id), LIMITS.water_chunk_rows))

    def vertex_areas(self) -> Floats:
        """Return by vertex a third of the area in plan of the triangles round it."""
        if isinstance(self.surface, Grid) and isinstance(self.surface.measure, Plane):
            triangles = np.bincount(self.start, minlength=len(self.height))
            return np.multiply(triangles, abs(self.surface.affine.determinant) / 6)
        doubled = np.concatenate([doubled_areas(*self.sides(self.corners(some))) for some in self.chunks()])
        return Groups(self.start, len(self.height)).sums(np.repeat(doubled / 6, 3))

    def end(self, half_edges: Ints) -> Ints:
        return self.start.take(next_in_triangle(half_edges))

    def opposite(self, half_edges: Ints) -> Ints:
        """Return the third corner of each half-edge's triangle."""
        return self.start.take(previous_in_triangle(half_edges))

    def corners(self, triangles: Ints | slice) -> Ints:
        """Return the vertices of some triangles, as [corner, triangle]."""
        return self.start.reshape(-1, 3)[triangles].T.astype(np.int64, order="C")

    def points(self, vertices: Ints) -> Array:
        """Return the map coordinates of some vertices, as x + iy."""
        return as_points(*self._on_map(self.place.take(vertices, axis=1)))

    def xyz(self, vertices: Ints) -> Floats:
        """Return the map coordinates and heights of some vertices, as [..., axis]."""
        x, y = self._on_map(self.place.take(vertices, axis=1))
        return np.stack([x, y, self.height.take(vertices)], axis=-1)

    def on_sides(self, sides: Ints, along: Floats) -> Floats:
        """Return the map coordinates and heights of positions given as in `Drops`, as [point, axis]."""
        own, along = np.maximum(sides, 0), np.where(sides < 0, 0, along)[:, None]
        one, other = self.xyz(np.where(sides < 0, ~sides, self.start.take(own))), self.xyz(self.end(own))
        return np.where(along == 1, other, one + along * (other - one))

    def lengths(self, tails: Ints, heads: Ints) -> Floats:
        ends = self.place.take([tails, heads], axis=1)
        lengths: Floats = np.hypot(*self._on_ground(ends[:, 1] - ends[:, 0], ends))
        return lengths

    def sides(self, corners: Ints) -> tuple[Floats, Floats]:
        """Return how far each side runs east and how far north, in ground units, as [side, triangle]."""
        place = self.place.take(corners, axis=1)
        steps = np.empty_like(place)
        np.subtract(place[:, 1:], place[:, :2], out=steps[:, :2])
        np.subtract(place[:, 0], place[:, 2], out=steps[:, 2])
        return self._on_ground(steps, place)

    def _on_ground(self, steps: Array, corners: Array) -> tuple[Floats, Floats]:
        """Convert differences of `place` to ground units, at the mean latitude of [axis, corner, shape]."""
        east, north = steps
        if isinstance(surface := self.surface, Grid):
            if (affine := surface.affine).is_rotated:
                east, north = affine._replace(x=0, y=0).to_map(east * 1.0, north * 1.0)
            else:
                east, north = east * float(affine.x_a_column), north * float(affine.y_a_row)
        if isinstance(surface.measure, Plane):
            return east, north
        y = self._on_map(corners.mean(axis=1))[1] + np.array([[-0.5], [0.5]])
        a_unit = surface.measure.steps(np.array([[0.0], [1.0]]), y)
        return east * a_unit[0][0], north * a_unit[1][0]

    def _on_map(self, place: Array) -> tuple[Floats, Floats]:
        return self.surface.centres(*place) if isinstance(self.surface, Grid) else (place[0], place[1])


def half_edges_of(triangles: slice) -> slice:
    return slice(3 * triangles.start, 3 * triangles.stop)


def doubled_areas(east: Floats, north: Floats) -> Floats:
    """Return twice each triangle's area in plan, from its sides as `Mesh.sides` gives them."""
    doubled: Floats = np.abs(east[0] * north[1] - east[1] * north[0])
    return doubled
