"""Routing water across flats. Heights never change: the distance to the flat's outlets breaks their ties.

De Berg et al. (2011, section 1) assume that no triangle is level, so this is an addition to their model. The
distance is that of a front that crosses level triangles in any direction, as in fast marching, and so is
nearly Euclidean. It is rounded to whole numbers, which has two uses. Blocks can exchange the distances on
their seams in any order, and still end with the same ones. And paths soon hit a vertex exactly, and so are
short.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array, Bools, Floats, Ints, ragged, tables
from ...arrays.graphs import components
from ...arrays.groups import best_rows
from ...arrays.sorting import stable_order
from ...terrain.grid.grid import Grid
from ...terrain.half_edges import ends_of, next_in_triangle
from ...terrain.measure import ground_units
from ...terrain.space import as_points
from ...terrain.surface import Surface
from .mesh import Mesh

FAR = 2.0**40  # the distance of a vertex that no front has reached
_UNITS_A_CELL = 16
_UNITS_A_TIN_EDGE = 1024  # more, as the edges of a TIN differ greatly in length


def unit_of(surface: Surface) -> float:
    """Return the unit of distance, on the ground."""
    west, south, east, north = surface.extent
    ground = float(ground_units(surface.measure, (south + north) / 2).min())
    if isinstance(surface, Grid):
        return ground * min(surface.affine.cell_size) / _UNITS_A_CELL
    return (
        ground
        * math.sqrt((east - west) * (north - south) / max(surface.most_triangles, 1))
        / _UNITS_A_TIN_EDGE
    )


class Steps(NamedTuple):
    """A table of the ways in which a front reaches a vertex, in order of `source`. Lengths are in units.

    It comes from somewhere on the edge from `source` to `other`. Along a level edge, those are one vertex.
    """

    source: Ints
    other: Ints
    target: Ints
    length: Array  # of that edge
    ahead: Array  # with `aside`: where the target is, seen from the source along that edge
    aside: Array

    @classmethod
    def along(cls, one: Ints, other: Ints, lengths: Floats) -> Steps:
        """Return the steps along some edges, both ways, in any order."""
        source, zero = np.append(one, other), np.zeros(2 * len(one), np.float32)
        return cls(
            source, source, np.append(other, one), zero + 1, zero, np.tile(lengths, 2).astype(np.float32)
        )

    def in_order(self) -> Steps:
        return tables.select(self, stable_order(self.source))

    def spread(self, distance: Floats, front: Ints) -> None:
        """Lower `distance` in place until no step can, beginning with the steps from `front`."""
        offsets = ragged.offsets_of(np.bincount(self.source, minlength=len(distance)))
        while len(front):
            rows = ragged.ranges(offsets.take(front), offsets.take(front + 1) - offsets.take(front))
            rows = rows[distance.take(self.target.take(rows)) > distance.take(self.source.take(rows)) + 1]
            steps = tables.select(self, rows)
            reached = steps.distances(distance)
            nearer = np.flatnonzero(reached < distance.take(steps.target))
            nearer = nearer.take(np.argsort(-reached.take(nearer)))
            distance[steps.target.take(nearer)] = reached.take(nearer)  # the last write, the least, wins
            front = np.unique(steps.target.take(nearer))

    def distances(self, distance: Floats) -> Floats:
        """Return the least, over each step's edge, of the distance there plus that to the target."""
        near, far = distance.take(self.source), distance.take(self.other)
        rise = (far - near) / self.length
        slant = rise / np.sqrt(np.maximum(1 - rise * rise, 1e-18))
        start = np.clip(self.ahead - self.aside * slant, 0, self.length)
        reached = np.rint(near + rise * start + np.hypot(start - self.ahead, self.aside))
        distances: Floats = np.maximum(reached, np.minimum(near, far) + 1)
        return distances

    def unreached_flats(self, distance: Floats, tie: Floats) -> tuple[Ints, Ints]:
        """Return the vertices that are `FAR`, and for each the first of its flat, which is to be the pit."""
        vertices, steps = np.flatnonzero(distance == FAR), np.flatnonzero(distance.take(self.source) == FAR)
        ends = (np.searchsorted(vertices, own.take(steps)) for own in (self.source, self.target))
        flat, count = components(len(vertices), *ends)
        return vertices, vertices.take(best_rows(flat, count, tie.take(vertices)).take(flat))


class ClosedOnRim(NamedTuple):
    """A table of the rim's vertices whose flats have no outlet in their block."""

    row: Ints
    pit: Ints  # the first member of that flat in the block
    tie: Floats  # of that member


class BlockFlats(NamedTuple):
    """The flats of one block. Its *members* are its rim's vertices, and then the others on level edges."""

    members: Ints
    steps: Steps  # between members
    distance: Floats  # by member: 0 at an outlet, which is a vertex with a lower neighbour

    @classmethod
    def of(cls, mesh: Mesh, heights: Floats) -> BlockFlats:
        """No front has spread yet."""
        end = ends_of(start := heights.take(mesh.start))
        rising, is_level = mesh.rim[end.take(mesh.rim) > start.take(mesh.rim)], start == end
        is_outlet = tables.flags(len(heights), mesh.start.take(np.flatnonzero(start > end)), mesh.end(rising))
        level = np.flatnonzero(is_level)
        is_inner = tables.flags(len(heights), mesh.start.take(level)) & (mesh.rim_row == NONE)
        members = np.append(mesh.rim_vertices, np.flatnonzero(is_inner))
        # A vertex on the rim may yet turn out to be an outlet, but an outlet stays one.
        steps = _steps_on(mesh, level, is_level, ~is_outlet)
        member = np.zeros(len(heights), np.int32)
        member[members] = np.arange(len(members))
        steps = Steps(
            member.take(steps.source), member.take(steps.other), member.take(steps.target), *steps[3:]
        )
        return cls(members.astype(np.int32), steps.in_order(), np.where(is_outlet.take(members), 0, FAR))

    def drain(self, mesh: Mesh) -> ClosedOnRim:
        """Spread from the block's own outlets, and from the pits of the flats that are closed within it."""
        self.steps.spread(self.distance, np.flatnonzero(self.distance == 0))
        tie = mesh.tie.take(self.members)
        vertices, first = self.steps.unreached_flats(self.distance, tie)
        on_rim = vertices < len(mesh.rim)
        pits = np.setdiff1d(first, first[on_rim])
        self.distance[pits] = 0
        self.steps.spread(self.distance, pits)
        return ClosedOnRim(vertices[on_rim], first[on_rim], tie.take(first[on_rim]))


def _steps_on(mesh: Mesh, level: Ints, is_level: Bools, is_target: Bools) -> Steps:
    """Return the steps, between vertices, along some level half-edges and across their level triangles."""
    unit, in_flat = unit_of(mesh.surface), is_level.take(next_in_triangle(level))
    alone, across = level[~in_flat], level[in_flat]
    one, other = mesh.start.take(alone), mesh.end(alone)
    wanted = is_target.take(one) | is_target.take(other)
    steps = Steps.along(one[wanted], other[wanted], np.divide(mesh.lengths(one[wanted], other[wanted]), unit))
    across = across[is_target.take(mesh.opposite(across))]
    corners = np.stack([mesh.start.take(across), mesh.end(across), mesh.opposite(across)])
    edge, _, back = as_points(*mesh.sides(corners)) / unit
    length = np.abs(edge)
    seen = -back * edge.conj() / length
    length, ahead, aside = (own.astype(np.float32) for own in (length, seen.real, np.abs(seen.imag)))
    a, b, c = corners
    both_ways = Steps(a, b, c, length, ahead, aside), Steps(b, a, c, length, length - ahead, aside)
    return tables.concatenate([tables.select(steps, is_target.take(steps.target)), *both_ways])
