"""Stepping along a contour through a block of linked triangles."""

from __future__ import annotations

import numpy as np

from ...arrays import NONE, Ints
from ...arrays.graphs import components
from ...terrain.half_edges import ends_of, next_in_triangle
from ...terrain.space import Extent, Points
from ...terrain.triangle_block import TriangleBlock, Triangles
from .steps import Edges


class TriangleSteps:
    def __init__(self, block: TriangleBlock) -> None:
        self._block, self.heights, self.nbytes = block, block.height, block.nbytes

    def triangles_near(self, extent: Extent) -> Triangles:
        return self._block.triangles_near(extent)

    def triangles_crossed(self, level: float) -> Triangles:
        return self._block.triangles_outside([self.heights >= level, self.heights < level])

    def follow(self, entry: int, level: float, stop: int) -> tuple[Edges, int]:
        start, twin, heights = self._block.start.data, self._block.twin.data, self.heights.data
        here, last, left = self._block.half_edge_with(entry), self._block.half_edge_with(stop), []
        begins_above = heights[start[here]] >= level  # as every half-edge that is entered does
        # A visit to a block takes 0.5 ms so, for 280 steps, where ranking all its crossings takes 2.3 ms.
        while True:
            corner = here % 3
            previous = here - 1 if corner else here + 2
            is_apex_like_start = (heights[start[previous]] >= level) == begins_above
            way_out = (here - 2 if corner == 2 else here + 1) if is_apex_like_start else previous
            left.append(way_out)
            here = twin[way_out]
            if here in (NONE, last):
                break
        ahead = self._block.beyond[np.searchsorted(self._block.rim, way_out)] if here == NONE else stop
        return self._edges(np.array(left, np.int64), begins_above), int(ahead)

    def flats(self, level: float) -> Ints:
        start, is_on = self._block.start, self.heights == level
        leaves = is_on.take(start)
        is_level = np.flatnonzero(leaves & ends_of(leaves))
        flat, _ = components(len(is_on), start[is_level], start[next_in_triangle(is_level)])
        return np.where(is_on, flat, NONE)

    def rim(self) -> tuple[Ints, Points]:
        vertices = self._block.start[self._block.rim]
        return vertices, self._block.points[vertices]

    def _edges(self, half_edges: Ints, rises: bool) -> Edges:
        """From their low ends, as a map measures them."""
        ends = self._block.start.take([half_edges, next_in_triangle(half_edges)][:: 1 if rises else -1])
        low, high = self._block.points.take(ends)
        return Edges(low, high, high - low, *self.heights.take(ends))
