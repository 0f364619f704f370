"""Locating query points on the mesh, as drops from which flow paths start."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Floats, Ints
from ...runtime.job import Job
from ...terrain.locate.point import locate
from ...terrain.locate.reader import BlockReader
from ...terrain.terrain import OpenTerrain
from .drops import Drops
from .field import HAIR, Field


class Places(NamedTuple):
    """The query points that lie on the terrain, one a row."""

    row: Ints  # its row among all the query points
    xyz: Floats  # [point, axis]
    triangle: Ints  # the triangle that contains it, or NONE if it is on a vertex
    side: Ints  # with `along`: where its path leaves that triangle, or its vertex, as in `Drops`
    along: Floats

    @property
    def drops(self) -> Drops:
        return Drops(self.side, self.along)


def places_on(field: Field, terrain: OpenTerrain, points: Floats, job: Job) -> Places:
    mesh, reader = field.mesh, BlockReader.of(terrain, job)
    located_points = [locate(point, reader) for point in job.progress.checking(points)]
    row, found = (
        np.flatnonzero([located is not None for located in located_points]),
        list(filter(None, located_points)),
    )
    triangle = mesh.triangle_with_id[[located.triangles.id[0] for located in found]].astype(np.int64)
    corners = mesh.corners(triangle).T
    turn = np.abs(mesh.points(corners) - np.c_[[located.triangles.points[0, 0] for located in found]]).argmin(
        axis=1
    )
    weights = np.reshape([np.roll(located.weights[0], by) for located, by in zip(found, turn)], (-1, 3))

    on_vertex = weights.max(axis=1, initial=0) >= 1 - HAIR
    side, along = _exits(field, triangle, weights)
    side[on_vertex] = ~corners[on_vertex, weights[on_vertex].argmax(axis=1)]
    xyz = np.reshape([(located.point.real, located.point.imag, located.height) for located in found], (-1, 3))
    xyz[on_vertex] = mesh.xyz(~side[on_vertex])  # or rounding would make a path from beside a pit
    return Places(row, xyz, np.where(on_vertex, NONE, triangle), side, along)


def _exits(field: Field, triangle: Ints, weights: Floats) -> Drops:
    """Return where the path from each point leaves its triangle. `weights` are barycentric, [point, corner].

    As a drop moves, each corner's weight falls in proportion to the flux through the opposite side.
    """
    own, rates = np.arange(len(triangle)), np.roll(field.flux[:-1].reshape(-1, 3)[triangle], -1, axis=1)
    times = np.divide(weights, rates, out=np.full(weights.shape, np.inf), where=rates > 0)
    opposite = times.argmin(axis=1)
    weights = np.maximum(weights - times[own, opposite, None] * rates, 0)
    start, end = weights[own, opposite - 2], weights[own, opposite - 1]
    side, along = 3 * triangle + (opposite + 1) % 3, end / (start + end)
    vertex = np.where(along < 0.5, field.mesh.start.take(side), field.mesh.end(side))
    return Drops(np.where(np.minimum(along, 1 - along) <= HAIR, ~vertex, side), along)
