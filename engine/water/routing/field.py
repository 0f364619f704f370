r"""The direction of flow in each triangle.

Flow paths within a triangle are parallel, so they are determined by the *flux* out through each side, which
is negative where water comes in. One side is the only way in, or the only way out:

        \  |  |  /            / \            A *drop* is a half-edge by which water leaves a triangle, and a
         \ v  v /  split     /   \  merge    fraction of the way along it. Between two sides, the distance
          \    /            / | | \          from the corner that they share is only scaled, by the ratio of
           \  /            /  v v  \         their fluxes.

Water *passes* an edge if it flows on into the triangle beyond: a transfluent edge, in de Berg et al. (2011,
section 1). Otherwise it runs down the edge, a valley edge, to its lower end, or leaves at the boundary.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array, Floats, Ints
from ...runtime.job import Job
from ...terrain.half_edges import ends_of, next_in_triangle
from .flats import Relief, drain_flats
from .mesh import Mesh, half_edges_of, in_chunks

HAIR = 1e-9
"""The tolerance for rounding, as an angle or a fraction of an edge. A path this near a vertex hits it."""


class LinearMaps(NamedTuple):
    """Intervals of edges, one a row, each of which flow maps linearly onto an interval of another edge.

    These are the trickle functions of de Berg et al. (2011, Lemma 2.2). The fractions `low` to `high` of
    `source` map onto `low_image` to `high_image` of `target`. Each user numbers the edges in its own way.
    """

    source: Ints
    low: Floats
    high: Floats
    target: Ints
    low_image: Floats
    high_image: Floats

    def image(self, along: Floats) -> Floats:
        return _rescaled(along, self.low, self.high, self.low_image, self.high_image)

    def origin(self, along: Floats) -> Floats:
        """Return the point on each source that maps onto `along`: the inverse of `image`."""
        return _rescaled(along, self.low_image, self.high_image, self.low, self.high)


def _rescaled(value: Floats, low: Floats, high: Floats, new_low: Floats, new_high: Floats) -> Floats:
    share = np.clip((value - low) / np.maximum(high - low, 1e-300), 0, 1)
    return np.where(share == 1, new_high, new_low + share * (new_high - new_low))


class Fork(NamedTuple):
    """How flow that enters a triangle by one side is shared between the other two, with a row for each entry.

    Positions on the entry are fractions along the half-edge by which water left the triangle before.
    """

    left: Ints  # the half-edge by which drops before `apex` leave
    right: Ints  # the half-edge by which the others leave
    left_scale: Floats  # the ratio of the inflow to the outflow by `left`, or 0 if there is no such outflow
    right_scale: Floats
    apex: Floats  # the position whose path hits the far corner; infinite unless the flow splits

    @classmethod
    def beyond(cls, entries: Ints, flux: Floats, sign: int = 1) -> Fork:
        """Return the forks of the triangles that own `entries`. A `sign` of -1 follows paths upstream."""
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
        """Return the half-edge by which each drop leaves its triangle, and the fraction along that."""
        is_left = along < self.apex
        along = np.where(is_left, along * self.left_scale, 1 - (1 - along) * self.right_scale)
        return np.where(is_left, self.left, self.right), np.clip(along, 0, 1, out=along)

    def linear_maps(self) -> LinearMaps:
        """Return the maps as arrays of [fork, left or right]. One of a fork's two may be empty."""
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
    """The flow over a whole mesh."""

    mesh: Mesh
    relief: Relief
    # by half-edge: the outflow, scaled separately in each triangle; then one 0, which NONE indexes
    flux: Floats
    level_edges: Ints  # [end, edge] -> a vertex, for the edges whose ends have the same height
    has_walls: bool  # whether water runs along the boundary, and never leaves

    def passes(self, sides: Ints) -> Array:
        """Return whether water flows from each half-edge into the triangle beyond it."""
        return self.flux.take(self.mesh.twin.take(sides)) < 0

    def fork(self, sides: Ints) -> Fork:
        """Return the forks beyond some half-edges, which water must pass."""
        return Fork.beyond(self.mesh.twin.take(sides).astype(np.int64), self.flux)

    def slopes(self, triangles: Ints) -> tuple[Ints, Floats]:
        """Return each triangle's tier, and its slope in that tier.

        The tier says what the slope is measured in: 0 for height, 1 for `Relief.depth` if the triangle is
        level, and 2 for vertex number if its depths are equal too.
        """
        corners = self.mesh.corners(triangles)
        (east, north), (tier, rises) = self.mesh.sides(corners), _rises(self.relief, corners)
        return tier, np.hypot(*_gradients(east, north, rises)) / doubled_areas(east, north)


def doubled_areas(east: Floats, north: Floats) -> Floats:
    """Return twice each triangle's area in plan, from its sides as `Mesh.sides` gives them."""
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
    """Set `relief.lower` wherever a vertex has a lower neighbour. Return the level edges, as [end, edge]."""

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
    """Return each triangle's tier (see `Field.slopes`), and the rises from its first corner to the others."""
    tier, values = np.zeros(corners.shape[1], np.int8), relief.height.take(corners)
    rises = values[1:] - values[0]
    for stand_in in (relief.depth.take, lambda vertices: vertices):
        level = np.flatnonzero((rises[0] == 0) & (rises[1] == 0))
        values = stand_in(corners.take(level, axis=1))
        rises[:, level] = values[1:] - values[0]
        tier[level] += 1
    return tier, rises


def _gradients(east: Floats, north: Floats, rises: Floats) -> tuple[Floats, Floats]:
    """Return each gradient, turned by a right angle and multiplied by twice the triangle's area.

    Its dot product with a side is then the flux through that side.
    """
    return rises[0] * east[2] + rises[1] * east[0], rises[0] * north[2] + rises[1] * north[0]


def _fluxes(mesh: Mesh, relief: Relief, corners: Ints) -> Floats:
    """Return the outflow through each side of some triangles, as [side, triangle]."""
    (east, north), (_, rises) = mesh.sides(corners), _rises(relief, corners)
    x, y = _gradients(east, north, rises / np.maximum(*np.abs(rises)))
    flux: Floats = x * east + y * north
    sines = flux * flux / (east * east + north * north)

    # Whole-number heights often send water exactly along a side, which rounding must not tilt.
    along = np.flatnonzero(np.minimum.reduce(sines) <= HAIR**2 * (x * x + y * y))
    side = sines.take(along, axis=1).argmin(axis=0)
    flux[side, along], flux[side - 2, along] = 0, -flux[side - 1, along]
    return flux
