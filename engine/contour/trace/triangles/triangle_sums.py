"""The sums of area and height for each label of a TIN's block. `height_sums` explains the method."""

from __future__ import annotations

import numpy as np

from ....arrays import Array, Floats
from ....arrays.groups import Groups
from ....terrain.half_edges import next_in_triangle
from ....terrain.levels import Levels
from ....terrain.measure import Measure
from ....terrain.triangle_block import TriangleBlock
from ..height_sums import VertexSums, excess, height_sums_of
from ..sections import Sections
from .rays import Rays


def triangle_sums(
    block: TriangleBlock, sections: Sections, rays: Rays, levels: Levels, measure: Measure
) -> Array:
    area, heights = _areas(block, measure), block.height
    weights = Groups(block.start, len(heights)).sums(np.repeat(area / 3, 3))
    used = np.flatnonzero(weights)
    vertex_sums = VertexSums.at_vertices(rays.labels_at(used), weights[used], heights[used])

    crossings = sections.crossings
    inward = np.flatnonzero(~crossings.edges.rises.take(crossings.edge))
    entry = crossings.edges.number[crossings.edge[inward]]
    high, low, third = heights.take(
        [block.start[entry], block.end[entry], block.end[next_in_triangle(entry)]]
    )
    excesses = np.zeros(len(crossings.edge))
    excesses[inward] = excess(area[entry // 3], high, low, third, levels.values[crossings.level(inward)])
    return height_sums_of(sections.labels + len(block.rim), vertex_sums, sections, excesses)


def _areas(block: TriangleBlock, measure: Measure) -> Floats:
    corners = block.points.take(block.start.reshape(-1, 3).T)
    x, y = corners.real, corners.imag
    doubled = (x[2] - x[0]) * (y[1] - y[0]) - (x[1] - x[0]) * (y[2] - y[0])
    area: Floats = np.abs(doubled) / 2 * measure.density(y.mean(axis=0))
    return area
