"""The whole terrain as one half-edge mesh, with the conventions of `terrain.half_edges`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from ...arrays import NONE, Array, Bools, Floats, Ints, hashing, ragged, tables
from ...runtime.job import Job
from ...runtime.limits import LIMITS
from ...terrain.grid.grid import Grid
from ...terrain.half_edges import RimIds, find_pinches, next_in_triangle
from ...terrain.measure import Plane
from ...terrain.space import as_points
from ...terrain.surface import Surface

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Mesh:
    """The triangles of all blocks, linked across the seams.

    A DEM's vertices are its samples, row by row and voids included. A TIN's are sorted from west to east. A
    pinch is split into one vertex for each fan, and the added vertices come last.
    """

    surface: Surface
    place: Array  # by vertex: x + iy, or in a DEM column + i row, whose differences are exact
    height: Floats  # by vertex; NaN for a sample that no triangle uses
    start: Ints  # by half-edge: the vertex that it leaves
    twin: Ints  # by half-edge, or NONE on the boundary
    id: Ints  # by triangle: its place in the source
    rim: Ints  # the half-edges of the boundary; exactly one leaves each vertex of it

    def end(self, half_edges: Ints) -> Ints:
        return self.start.take(next_in_triangle(half_edges))

    def corners(self, triangles: Ints | slice) -> Ints:
        """Return the vertices of some triangles, as [corner, triangle]."""
        return self.start.reshape(-1, 3)[triangles].T.astype(np.int64, order="C")

    @cached_property
    def on_rim(self) -> Bools:
        """By vertex: whether it is on the terrain's boundary."""
        return tables.flags(len(self.height), self.start[self.rim])

    @cached_property
    def triangle_with_id(self) -> Ints:
        """By id: the triangle's number in this mesh, or NONE."""
        triangle = np.full(self.id.max(initial=0) + 1, NONE, np.int32)
        triangle[self.id] = np.arange(len(self.id), dtype=np.int32)
        return triangle

    def points(self, vertices: Ints) -> Array:
        """Return the map coordinates of some vertices, as x + iy."""
        return self._on_map(self.place.take(vertices))

    def xyz(self, vertices: Ints) -> Floats:
        """Return the map coordinates and heights of some vertices, as [..., axis]."""
        points = self.points(vertices)
        return np.stack([points.real, points.imag, self.height.take(vertices)], axis=-1)

    def on_sides(self, sides: Ints, along: Floats) -> Floats:
        """Return the map coordinates and heights of positions given as in `Drops`, as [point, axis]."""
        own, along = np.maximum(sides, 0), np.where(sides < 0, 0, along)[:, None]
        one, other = self.xyz(np.where(sides < 0, ~sides, self.start.take(own))), self.xyz(self.end(own))
        return np.where(along == 1, other, one + along * (other - one))

    def lengths(self, tails: Ints, heads: Ints) -> Floats:
        tail, head = self.place.take(tails), self.place.take(heads)
        lengths: Floats = np.hypot(*self._on_ground(head - tail, np.stack([tail, head])))
        return lengths

    def sides(self, corners: Ints) -> tuple[Floats, Floats]:
        """Return how far each side runs east and how far north, in ground units, as [side, triangle]."""
        place = self.place.take(corners)
        return self._on_ground(np.roll(place, -1, axis=0) - place, place)

    def _on_ground(self, steps: Array, round_them: Array) -> tuple[Floats, Floats]:
        """Convert differences of `place` to ground units, at the mean latitude of `round_them`."""
        surface, east, north = self.surface, steps.real, steps.imag
        if isinstance(surface, Grid):
            east, north = surface.affine._replace(x=0, y=0).to_map(east, north)
        if isinstance(surface.measure, Plane):
            return east, north
        y = self._on_map(round_them.mean(axis=0)).imag + np.array([[-0.5], [0.5]])
        a_unit = surface.measure.steps(np.array([[0.0], [1.0]]), y)
        return east * a_unit[0][0], north * a_unit[1][0]

    def _on_map(self, place: Array) -> Array:
        if isinstance(self.surface, Grid):
            return as_points(*self.surface.centres(place.real, place.imag))
        return place


def in_chunks(count: int, work: Callable[[slice], Result], job: Job) -> Iterator[Result]:
    """Map `work` over slices of `count` rows, with progress. It is called once even if there is no row."""
    chunks = list(ragged.slices(count, LIMITS.water_chunk_rows)) or [slice(0, 0)]
    return job.progress.each(job.executor.map(work, chunks), len(chunks))


def half_edges_of(triangles: slice) -> slice:
    return slice(3 * triangles.start, 3 * triangles.stop)


class _Part(NamedTuple):
    """The arrays of `Mesh`, for one block or for several concatenated."""

    place: Array  # empty for a block of a DEM, as is `height`
    height: Floats
    start: Ints
    twin: Ints
    id: Ints


def mesh_of(surface: Surface, job: Job) -> Mesh:
    is_grid = isinstance(surface, Grid)
    parts, vertices, half_edges = [_Part(*(np.empty(0, kind) for kind in "Ddiiq"))], 0, 0
    height = np.full(surface.size if isinstance(surface, Grid) else 0, np.nan)
    rims = [RimIds(*np.empty((2, 0), np.int64))]
    for block in surface.blocks().map(lambda _, block: block, job):
        rims.append(block.rim_ids())
        twin = np.where(block.twin == NONE, NONE, block.twin + half_edges).astype(np.int32)
        if is_grid:
            used = np.flatnonzero(tables.flags(len(block.location), block.start))
            height[block.location.take(used)] = block.height.take(used)
            parts.append(
                _Part(*parts[0][:2], block.location.astype(np.int32).take(block.start), twin, block.id)
            )
        else:
            parts.append(
                _Part(block.location, block.height, (block.start + vertices).astype(np.int32), twin, block.id)
            )
        vertices, half_edges = vertices + len(block.location), half_edges + len(twin)
    whole = tables.concatenate(parts)
    del parts
    if isinstance(surface, Grid):
        whole = whole._replace(place=as_points(*np.indices(surface.shape)[::-1]).ravel(), height=height)
    else:
        whole = _welded(whole)
    rim = _join_seams(whole, tables.concatenate(rims))
    return Mesh(surface, *_without_pinches(whole, rim), rim)


def _welded(whole: _Part) -> _Part:
    """Merge the copies that several blocks have of a TIN vertex, and sort the vertices west to east."""
    chosen, kind = hashing.distinct([whole.place.real, whole.place.imag, whole.height])
    order = np.argsort(whole.place.take(chosen), kind="stable")
    number, chosen = np.argsort(order).astype(np.int32).take(kind), chosen.take(order)
    return whole._replace(place=whole.place[chosen], height=whole.height[chosen], start=number[whole.start])


def _join_seams(whole: _Part, rims: RimIds) -> Ints:
    """Make twins of the half-edges that face each other across a seam, and return those of the boundary."""
    alone, across = np.flatnonzero(whole.twin == NONE), rims.twins()
    whole.twin[alone] = np.append(alone, NONE)[across]
    still_alone: Ints = alone[across == NONE]
    return still_alone


def _without_pinches(whole: _Part, rim: Ints) -> _Part:
    """Give each fan of a pinched vertex but the first a new vertex, which is numbered after all others."""
    leaving, fan, vertex = find_pinches(whole.start, whole.twin, rim, len(whole.height))
    rim = rim[np.argsort(whole.id[rim // 3], kind="stable")]  # an order that does not depend on the blocks
    further = np.delete(rim, np.unique(whole.start[rim], return_index=True)[1])
    old = whole.start[further]
    vertex[fan[np.searchsorted(leaving, further)]] = np.arange(len(further)) + len(whole.height)
    whole.start[leaving] = vertex[fan]
    return whole._replace(
        place=np.append(whole.place, whole.place[old]), height=np.append(whole.height, whole.height[old])
    )
