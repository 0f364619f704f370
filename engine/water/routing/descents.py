"""The directions of locally steepest descent from each vertex: those steeper than the ones on either side.

They are the downward form of the directions that de Berg et al. (2011, section 3) define for up-networks.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array, Bools, Floats, Ints, tables
from ...arrays.groups import best_rows
from ...terrain.half_edges import previous_in_triangle
from .drops import Drops
from .field import Field


class Ranking(NamedTuple):
    """A table of sort keys, which are least for the steepest descent."""

    tier: Ints  # as in `Field.slopes`, so it is 0 except on a flat
    rise: Array  # the negated slope, as float32, so that rounding does not break a tie
    toward: Floats  # the least `Relief.tie` of the vertices that it heads for


class Descents(NamedTuple):
    """Directions of descent, one a row. Each runs down an edge, or across a triangle from one corner."""

    vertex: Ints  # the vertex that it leaves
    side: Ints  # the half-edge that it runs along or, if it crosses a triangle, the one that it leaves by
    crosses: Bools  # whether it crosses a triangle

    def drops(self, field: Field) -> Drops:
        """Return where each descent's first segment ends: on the next vertex, or on the opposite side."""
        side, flux = self.side.astype(np.int64), field.flux
        far_end = field.mesh.start.take(side) + field.mesh.end(side) - self.vertex.astype(np.int64)
        with np.errstate(divide="ignore", invalid="ignore"):
            along = -flux.take(previous_in_triangle(side)) / flux.take(side)
        return Drops(np.where(self.crosses, side, ~far_end), np.where(self.crosses, np.minimum(along, 1), 0))

    def steepest(self, field: Field, group: Ints, count: int) -> Ints:
        """Return the row of each group's steepest descent, or NONE."""
        rivals = np.flatnonzero(np.bincount(group, minlength=count).take(group) > 1)
        best = np.full(count, NONE, np.int64)
        best[group] = np.arange(len(group))
        winners = best_rows(group.take(rivals), count, *tables.select(self, rivals).ranking(field))
        return np.where(winners == NONE, best, np.append(rivals, NONE).take(winners))

    def ranking(self, field: Field) -> Ranking:
        (height, distance, tie), mesh = field.relief, field.mesh
        one, other = mesh.start.take(self.side).astype(np.int64), mesh.end(self.side).astype(np.int64)
        tier, slope = np.zeros(len(one), np.int8), np.empty(len(one))
        across, along = np.flatnonzero(self.crosses), np.flatnonzero(~self.crosses)
        tier[across], slope[across] = field.slopes(self.side.take(across) // 3)
        toward = np.minimum(tie.take(one), tie.take(other))
        one, other = one.take(along), other.take(along)
        toward[along] = tie.take(one + other - self.vertex.take(along))
        fall = height.take(one) - height.take(other)
        for stand_in in (distance, tie):
            level = np.flatnonzero(fall == 0)
            fall[level] = stand_in.take(one.take(level)) - stand_in.take(other.take(level))
            tier[along.take(level)] += 1
        slope[along] = np.abs(fall) / mesh.lengths(one, other)
        return Ranking(tier, -slope.astype(np.float32), toward)


def descents_of(field: Field) -> Descents:
    """Return all descents. One along a seam is a true one only if no water flows in from it beyond."""
    mesh, flux = field.mesh, field.flux
    is_in = flux < 0
    along = np.flatnonzero(~is_in[:-1] & (mesh.twin < np.arange(len(mesh.twin), dtype=np.int32)))
    along = along[~is_in.take(mesh.twin.take(along))]
    inflows = is_in[:-1].view(np.uint8)
    merges = np.flatnonzero(inflows[0::3] + inflows[1::3] + inflows[2::3] == 2) * 3
    across = merges + np.where(is_in.take(merges), 1 + inflows.take(merges + 1), 0)
    top, _ = field.relief.top_and_foot(mesh.start.take(along), mesh.end(along))
    vertex = np.append(top, mesh.opposite(across)).astype(np.int64)
    return Descents(vertex, np.append(along, across), np.arange(len(vertex)) >= len(along))


def stops_of(field: Field, descents: Descents) -> Ints:
    """Return one half-edge of each edge that water flows to and does not pass, given all descents."""
    along = descents.side[~descents.crosses]
    stops: Ints = along[(field.flux.take(along) > 0) | (field.flux.take(field.mesh.twin.take(along)) > 0)]
    return stops
