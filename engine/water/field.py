r"""The way that water crosses each triangle.

Its paths there are parallel, so a triangle is all said by the *flux* out through each side. One side is the
only way in, or the only way out:

        \  |  |  /            / \            A *drop* is a half-edge by which water leaves a triangle, and a
         \ v  v /  split     /   \  merge    share of the way along that. Between two sides, the distance
          \    /            / | | \          from the corner that they share is only scaled, by the ratio of
           \  /            /  v v  \         their fluxes.

Water *passes* an edge if the triangle beyond takes it away. Otherwise it runs down the edge to its foot, or
at the terrain's edge leaves.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import NONE, Array, Floats, Ints
from ..runtime.job import Job
from ..terrain.half_edges import ends_of, next_in_triangle
from .flat_drainage import Relief, drain_flats
from .mesh import Mesh, half_edges_of, in_chunks

HAIR = 1e-9
"""An angle or a share of an edge that is taken for rounding: a path as near as this to a vertex hits it."""


class LinearMaps(NamedTuple):
    """Stretches of edges, each of which water maps linearly onto a stretch of another."""

    source: Ints
    low: Floats
    high: Floats
    target: Ints
    low_image: Floats
    high_image: Floats

    def image(self, along: Floats) -> Floats:
        return _rescaled(along, self.low, self.high, self.low_image, self.high_image)

    def origin(self, along: Floats) -> Floats:
        return _rescaled(along, self.low_image, self.high_image, self.low, self.high)


def _rescaled(value: Floats, low: Floats, high: Floats, new_low: Floats, new_high: Floats) -> Floats:
    share = np.clip((value - low) / np.maximum(high - low, 1e-300), 0, 1)
    return np.where(share == 1, new_high, new_low + share * (new_high - new_low))


class Fork(NamedTuple):
    """What drops meet in the triangles that they pass into. Those before `apex` leave by `left`."""

    left: Ints
    right: Ints
    left_scale: Floats  # or 0, if water does not leave there
    right_scale: Floats
    apex: Floats  # endless unless it splits

    @classmethod
    def beyond(cls, entries: Ints, flux: Floats, sign: int = 1) -> Fork:
        """With a `sign` of -1, it is for paths that are followed upstream."""
        left = next_in_triangle(entries)
        right = next_in_triangle(left)
        inflow, to_left, to_right = (
            -sign * flux.take(entries),
            sign * flux.take(left),
            sign * flux.take(right),
        )
        with np.errstate(divide="ignore"):
            left_scale, right_scale = (
                np.where(outflow > 0, inflow / outflow, 0) for outflow in (to_left, to_right)
            )
            apex = np.where(to_right <= 0, np.inf, np.where(to_left <= 0, -np.inf, to_left / inflow))
            return cls(left, right, left_scale, right_scale, apex)

    def cross(self, along: Floats) -> tuple[Ints, Floats]:
        is_left = along < self.apex
        along = np.where(is_left, along * self.left_scale, 1 - (1 - along) * self.right_scale)
        return np.where(is_left, self.left, self.right), np.clip(along, 0, 1, out=along)

    def linear_maps(self) -> LinearMaps:
        """[fork, left or right], of which one may be empty."""
        apex, zero = np.clip(self.apex, 0, 1), np.zeros(len(self.apex))
        return LinearMaps(
            np.repeat(np.arange(len(apex)), 2).reshape(-1, 2),
            np.column_stack([zero, apex]),
            np.column_stack([apex, zero + 1]),
            np.column_stack([self.left, self.right]),
            np.column_stack([zero, np.where(apex > 0, 0, np.maximum(1 - self.right_scale, 0))]),
            np.column_stack([np.where(apex < 1, 1, np.minimum(self.left_scale, 1)), zero + 1]),
        )


@dataclass(frozen=True, eq=False)
class Field:
    mesh: Mesh
    relief: Relief
    flux: Floats  # by half-edge, on a scale of each triangle's own; and a last 0, for NONE
    level_edges: Ints  # [end, edge]
    has_walls: bool  # whether water runs along the terrain's edge, and never leaves

    def passes(self, sides: Ints) -> Array:
        return self.flux.take(self.mesh.twin.take(sides)) < 0

    def fork(self, sides: Ints) -> Fork:
        """For sides that water passes."""
        return Fork.beyond(self.mesh.twin.take(sides).astype(np.int64), self.flux)

    def slopes(self, triangles: Ints) -> tuple[Ints, Floats]:
        """Which of height, depth and number gives each its slope, and that slope."""
        corners = self.mesh.corners(triangles)
        (east, north), (tier, rises) = self.mesh.sides(corners), _rises(self.relief, corners)
        return tier, np.hypot(*_gradients(east, north, rises)) / doubled_areas(east, north)


def doubled_areas(east: Floats, north: Floats) -> Floats:
    doubled: Floats = np.abs(east[0] * north[1] - east[1] * north[0])
    return doubled


def field_of(mesh: Mesh, job: Job, *, upside_down: bool = False, has_walls: bool = False) -> Field:
    count, height = len(mesh.height), -mesh.height if upside_down else mesh.height
    relief = Relief(height, np.zeros(count), np.full(count, NONE, np.int32))
    with job.progress.stage(0, 0.3):
        edges = _find_lower(mesh, relief, job)
    is_outlet = (relief.lower != NONE) | (mesh.on_rim & (not has_walls))
    drain_flats(relief, is_outlet, edges, mesh.lengths(*edges), job)
    flux = np.zeros(len(mesh.start) + 1)

    def work(triangles: slice) -> None:
        flux[half_edges_of(triangles)].reshape(-1, 3).T[:] = _fluxes(mesh, relief, mesh.corners(triangles))

    with job.progress.stage(0.4, 1):
        list(in_chunks(len(mesh.id), work, job))
    return Field(mesh, relief, flux, edges, has_walls)


def _find_lower(mesh: Mesh, relief: Relief, job: Job) -> Ints:
    """Returns the level edges."""

    def work(triangles: slice) -> tuple[Ints, Ints, Ints]:
        own = half_edges_of(triangles)
        once = np.flatnonzero(mesh.twin[own] < np.arange(own.start, own.stop, dtype=np.int32))
        one, other = (
            ends.take(once).astype(np.int64) for ends in (mesh.start[own], ends_of(mesh.start[own]))
        )
        rise = relief.height.take(other) - relief.height.take(one)
        level, sloping = np.flatnonzero(rise == 0), np.flatnonzero(rise)
        swap = (other - one) * (rise > 0)
        return (one + swap).take(sloping), (other - swap).take(sloping), np.stack([one[level], other[level]])

    edges = []
    for top, foot, level in in_chunks(len(mesh.id), work, job):
        relief.lower[top] = foot
        edges.append(level.astype(np.int32))
    return np.hstack(edges)


def _rises(relief: Relief, corners: Ints) -> tuple[Ints, Floats]:
    """From the first corner to the others, in the first of height, depth and number that is not level."""
    tier, values = np.zeros(corners.shape[1], np.int8), relief.height.take(corners)
    rises = values[1:] - values[0]
    for stand_in in (relief.depth.take, lambda vertices: vertices):
        level = np.flatnonzero((rises[0] == 0) & (rises[1] == 0))
        values = stand_in(corners.take(level, axis=1))
        rises[:, level] = values[1:] - values[0]
        tier[level] += 1
    return tier, rises


def _gradients(east: Floats, north: Floats, rises: Floats) -> tuple[Floats, Floats]:
    """Turned by a right angle, and times twice the area. Its product with a side is then that side's flux."""
    return rises[0] * east[2] + rises[1] * east[0], rises[0] * north[2] + rises[1] * north[0]


def _fluxes(mesh: Mesh, relief: Relief, corners: Ints) -> Floats:
    (east, north), (_, rises) = mesh.sides(corners), _rises(relief, corners)
    x, y = _gradients(east, north, rises / np.maximum(*np.abs(rises)))
    flux: Floats = x * east + y * north
    sines = flux * flux / (east * east + north * north)

    # Whole-number heights often send water exactly along a side, which rounding must not tilt.
    along = np.flatnonzero(np.minimum.reduce(sines) <= HAIR**2 * (x * x + y * y))
    side = sines.take(along, axis=1).argmin(axis=0)
    flux[side, along], flux[side - 2, along] = 0, -flux[side - 1, along]
    return flux
