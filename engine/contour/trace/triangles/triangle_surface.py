"""What generalising needs from a TIN's block: its rim, its heights, and the labels of its extrema."""

from __future__ import annotations

import numpy as np

from ....arrays import NONE, Floats, Ints, ragged
from ....terrain.space import Points
from ....terrain.triangle_block import TriangleBlock
from ..generalising_hooks import BlockSurface, Extrema
from ..partial_map import ExtremumLabels
from ..sections import Sections
from .rays import Rays

_LONGEST_WALK = 100  # in triangles; a point further from its line counts as off the terrain


def triangle_surface(block: TriangleBlock, sections: Sections) -> BlockSurface:
    vertex_points, crossings = block.points, sections.crossings
    triangle = crossings.edges.number.take(crossings.edge.take(sections.path)) // 3

    def heights_at(points: Points, near: Ints) -> Floats:
        return _heights_by_walking(block, vertex_points, points, triangle.take(near))

    return BlockSurface(
        vertex_points[np.array([block.start[block.rim], block.end[block.rim]])], None, heights_at
    )


def triangle_extremum_labels(block: TriangleBlock, rays: Rays, extrema: Extrema) -> ExtremumLabels:
    """Return the labels of those extrema whose triangles are in this block."""
    first, stop = np.searchsorted(extrema.triangle, [block.id, block.id + 1])
    own = ragged.ranges(first, stop - first)
    corners = np.repeat(block.start.reshape(-1, 3), stop - first, axis=0)
    vertex = corners[block.location[corners] == extrema.location[own, None]]
    return ExtremumLabels(rays.labels_at(vertex), extrema.is_peak[own])


def _heights_by_walking(
    block: TriangleBlock, vertex_points: Points, points: Points, triangle: Ints
) -> Floats:
    """Return the height at each point, located by a walk from `triangle`, or NaN if it is not reached.

    Each step crosses the side whose opposite corner has the most negative barycentric weight.
    """
    heights, rows = np.full(len(points), np.nan), np.arange(len(points))
    for _ in range(_LONGEST_WALK):
        if not len(rows):
            break
        corners = block.start.take(3 * triangle + np.arange(3)[:, None])
        relative = vertex_points.take(corners) - points.take(rows)
        weights = (np.roll(relative, -1, axis=0).conj() * relative).imag  # of the corner opposite each side
        is_in = np.minimum.reduce(weights) >= 0
        opposite = block.height.take(np.roll(corners[:, is_in], 1, axis=0))
        heights[rows[is_in]] = (weights[:, is_in] * opposite).sum(axis=0) / weights[:, is_in].sum(axis=0)
        twin = block.twin.take(3 * triangle[~is_in] + weights[:, ~is_in].argmin(axis=0))
        rows, triangle = rows[~is_in][twin != NONE], twin[twin != NONE] // 3
    return heights
