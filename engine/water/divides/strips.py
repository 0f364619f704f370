"""The parts into which divides cut triangles, and the exact area of each label.

A *strip* is the part of one triangle that lies between two flow paths, and drains through one interval of a
side. The strips of de Berg et al. (2011) run on from ridge to valley, and their Theorem 3.3 composes area
functions along them. Here the same areas are summed triangle by triangle.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Floats, Ints, ragged, tables
from ...arrays.groups import Groups
from ...terrain.half_edges import next_in_triangle, previous_in_triangle
from ...terrain.space import as_points
from ..routing.field import HAIR, Field
from ..routing.mesh import Mesh, doubled_areas
from .labels import Labels
from .trapezoids import NO_TRAPEZOIDS, Flows, Trapezoids


class Strips(NamedTuple):
    """Strips, one a row, sorted by `side` and then by `low`."""

    side: Ints  # the half-edge by which it drains
    low: Floats  # with `high`: the interval of that half-edge, as fractions
    high: Floats
    label: Ints

    def shares(self, field: Field) -> Floats:
        """Return each strip's fraction of its triangle's area.

        Along an outflow side, the length of the paths that arrive rises linearly to a peak and then falls, so
        the area up to a point is piecewise quadratic.
        """
        flux, peak = field.flux, _peaks(field.flux, self.side)

        def up_to(along: Floats) -> Floats:
            rising, falling = np.maximum(peak, 1e-300), np.maximum(1 - peak, 1e-300)
            return np.where(along < peak, along**2 / rising, 1 - (1 - along) ** 2 / falling)

        outflow = np.maximum(flux[:-1].reshape(-1, 3).take(self.side // 3, axis=0), 0).sum(axis=1)
        shares: Floats = (up_to(self.high) - up_to(self.low)) * flux.take(self.side) / outflow
        return shares

    def trapezoids(self, field: Field) -> Trapezoids:
        """Cut each strip along the path through its triangle's middle corner. First parts come first."""
        triangle = np.tile(self.side // 3, 2)
        flows = Flows.of(field, triangle)
        low, high = (
            flows.on_side(np.tile(self.side % 3, 2), np.tile(own, 2)) for own in (self.low, self.high)
        )
        middle = np.clip(np.sort(flows.stream, axis=1)[:, 1], low, high)
        is_first = np.arange(len(low)) < len(self.side)
        return Trapezoids.across(
            flows, triangle, np.where(is_first, low, middle), np.where(is_first, middle, high)
        )


def _peaks(flux: Floats, sides: Ints) -> Floats:
    """Return the fraction along each outflow side at which the longest path across its triangle arrives."""
    peaks: Floats = np.clip(-flux.take(previous_in_triangle(sides)) / flux.take(sides), 0, 1)
    return peaks


class Areas(NamedTuple):
    """A table with a row for each label."""

    label: Ints
    plan: Floats
    surface: Floats


def triangle_areas(mesh: Mesh, corners: Ints) -> Floats:
    """Return the areas of some triangles, as [in plan or on the surface, triangle]."""
    (east, north), (a, b, c) = mesh.sides(corners), mesh.height.take(corners)
    plan = doubled_areas(east, north)
    tilt = (((b - a) * side[2] + (c - a) * side[0]) ** 2 for side in (east, north))
    areas: Floats = np.array([plan, np.sqrt(sum(tilt) + plan**2)]) / 2
    return areas


class BlockDivision(NamedTuple):
    """One block, divided among labels: watersheds, or the catchments of gauges."""

    field: Field
    label: Ints  # by triangle, or NONE if a divide cuts it
    strips: Strips  # of the triangles that are cut
    of_vertex: Ints  # the label of each vertex
    upstream: Trapezoids = NO_TRAPEZOIDS  # the ground with the label 1 in the triangles that a line crosses

    def cut_by(self, upstream: Trapezoids) -> BlockDivision:
        """Replace the labels and strips of some triangles."""
        label, is_cut = self.label.copy(), tables.flags(len(self.label), upstream.triangle)
        label[is_cut] = NONE
        strips = tables.select(self.strips, ~is_cut.take(self.strips.side // 3))
        return self._replace(label=label, strips=strips, upstream=upstream)

    def relabelled(self, new: Ints) -> BlockDivision:
        """Return the division in which each label `k` has become `new[k]`."""
        strips = self.strips._replace(label=new.take(self.strips.label))
        return BlockDivision(
            self.field,
            np.append(new, NONE).astype(np.int32).take(self.label),
            strips,
            new.take(self.of_vertex),
        )

    def label_at_start(self, sides: Ints) -> Ints:
        """Return the label that each half-edge's triangle has next to the half-edge's start."""
        label, flux = self.label.take(sides // 3).astype(np.int64), self.field.flux
        own = sides[label == NONE]
        after = next_in_triangle(own)
        before = next_in_triangle(after)
        # Water leaves by one of the corner's sides, or else runs from the corner to the side opposite.
        beside = [flux.take(own) > 0, flux.take(before) > 0]
        leaving = np.select(beside, [own, before], after)
        along = np.select(beside, [0, 1], _peaks(flux, leaving))
        starts = as_points(self.strips.side, self.strips.low)
        label[label == NONE] = self.strips.label[
            np.searchsorted(starts, as_points(leaving, along), "right") - 1
        ]
        return label

    def areas(self) -> Areas:
        mesh, strips = self.field.mesh, self.strips
        plan, surface = np.concatenate(
            [triangle_areas(mesh, mesh.corners(some)) for some in mesh.chunks()], axis=1
        )
        # Neighbouring triangles mostly have one label, so they are first summed in runs.
        runs, cut = np.flatnonzero(np.diff(self.label, prepend=NONE - 1)), self.upstream.triangle
        label, which = np.unique(
            np.concatenate([self.label.take(runs), strips.label, cut * 0 + 1]), return_inverse=True
        )
        shares = np.append(strips.shares(self.field), self.upstream.halves()[0].sum(axis=0))
        sums = (
            Groups(which, len(label)).sums(
                np.append(np.add.reduceat(own, runs), own.take(np.append(strips.side // 3, cut)) * shares)
            )
            for own in (plan, surface)
        )
        return tables.select(Areas(label, *sums), label != NONE)


def divide(labels: Labels, of_vertex: Ints) -> BlockDivision:
    """Give each triangle the label that its outflow sides share, or else cut it into strips."""
    flux, count = labels.field.flux, labels.count
    lists: Ints = labels.list[:-1].reshape(-1, 3).T
    label = lists[0].copy()
    mixed = np.flatnonzero((label != lists[1]) | (label != lists[2]) | (label >= count))
    corners = 3 * mixed + np.arange(3)[:, None]
    is_out, lists = flux.take(corners) > 0, labels.list.take(corners)
    highest, lowest = (lists * is_out).max(axis=0), np.where(is_out, lists, count).min(axis=0)
    label[mixed] = np.where((highest == lowest) & (highest < count), highest, NONE)
    sides: Ints = (3 * np.flatnonzero(label == NONE)[:, None] + np.arange(3)).ravel()
    sides = sides[flux.take(sides) > 0]
    found = labels.of(sides)
    strips = Strips(sides.take(found.owner), found.low, found.high, found.label)

    # A divide that only grazes a triangle does not cut it.
    wide = tables.select(strips, strips.shares(labels.field) > HAIR)
    offsets = np.flatnonzero(np.diff(wide.side // 3, prepend=NONE, append=NONE))
    lowest, highest = ragged.minima(wide.label, offsets), ragged.maxima(wide.label, offsets)
    label[wide.side[offsets[:-1]] // 3] = np.where(lowest == highest, lowest, NONE)
    return BlockDivision(
        labels.field, label, tables.select(strips, label.take(strips.side // 3) == NONE), of_vertex
    )
