"""How far along its edge a crossing lies.

Crossings are nudged away from vertices, so that lines never touch and polygons stay valid.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array, Floats, Ints


class EdgeLevels(NamedTuple):
    """Says which crossings share an edge, for a block. An edge's are consecutive, in order of level."""

    offsets: Ints  # the first crossing of each edge
    edge: Ints  # the edge of each crossing that is interpolated
    first: int  # the number in the block of the first crossing that is interpolated

    def order_on_edge(self, crossings: Ints) -> tuple[Ints, Ints]:
        """Return how many of its edge's crossings are below each crossing, and how many the edge has."""
        edge = self.edge[crossings]
        start = self.offsets[edge]
        return crossings + self.first - start, self.offsets[edge + 1] - start


class AmongLevels(NamedTuple):
    """Stands in for `EdgeLevels` when only one level is traced, so that its points match the whole map's."""

    start: Floats  # by crossing: the height at the start of its edge
    end: Floats
    level: float  # the height of the level that is traced
    levels: Floats  # the heights of all the map's levels, ascending

    def order_on_edge(self, crossings: Ints) -> tuple[Ints, Ints]:
        ends = np.sort([self.start[crossings], self.end[crossings]], axis=0)
        low, high = np.searchsorted(self.levels, ends, side="right")
        return np.searchsorted(self.levels, self.level) - low, high - low


def interpolate(
    start: Array, end: Array, level: Floats, edges: EdgeLevels | AmongLevels, nudge: Floats
) -> tuple[Floats, Ints]:
    """Return each crossing's fraction of the way along its edge, and the indices of those on a vertex.

    `start` and `end` are the heights of the edge's ends. Crossings within `nudge` of an end are spread, in
    their order, between a half and one `nudge` from it. The order comes from counting, as the fractions may
    have rounded to one value beside an extreme height.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        along: Floats = level - start
        along /= np.subtract(end, start, dtype=np.float64)
    near = np.flatnonzero(~((along > nudge) & (along < 1 - nudge)))
    start, end, at_start = start[near], end[near], along[near] < 0.5
    below, total = edges.order_on_edge(near)
    nearer = np.where((start < end) == at_start, below, total - 1 - below)
    distance = np.broadcast_to(nudge, along.shape)[near] / 2 * (1 + nearer / total)
    along[near] = np.where(at_start, distance, 1 - distance)
    return along, near[np.maximum(start, end) == level[near]]
