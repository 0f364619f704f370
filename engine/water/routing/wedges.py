"""The steepest descent in each lower wedge of a saddle, where the arcs of the surface network begin.

This follows de Berg et al. (2011, section 3), except that a whole flat counts as one saddle.
"""

from __future__ import annotations

import numpy as np

from ...arrays import NONE, Ints, tables
from ...arrays.graphs import components
from ...runtime.job import Job
from ...terrain.half_edges import next_in_triangle
from .descents import Descents
from .drainage import Drainage


def wedge_descents(drainage: Drainage, flat: Ints, saddles: Ints, job: Job) -> tuple[Ints, Descents]:
    """Return each wedge's row in `saddles`, ascending, and its steepest descent.

    `flat` has each vertex's connected component over the level edges.
    """
    mesh, height = drainage.mesh, drainage.field.relief.height
    saddle_of_flat = np.full(len(flat), NONE, np.int32)
    saddle_of_flat[flat[saddles]] = np.arange(len(saddles))
    saddle = saddle_of_flat.take(flat)

    descents = tables.select(drainage.descents, saddle.take(drainage.descents.vertex) != NONE)
    side = descents.side.astype(np.int64)
    ahead = next_in_triangle(side)
    to_lower_corner = np.where(
        height[mesh.end(side)] < height[mesh.start[side]], ahead, next_in_triangle(ahead)
    )
    side = np.where(descents.crosses, to_lower_corner, side)
    falls = np.flatnonzero(height[mesh.start[side]] != height[mesh.end(side)])
    descents, side = tables.select(descents, falls), side[falls]

    pairs = _falling_pairs(
        drainage, np.unique(np.flatnonzero((saddle != NONE).take(mesh.start)) // 3), saddle
    )
    sides = np.append(side, pairs)
    edges, edge = np.unique(np.maximum(sides, mesh.twin.take(sides)), return_inverse=True)
    wedge, count = components(len(edges), *edge[len(side) :].reshape(-1, 2).T)
    steepest = descents.steepest(drainage.field, wedge[edge[: len(side)]], count, job)
    descents = tables.select(descents, steepest[steepest != NONE])
    order = np.lexsort([descents.drops(drainage.field).side, descents.vertex, saddle[descents.vertex]])
    return saddle[descents.vertex[order]].astype(np.int64), tables.select(descents, order)


def _falling_pairs(drainage: Drainage, triangles: Ints, saddle: Ints) -> Ints:
    """Return the two sides of each triangle that fall from a saddle, in turn. Each pair is in one wedge."""
    corners = drainage.mesh.corners(triangles).T
    heights = drainage.field.relief.height.take(corners)
    is_top = (heights == heights.max(axis=1, keepdims=True)) & (saddle.take(corners) != NONE)
    triangle, side = np.nonzero(is_top != np.roll(is_top, -1, axis=1))
    sides: Ints = 3 * triangles[triangle] + side
    return sides
