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

from ...arrays import NONE, Array, Bools, Floats, Ints
from ...terrain.half_edges import next_in_triangle
from .mesh import Mesh, doubled_areas, half_edges_of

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


def within_edge(along: Floats) -> Floats:
    """Clamp fractions to between 0 and 1. On a few values, `np.clip` takes ten times as long."""
    clamped: Floats = np.minimum(np.maximum(along, 0), 1)
    return clamped


def _rescaled(value: Floats, low: Floats, high: Floats, new_low: Floats, new_high: Floats) -> Floats:
    share = within_edge((value - low) / np.maximum(high - low, 1e-300))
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
        inflow, to_left = -sign * flux.take(entries), sign * flux.take(left)
        to_right = sign * flux.take(right)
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
        return np.where(is_left, self.left, self.right), within_edge(along)

    def linear_maps(self) -> LinearMaps:
        """Return the maps as arrays of [fork, left or right]. One of a fork's two may be empty."""
        apex, (source, target) = within_edge(self.apex), np.empty((2, len(self.apex), 2), np.int64)
        low, high, low_image, high_image = np.zeros((4, len(apex), 2))
        source[:, 0] = source[:, 1] = np.arange(len(apex))
        target[:, 0], target[:, 1] = self.left, self.right
        low[:, 1] = high[:, 0] = apex
        high[:, 1] = high_image[:, 1] = 1
        low_image[:, 1] = np.maximum(1 - self.right_scale, 0) * (apex <= 0)
        high_image[:, 0] = np.maximum(np.minimum(self.left_scale, 1), apex < 1)
        return LinearMaps(source, low, high, target, low_image, high_image)


class Relief(NamedTuple):
    """A strict order of the vertices from low to high, which gives even a flat a downhill direction.

    Vertices compare by these arrays in turn.
    """

    height: Floats
    distance: Floats  # across its flat to the nearest outlet, or to the pit if there is none; see `flats`
    tie: Floats

    def is_lower(self, one: Ints, other: Ints) -> Bools:
        own, theirs = self.height.take(one), self.height.take(other)
        is_lower: Bools = own < theirs
        tied = np.flatnonzero(own == theirs)
        one, other = one.take(tied), other.take(tied)
        own, theirs = self.distance.take(one), self.distance.take(other)
        is_lower[tied] = (own < theirs) | ((own == theirs) & (self.tie.take(one) < self.tie.take(other)))
        return is_lower

    def top_and_foot(self, one: Ints, other: Ints) -> tuple[Ints, Ints]:
        """Return the higher and the lower vertex of each pair."""
        swap = (other - one) * self.is_lower(one, other)  # `np.where` is slow on a choice that is so random
        return one + swap, other - swap


class Exits(NamedTuple):
    """A table by rim row."""

    is_exit: Bools  # whether water leaves the terrain at its start
    leaves: Bools  # whether water leaves across it
    is_seam: Bools


@dataclass(frozen=True, eq=False)
class Field:
    """The flow over one block. Water stops at its rim, whether that is a seam or not."""

    mesh: Mesh
    relief: Relief
    # by half-edge: the outflow, scaled separately in each triangle; then one 0, which NONE indexes
    flux: Floats
    exits: Exits

    @classmethod
    def of(cls, mesh: Mesh, relief: Relief, exits: Exits) -> Field:
        flux = np.zeros(len(mesh.start) + 1)
        for triangles in mesh.chunks():
            flux[half_edges_of(triangles)].reshape(-1, 3).T[:] = _fluxes(
                mesh, relief, mesh.corners(triangles)
            )
        return cls(mesh, relief, flux, exits)

    @property
    def nbytes(self) -> int:
        return self.mesh.nbytes + self.flux.nbytes + 2 * self.relief.distance.nbytes

    def is_exit(self, vertices: Ints) -> Bools:
        return np.append(self.exits.is_exit, False).take(self.mesh.rim_row.take(vertices))

    def rim_rows(self, sides: Ints) -> Ints:
        """Return the rim row of each position in `Drops.side`, or NONE."""
        rows = np.full(len(sides), NONE, np.int32)
        on_rim = np.flatnonzero((self.mesh.twin.take(sides, mode="clip") == NONE) & (sides >= 0))
        rows[on_rim] = self.mesh.rim_row.take(self.mesh.start.take(sides.take(on_rim)))
        return rows

    def foot(self, sides: Ints) -> Ints:
        """Return the vertex that each of `Drops.side` is on, or else the lower end of its edge."""
        foot, on_edge = ~sides, np.flatnonzero(sides >= 0)
        sides = sides.take(on_edge)
        foot[on_edge] = self.relief.top_and_foot(self.mesh.start.take(sides), self.mesh.end(sides))[1]
        return foot

    def passes(self, sides: Ints) -> Array:
        """Return whether water flows from each half-edge into the triangle beyond it."""
        return self.flux.take(self.mesh.twin.take(sides)) < 0

    def fork(self, sides: Ints) -> Fork:
        """Return the forks beyond some half-edges, which water must pass."""
        return Fork.beyond(self.mesh.twin.take(sides).astype(np.int64), self.flux)

    def slopes(self, triangles: Ints) -> tuple[Ints, Floats]:
        """Return each triangle's tier, and its slope in that tier.

        The tier says what the slope is measured in: 0 for height, 1 for `Relief.distance` if the triangle is
        level, and 2 for `Relief.tie` if its distances are equal too.
        """
        corners = self.mesh.corners(triangles)
        (east, north), (tier, rises) = self.mesh.sides(corners), _rises(self.relief, corners)
        return tier, np.hypot(*_gradients(east, north, rises)) / doubled_areas(east, north)


def _rises(relief: Relief, corners: Ints) -> tuple[Ints, Floats]:
    """Return each triangle's tier (see `Field.slopes`), and the rises from its first corner to the others."""
    tier, values = np.zeros(corners.shape[1], np.int8), relief.height.take(corners)
    rises = values[1:] - values[0]
    for stand_in in (relief.distance, relief.tie):
        level = np.flatnonzero((rises[0] == 0) & (rises[1] == 0))
        values = stand_in.take(corners.take(level, axis=1))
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
