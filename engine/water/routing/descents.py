"""The directions of locally steepest descent from each vertex: those steeper than the ones on either side.

They are the downward form of the directions that de Berg et al. (2011, section 3) define for up-networks.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Bools, Floats, Ints, tables
from ...arrays.groups import best_rows
from ...runtime.job import Job
from ...terrain.half_edges import next_in_triangle
from .drops import Drops
from .field import Field
from .mesh import half_edges_of, in_chunks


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
            along = -flux.take(next_in_triangle(next_in_triangle(side))) / flux.take(side)
        return Drops(np.where(self.crosses, side, ~far_end), np.where(self.crosses, np.minimum(along, 1), 0))

    def steepest(self, field: Field, group: Ints, count: int, job: Job) -> Ints:
        """Return the row of each group's steepest descent, or NONE. Ties go to the lowest-numbered target."""
        rivals = np.flatnonzero(np.bincount(group, minlength=count).take(group) > 1)
        found = in_chunks(len(rivals), lambda some: tables.select(self, rivals[some]).ranking(field), job)
        best = np.full(count, NONE, np.int64)
        best[group] = np.arange(len(group))
        winners = best_rows(group.take(rivals), count, *map(np.concatenate, zip(*found)))
        return np.where(winners == NONE, best, np.append(rivals, NONE).take(winners))

    def ranking(self, field: Field) -> tuple[Ints, Floats, Ints]:
        """Return sort keys that are least for the steepest descent: tier, negated slope and target vertex.

        The tier is as in `Field.slopes`, so it is 0 except on a flat.
        """
        (height, depth, _), mesh = field.relief, field.mesh
        one, other = mesh.start.take(self.side), mesh.end(self.side)
        falls = np.abs([height[one] - height[other], depth[one] - depth[other], one - other])
        tier = (falls != 0).argmax(axis=0)
        slope = np.choose(tier, falls) / mesh.lengths(one, other)
        tier[self.crosses], slope[self.crosses] = field.slopes(self.side[self.crosses] // 3)
        toward = np.where(self.crosses, np.minimum(one, other), one + other - self.vertex)
        return tier, -slope.astype(np.float32), toward  # float32, so that rounding does not break a tie


def descents_of(field: Field, job: Job) -> tuple[Descents, Ints]:
    """Return all descents, and the half-edges where flow stops: those of valley edges and of the boundary."""
    mesh, flux = field.mesh, field.flux

    def work(triangles: slice) -> tuple[Descents, Ints]:
        own = half_edges_of(triangles)
        numbers, twin = np.arange(own.start, own.stop, dtype=np.int32), mesh.twin[own]
        is_in, is_held = flux[own] < 0, flux.take(twin) >= 0
        along = numbers[is_held & ~is_in & (twin < numbers)]
        is_merge = is_in.view(np.uint8)[::3] + is_in[1::3] + is_in[2::3] == 2
        across = numbers[np.repeat(is_merge, 3) & ~is_in]
        top, _ = field.relief.top_and_foot(mesh.start.take(along), mesh.end(along))
        vertex = np.append(top, mesh.end(next_in_triangle(across)))
        crosses = np.arange(len(vertex)) >= len(along)
        return Descents(vertex, np.append(along, across), crosses), numbers[is_held & (flux[own] > 0)]

    found, stops = zip(*in_chunks(len(mesh.id), work, job))
    return tables.concatenate(found), np.concatenate(stops)
