"""The ground in each plot of a TIN's block."""

from __future__ import annotations

import numpy as np

from ....arrays import Array, Floats
from ....arrays.groups import Groups
from ....terrain.measure import Measure
from ....terrain.tin.linking import next_in_triangle
from ....terrain.triangle_block import TinBlock
from ..height_sums import Lumps, excess, ground_of
from ..levels import Levels
from ..sections import Pieces
from .rays import Rays


def tin_ground(block: TinBlock, pieces: Pieces, rays: Rays, levels: Levels, measure: Measure) -> Array:
    area, heights = _areas(block, measure), block.points[2]
    shares = Groups(block.start, len(heights)).sums(np.repeat(area / 3, 3))
    used = np.flatnonzero(shares)
    lumps = Lumps.at_vertices(rays.plots_at(used), shares[used], heights[used])

    crossings = pieces.crossings
    inward = np.flatnonzero(~crossings.edges.rises.take(crossings.edge))
    entry = crossings.edges.number[crossings.edge[inward]]
    high, low, third = heights.take(
        [block.start[entry], block.end[entry], block.end[next_in_triangle(entry)]]
    )
    excesses = np.zeros(len(crossings.edge))
    excesses[inward] = excess(area[entry // 3], high, low, third, levels.values[crossings.level(inward)])
    return ground_of(pieces.plots + len(block.rim), lumps, pieces, excesses)


def _areas(block: TinBlock, measure: Measure) -> Floats:
    x, y = block.points[:2].take(block.start.reshape(-1, 3).T, axis=1)
    doubled = (x[2] - x[0]) * (y[1] - y[0]) - (x[1] - x[0]) * (y[2] - y[0])
    area: Floats = np.abs(doubled) / 2 * measure.density(y.mean(axis=0))
    return area
