r"""The crossings of a TIN's block: where each is, and which follows it on its line.

With higher ground on its right, a line enters a triangle by a half-edge that descends. So a crossed edge has
the number of its descending half-edge. An edge of the rim has the number of its only half-edge, whichever way
that slopes.

             low
             ^  \
     entry  /    \  next        The line leaves by the next half-edge if the apex is above its level,
           /      v             and otherwise by the previous one.
        high <--- apex
           previous
"""

from __future__ import annotations

import numpy as np

from ....arrays import NONE, Floats, Ints
from ....terrain.half_edges import ends_of, next_in_triangle
from ....terrain.levels import Bands, Levels
from ....terrain.surface import Surface, nudge_for
from ....terrain.triangle_block import TriangleBlock
from ..crossings import CrossedEdges, Crossings
from ..interpolate import EdgeLevels, interpolate


def crossed_edges(block: TriangleBlock, bands: Bands) -> CrossedEdges:
    start = bands.local.take(block.start)
    end = ends_of(start)
    numbers_edge = start > end
    numbers_edge[block.rim] = start[block.rim] != end[block.rim]
    number = np.flatnonzero(numbers_edge)
    return CrossedEdges(number, start.take(number), end.take(number), bands)


class TriangleCrossings(Crossings):
    def __init__(self, block: TriangleBlock, edges: CrossedEdges, levels: Levels, surface: Surface) -> None:
        super().__init__(edges)
        self._block, self._surface = block, surface
        self.start, self.end = block.start.take(edges.number), block.end.take(edges.number)  # of each edge
        self._high = np.where(edges.rises, self.end, self.start)
        level = np.arange(edges.crossings) - self._origin.take(self.edge)
        self._follow(level)
        self._locate(levels.values[edges.bands.base :].take(level))

    def tied_points(self, crossings: Ints) -> tuple[Floats, Floats]:
        return self._surface.integer_coordinates(self._block.points[self._high[self.edge[crossings]]])

    def _edge_ids(self, numbers: Ints) -> Ints:
        return self._block.edge_ids(numbers)

    def _follow(self, level: Ints) -> None:
        """Fill in `successor`. `level` is that of each crossing, counted from `bands.base`."""
        block, entry = self._block, self.edges.number
        origin = np.zeros(len(block.start) + 1, np.int64)  # by half-edge, with one to spare for NONE
        origin[entry] = origin[block.twin.take(entry)] = self._origin
        following = next_in_triangle(entry)
        by_next, by_previous = origin.take(following), origin.take(next_in_triangle(following))
        apex_is_above = self.edges.bands.local.take(block.end.take(following)).take(self.edge) > level
        way_out = np.where(apex_is_above, by_next.take(self.edge), by_previous.take(self.edge))
        np.add(way_out, level, out=self.successor)
        # Only an edge of the rim can rise, and there the line leaves the block.
        self.successor[self.edges.rises.take(self.edge)] = NONE

    def _locate(self, level: Floats) -> None:
        """Fill in `points` and `is_tied`, given the height of each crossing.

        Interpolating from the lower end makes the blocks on either side of a seam agree to the last bit.
        """
        block, low = self._block, self.start + self.end - self._high
        origin = block.points.take(low)
        vectors = block.points.take(self._high) - origin
        along, tied = interpolate(
            block.height.take(low).take(self.edge),
            block.height.take(self._high).take(self.edge),
            level,
            EdgeLevels(self.edges.offsets, self.edge, 0),
            np.broadcast_to(nudge_for(self._surface, vectors), vectors.shape).take(self.edge),
        )
        self.is_tied[tied] = True
        origin, vectors = origin.take(self.edge), vectors.take(self.edge)
        np.add(origin.real, along * vectors.real, out=self.points[:, 0])
        np.add(origin.imag, along * vectors.imag, out=self.points[:, 1])
