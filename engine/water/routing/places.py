"""Locating query points, as the starts of flow paths."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, tables
from ...runtime.job import Job
from ...terrain.locate.point import locate
from ...terrain.locate.reader import BlockReader
from ...terrain.terrain import OpenTerrain
from .drainage import Drainage
from .drops import Drops
from .field import HAIR, Field
from .rims import by_block
from .tracing import Starts


class Places(NamedTuple):
    """The query points that lie on the terrain, one a row."""

    row: Ints  # its row among all the query points
    xyz: Floats  # [point, axis]
    triangle: Ints  # the id of the triangle that contains it, or 0 if it is on a vertex
    block: Ints  # with `side` and `along`: where its path leaves that triangle, or its vertex, as in `Starts`
    side: Ints
    along: Floats

    @property
    def starts(self) -> Starts:
        return Starts(self.block, self.side, self.along)


def places_on(drainage: Drainage, terrain: OpenTerrain, points: Floats, job: Job) -> Places:
    reader = BlockReader.of(terrain, job)
    located = {
        row: own for row, point in enumerate(job.progress.checking(points)) if (own := locate(point, reader))
    }
    found, count = list(located.values()), len(located)
    places = Places(
        np.array(list(located), np.int64),
        np.reshape([(own.point.real, own.point.imag, own.height) for own in found], (-1, 3)),
        np.array([own.triangles.id[0] for own in found], np.int64),
        drainage.blocks.holding_each(np.array([own.triangles.half_edges[0, 0] for own in found], np.int64)),
        np.zeros(count, np.int64),
        np.zeros(count),
    )
    weights = np.reshape([own.weights[0] for own in found], (-1, 3))
    for number, rows in by_block(places.block):
        field = drainage.fields.load(number, job)
        triangle = tables.find(field.mesh.id, places.triangle[rows])
        places.side[rows], places.along[rows] = _exits(field, triangle, weights[rows])
        on_vertex = weights[rows].max(axis=1) >= 1 - HAIR
        rows = rows[on_vertex]
        vertices = field.mesh.start.take(3 * triangle[on_vertex] + weights[rows].argmax(axis=1))
        places.side[rows], places.triangle[rows] = ~vertices, 0
        places.xyz[rows] = field.mesh.xyz(vertices)  # or rounding would make a path from beside a pit
    return places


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
