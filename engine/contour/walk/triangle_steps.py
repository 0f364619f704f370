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
    """The `Steps` of a `TriangleBlock`."""

    def __init__(self, block: TriangleBlock) -> None:
        self._block, self.heights, self.nbytes = block, block.height, block.nbytes

    def triangles_near(self, extent: Extent) -> Triangles:
        return self._block.triangles_near(extent)

    def triangles_crossed(self, level: float) -> Triangles:
        return self._block.triangles_outside([self.heights >= level, self.heights < level])

    def follow(self, entry: int, level: float, stop: int) -> tuple[Edges, int]:
        start, twin, heights = self._block.start.data, self._block.twin.data, self.heights.data
        here, last, exits = self._block.half_edge_with(entry), self._block.half_edge_with(stop), []
        level = float(level)  # which Python compares far faster than one of numpy's
        begins_above = heights[start[here]] >= level  # as is true of every half-edge that is entered
        # With this loop a visit of 280 steps takes 0.5 ms. List ranking the whole block takes 2.3 ms.
        #
        #    start[here] --here--> +
        #               \         /       The line leaves by the next half-edge if the apex is on the
        #         previous       next     same side of the level as start[here], or else by `previous`.
        #                 \     /
        #                  apex = start[previous]
        while True:
            corner = here % 3
            previous = here - 1 if corner else here + 2
            is_apex_like_start = (heights[start[previous]] >= level) == begins_above
            exit_side = (here - 2 if corner == 2 else here + 1) if is_apex_like_start else previous
            exits.append(exit_side)
            here = twin[exit_side]
            if here < 0 or here == last:  # NONE is negative
                break
        ahead = self._block.beyond[np.searchsorted(self._block.rim, exit_side)] if here == NONE else stop
        return self._edges(np.array(exits, np.int64), begins_above), int(ahead)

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
        """Return the edges of half-edges that all rise or all fall, each from its low end as in tracing."""
        ends = self._block.start.take([half_edges, next_in_triangle(half_edges)][:: 1 if rises else -1])
        low, high = self._block.points.take(ends)
        return Edges(low, high, high - low, *self.heights.take(ends))
