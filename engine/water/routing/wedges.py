"""The steepest descent in each lower wedge of a saddle, where the arcs of the surface network begin.

This follows de Berg et al. (2011, section 3), except that a whole flat counts as one saddle. Each block finds
its own parts of the wedges, and those that share a seam are then joined.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array, Floats, Ints, tables
from ...arrays.graphs import components
from ...arrays.groups import Groups, best_rows
from ...runtime.job import Job
from ...terrain.half_edges import ends_of, next_in_triangle
from .branches import true_descents
from .descents import Descents
from .drainage import Drainage
from .field import Field
from .mesh import Mesh
from .rims import by_block
from .tracing import Starts


class _Wedges(NamedTuple):
    """A table of the parts of wedges in blocks, each with its steepest descent if it has any."""

    saddle: Ints
    tier: Ints  # with `rise` and `toward`: as in `Ranking`
    rise: Array
    toward: Floats
    tie: Floats  # of the vertex that the descent leaves
    xyz: Floats  # of that vertex
    block: Ints  # with `side` and `along`: its first point after that, as in `Starts`
    side: Ints
    along: Floats


_NO_DESCENT = 9  # a tier


def flats_of(mesh: Mesh) -> Ints:
    """Return by vertex the first vertex of its connected component over the block's level edges."""
    heights = mesh.height.take(mesh.start)
    level = np.flatnonzero(heights == ends_of(heights))
    flat, count = components(
        len(mesh.height), mesh.start.take(level).astype(np.int64), mesh.end(level).astype(np.int64)
    )
    return best_rows(flat, count, mesh.tie).take(flat)


class Saddles:
    """Some vertices, of which just the first on each flat is a saddle.

    chosen: those vertices, in the order of their flats' first vertices
    xyz:    by saddle
    """

    def __init__(self, drainage: Drainage, block: Ints, vertex: Ints, job: Job) -> None:
        rims, given = drainage.rims, dict(by_block(block))

        def flats_in(number: int) -> tuple[Ints, Ints, Floats, Floats]:
            mesh = drainage.fields.source(number, job).load(drainage.blocks, number).mesh
            own = vertex[given.get(number, slice(0))]
            first = flats_of(mesh).take(np.append(mesh.rim_vertices, own))
            return first[: len(mesh.rim)], first[len(mesh.rim) :], mesh.tie.take(first), mesh.xyz(own)

        keys, ties = np.empty(len(rims) + len(block), np.int64), np.empty(len(rims) + len(block))
        xyz = np.empty((len(block), 3))
        for (on_rim, own, tie, points), number in zip(
            job.progress.each(job.executor.map(flats_in, rims.numbers), len(rims.numbers)), rims.numbers
        ):
            rows = np.arange(rims.rows(number).start, rims.rows(number).stop)
            mine = given.get(number, block[:0])
            places = np.append(rows, len(rims) + mine)
            keys[places], ties[places], xyz[mine] = (number << 32) + np.append(on_rim, own), tie, points
        local = np.unique(keys, return_inverse=True)[1]
        flat, count = components(
            int(local.max(initial=0)) + 1, local[: len(rims)], local[drainage.owner[rims.vertex]]
        )
        flat = flat.take(local)
        chosen = np.unique(flat[len(rims) :], return_index=True)[1]
        self.chosen = chosen[
            np.argsort(Groups(flat, count).minima(ties)[flat[len(rims) + chosen]], kind="stable")
        ]
        self.xyz, saddle = xyz[self.chosen], np.full(count, NONE, np.int64)
        saddle[flat[len(rims) + self.chosen]] = np.arange(len(chosen))
        self._keys, first = np.unique(keys[saddle[flat] != NONE], return_index=True)
        self._saddle = saddle[flat][saddle[flat] != NONE][first]

    def of_vertices(self, number: int, mesh: Mesh) -> Ints:
        """Return the saddle that each vertex of a block is part of, or NONE."""
        own = slice(*np.searchsorted(self._keys, [number << 32, number + 1 << 32]))
        saddle = np.full(len(mesh.height), NONE)
        saddle[self._keys[own] - (number << 32)] = self._saddle[own]
        return saddle.take(flats_of(mesh))


def wedge_descents(drainage: Drainage, saddles: Saddles, job: Job) -> tuple[Ints, Floats, Starts]:
    """Return each wedge's saddle, ascending, and the vertex and the first point of its steepest descent."""
    rims, found, count = drainage.rims, [], 0
    at_rim = np.full(len(rims), NONE, np.int64)
    work = partial(_in_block, drainage, saddles, job)
    for (wedges, on_rim), number in zip(
        job.progress.each(job.executor.map(work, rims.numbers), len(rims.numbers)), rims.numbers
    ):
        at_rim[rims.rows(number)] = np.where(on_rim == NONE, NONE, on_rim + count)
        found.append(wedges)
        count += len(wedges.saddle)
    wedges = tables.concatenate(found)
    seams = np.flatnonzero((at_rim != NONE) & (rims.twin != NONE) & (at_rim[rims.twin] != NONE))
    wedges = tables.select(
        wedges, best_rows(*components(count, at_rim[seams], at_rim[rims.twin[seams]]), *wedges[1:4])
    )
    wedges = tables.select(wedges, wedges.tier != _NO_DESCENT)
    is_across = wedges.side >= 0
    order = np.lexsort(
        [
            np.where(is_across, wedges.side, -wedges.toward),
            wedges.block * is_across,
            is_across,
            wedges.tie,
            wedges.saddle,
        ]
    )
    wedges = tables.select(wedges, order)
    return wedges.saddle, wedges.xyz, Starts(*wedges[-3:])


def _in_block(drainage: Drainage, saddles: Saddles, job: Job, number: int) -> tuple[_Wedges, Ints]:
    """Also return by rim row the wedge that it falls into, or NONE."""
    field = drainage.fields.source(number, job).load(drainage.blocks, number)
    mesh, saddle = field.mesh, saddles.of_vertices(number, field.mesh)
    descents, side = _falling(field, true_descents(drainage, number, field), saddle)
    pairs = _falling_pairs(field, saddle)
    sides = np.append(side, pairs)
    edges, edge = np.unique(np.maximum(sides, mesh.twin.take(sides)), return_inverse=True)
    wedge, count = components(len(edges), *edge[len(side) :].reshape(-1, 2).T)
    steepest = descents.steepest(field, wedge[edge[: len(side)]], count)
    zero = np.zeros(count, np.int64)
    wedges = _Wedges(
        zero.copy(),
        zero + _NO_DESCENT,
        np.zeros(count),
        np.zeros(count),
        np.zeros(count),
        np.zeros((count, 3)),
        zero + number,
        zero.copy(),
        np.zeros(count),
    )
    descents = tables.select(descents, steepest[steepest != NONE])
    known = (
        saddle.take(descents.vertex),
        *descents.ranking(field),
        mesh.tie[descents.vertex],
        mesh.xyz(descents.vertex),
        number,
        *descents.drops(field),
    )
    for column, values in zip(wedges, known):
        column[steepest != NONE] = values
    return wedges, np.append(wedge, NONE).take(tables.find(edges, mesh.rim))


def _falling(field: Field, descents: Descents, saddle: Ints) -> tuple[Descents, Ints]:
    """Return the descents that fall from saddles, and for each a falling edge of its wedge."""
    mesh, height = field.mesh, field.relief.height
    descents = tables.select(descents, saddle.take(descents.vertex) != NONE)
    side, ahead = descents.side, next_in_triangle(descents.side)
    to_lower_corner = np.where(
        height[mesh.end(side)] < height[mesh.start[side]], ahead, next_in_triangle(ahead)
    )
    side = np.where(descents.crosses, to_lower_corner, side)
    falls = np.flatnonzero(height[mesh.start[side]] != height[mesh.end(side)])
    return tables.select(descents, falls), side[falls]


def _falling_pairs(field: Field, saddle: Ints) -> Ints:
    """Return the two sides of each triangle that fall from a saddle, in turn. Each pair is in one wedge."""
    triangles = np.unique(np.flatnonzero((saddle != NONE).take(field.mesh.start)) // 3)
    corners = field.mesh.corners(triangles).T
    heights = field.relief.height.take(corners)
    is_top = (heights == heights.max(axis=1, keepdims=True)) & (saddle.take(corners) != NONE)
    triangle, side = np.nonzero(is_top != np.roll(is_top, -1, axis=1))
    sides: Ints = 3 * triangles[triangle] + side
    return sides
