"""A line across the triangles of one block, and the ground within each triangle whose water meets it.

That ground reaches from where water enters the triangle to the last place at which its path meets the line.
So it is bounded by the upper envelope of the line's segments, taken along the flow. Between two successive
values of the stream function (see `trapezoids`), a *slab*, one segment is the last.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Floats, Ints, ragged, tables
from ...arrays.groups import best_rows
from ...arrays.sorting import stable_order
from ...terrain.overlay import Segments, clipped
from ...terrain.space import Points, as_points, rounding
from ...terrain.triangle_block import not_rejected
from ..routing.field import Field, within_edge
from ..routing.mesh import Mesh
from .labels import Labels, Stretches
from .trapezoids import Flows, Trapezoids

GRAIN = 1e-7  # of a triangle: nearer points are one
_MOST_ROUNDS = 32  # of cutting slabs where segments cross


class _Slabs(NamedTuple):
    """A table in order of triangles, and then of the stream function."""

    triangle: Ints
    low: Floats
    high: Floats

    @property
    def middle(self) -> Floats:
        return (self.low + self.high) / 2

    @classmethod
    def between(cls, triangle: Ints, stream: Floats) -> _Slabs:
        cuts = np.unique(as_points(triangle, stream))
        cuts = cuts[
            (cuts.imag == 0)
            | (cuts.imag == 1)
            | ((np.abs(np.diff(cuts, prepend=-1)) > GRAIN / 100) & (cuts.imag < 1 - GRAIN / 100))
        ]
        low = np.flatnonzero(cuts.imag < 1)
        return cls(cuts.real.astype(np.int64).take(low), cuts.imag.take(low), cuts.imag.take(low + 1))


class Crossings(NamedTuple):
    """A table of the parts of segments that lie in triangles. A part may be a single point."""

    triangle: Ints
    weights: Floats  # [part, start or end, corner]; a point on a side has an exact 0

    @classmethod
    def of(cls, mesh: Mesh, segments: Segments) -> Crossings:
        if not len(segments.owner):
            return cls(np.empty(0, np.int64), np.empty((0, 2, 3)))
        margin, (west, south, east, north) = rounding(mesh.surface.extent), segments.extent
        points = mesh.points(np.arange(len(mesh.height)))
        x, y = points.real, points.imag
        near = not_rejected(
            mesh.start, [x < west - margin, x > east + margin, y < south - margin, y > north + margin]
        )
        _, triangle, shares, (head, tail), slack = clipped(segments, points.take(mesh.corners(near)), margin)
        weights = head + shares.T[:, None] * (tail - head)
        weights = np.roll(weights * (weights > 2 * slack), -1, axis=1).transpose(2, 0, 1)
        return cls(near.take(triangle), weights / weights.sum(axis=2, keepdims=True))

    def on_sides(self) -> tuple[Ints, Floats]:
        """Return the half-edges that the ends of the parts are on, and the fractions along those."""
        part, end, corner = np.nonzero(self.weights == 0)
        return 3 * self.triangle.take(part) + (corner + 1) % 3, self.weights[part, end, corner - 1]

    def spans(self, field: Field) -> Floats:
        """Return the stream function as [start or end, part]."""
        flows = Flows.of(field, self.triangle)
        return np.array([flows.at(self.weights[:, end]) for end in (0, 1)])

    def entering(self, field: Field) -> Stretches:
        """Label with 1 where water enters a triangle and then meets the line, and the rest of those with 0.

        The owners are the half-edges by which it enters. The fractions are along their twins.
        """
        slabs = self._slabs(field, self.triangle[:0], np.empty(0))
        side, along = Flows.of(field, slabs.triangle).crossing(slabs.low, -1, slabs.middle)
        is_met = tables.flags(len(side), self._pairs(field, slabs)[0]).astype(np.int64)
        found = Stretches(3 * slabs.triangle + side, 1 - along, is_met)
        return tables.select(found, stable_order(found.owner)).without_slivers()

    def upstream(self, labels: Labels) -> Trapezoids:
        """Cover the crossed triangles with slabs, cut down to their ground whose water meets the line.

        It does so either in the triangle, or later on, where its outflow has the label 1.
        """
        field, sides = labels.field, (3 * np.unique(self.triangle)[:, None] + np.arange(3)).ravel()
        sides = sides[field.flux.take(sides) > 0]
        later = (found := labels.of(sides))._replace(owner=sides.take(found.owner))
        triangle = later.owner // 3
        stream = Flows.of(field, triangle).on_side(later.owner % 3, later.low)
        for _ in range(_MOST_ROUNDS):
            slabs = self._slabs(field, triangle, stream)
            slab, ends, crossing = self._envelope(field, slabs)
            if not len(crossed := np.flatnonzero(~np.isnan(crossing))):
                break
            triangle = np.append(triangle, slabs.triangle[slab[crossed]])
            stream = np.append(stream, crossing[crossed])
        flows = Flows.of(field, slabs.triangle)
        corners = Trapezoids.across(flows, *slabs).corners
        side, along = flows.crossing(slabs.middle, 1, slabs.middle)
        front = corners[:, [0, 3]]
        front[slab] = ends
        stops = later.labels_at(3 * slabs.triangle + side, along) == 0
        corners[stops, 1:3] = front[stops]
        return Trapezoids(slabs.triangle, corners)

    def _slabs(self, field: Field, triangle: Ints, stream: Floats) -> _Slabs:
        """Cut the triangles at their corners, at the ends of the parts, and at some further places."""
        own = np.unique(self.triangle)
        return _Slabs.between(
            np.concatenate([own.repeat(3), np.tile(self.triangle, 2), triangle]),
            np.concatenate([Flows.of(field, own).stream.ravel(), self.spans(field).ravel(), stream]),
        )

    def _pairs(self, field: Field, slabs: _Slabs) -> tuple[Ints, Ints]:
        """Return each pair of a slab and a part that spans it."""
        middles = as_points(slabs.triangle, slabs.middle)
        first, stop = (
            np.searchsorted(middles, as_points(self.triangle, own))
            for own in np.sort(self.spans(field), axis=0)
        )
        return ragged.ranges(first, stop - first), np.arange(len(first)).repeat(stop - first)

    def _envelope(self, field: Field, slabs: _Slabs) -> tuple[Ints, Floats, Floats]:
        """Return the slabs that any part spans, and the ends of the last in each, as [slab, end, corner].

        Also return where the last parts at a slab's two sides cross, or NaN if they are one.
        """
        slab, part = self._pairs(field, slabs)
        start, end = self.spans(field)[:, part]
        weights = self.weights[part]
        flows = Flows.of(field, slabs.triangle[slab])
        shares = (
            within_edge((own[slab] - start) / (end - start))[:, None] for own in (slabs.low, slabs.high)
        )
        ends = np.stack([weights[:, 0] + share * (weights[:, 1] - weights[:, 0]) for share in shares], axis=1)
        low, high = flows.progress(ends[:, 0]), flows.progress(ends[:, 1])
        spanned, group = np.unique(slab, return_inverse=True)
        one, other, last = (best_rows(group, len(spanned), -own) for own in (low, high, low + high))
        lead, lag = low[one] - low[other], high[other] - high[one]
        share = np.divide(
            lead, lead + lag, out=np.full(len(lead), np.nan), where=np.minimum(lead, lag) > GRAIN
        )
        return spanned, ends[last], slabs.low[spanned] + share * (slabs.high - slabs.low)[spanned]


class Rings(NamedTuple):
    """A table of the corners of polygons, each of which lies within one triangle and runs clockwise."""

    triangle: Ints
    weights: Floats
    side: Ints  # the half-edge that it is on, or NONE
    along: Floats
    next: Ints

    def points(self, mesh: Mesh) -> Points:
        corners = mesh.points(mesh.corners(self.triangle)).T
        points: Points = corners[:, 0] + (self.weights * (corners - corners[:, :1])).sum(axis=1)
        return points


def rings_of(upstream: Trapezoids) -> Rings:
    """Outline the slabs of each triangle: forth along their lower ends, and back along their entries."""
    triangle, corners = upstream
    weights = np.concatenate([corners[:, 1:3].reshape(-1, 3), corners[::-1, [3, 0]].reshape(-1, 3)])
    triangle = np.append(triangle.repeat(2), triangle[::-1].repeat(2))
    weights, triangle = weights[(order := stable_order(triangle))], triangle.take(order)
    is_new = (np.diff(triangle, prepend=NONE) != 0) | (
        np.abs(np.diff(weights, axis=0, prepend=0)).max(axis=1) > GRAIN
    )
    weights, triangle = weights[is_new], triangle[is_new]
    own, side = np.arange(len(triangle)), (weights.argmin(axis=1) + 1) % 3
    start, end = weights[own, side], weights[own, side - 2]
    following = np.where(np.diff(triangle, append=NONE) == 0, own + 1, np.searchsorted(triangle, triangle))
    side = np.where(weights.min(axis=1) <= GRAIN, 3 * triangle + side, NONE)
    return Rings(triangle, weights, side, end / (start + end), following)
