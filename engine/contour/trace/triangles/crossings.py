r"""The crossings of a TIN's block, and which follows which.

A line enters a triangle by the half-edge that descends, so that half-edge numbers the edge. On the rim, a
half-edge with no twin numbers its edge whichever way it slopes.

                 low
                 ^  \
      entry ----/-.  \  next        The line leaves by the next half-edge if the apex is above its level,
               /   \  v             and otherwise by the previous one.
           high <---\- apex
               previous
"""

from __future__ import annotations

import numpy as np

from ....arrays import NONE, Floats, Ints
from ....terrain.space import Extent, resolution
from ....terrain.tin.linking import ends_of, next_in_triangle
from ....terrain.triangle_block import TinBlock
from ..crossings import CrossedEdges, Crossings
from ..interpolate import EdgeLevels, interpolate, nudge_for
from ..levels import Bands, Levels

_LATTICE = 1 << 25  # steps across the terrain: the most in which float64 sums areas exactly


def crossed_edges(block: TinBlock, bands: Bands) -> CrossedEdges:
    start = bands.local.take(block.start)
    end = ends_of(start)
    numbers_edge = start > end
    numbers_edge[block.rim] = start[block.rim] != end[block.rim]
    number = np.flatnonzero(numbers_edge)
    return CrossedEdges(number, start.take(number), end.take(number), bands)


def on_lattice(x: Floats, y: Floats, extent: Extent) -> tuple[Floats, Floats]:
    west, south, east, north = extent
    step = max(east - west, north - south) / _LATTICE
    column, row = np.round([(x - west) / step, (y - south) / step])
    return column, row


def nudge_on(steps: Floats, extent: Extent) -> Floats:
    """For edges that go these steps: [east or north, edge]."""
    return nudge_for(resolution(extent), np.abs(steps).max(axis=0))


class TinCrossings(Crossings):
    def __init__(self, block: TinBlock, edges: CrossedEdges, levels: Levels, extent: Extent) -> None:
        super().__init__(edges)
        self._block, self._extent = block, extent
        self.start, self.end = block.start.take(edges.number), block.end.take(edges.number)  # of each edge
        self._high = np.where(edges.rises, self.end, self.start)
        level = np.arange(edges.crossings) - self._origin.take(self.edge)
        self._follow(level)
        self._locate(levels.values[edges.bands.base :].take(level))

    def tied_points(self, crossings: Ints) -> tuple[Floats, Floats]:
        x, y, _ = self._block.points[:, self._high[self.edge[crossings]]]
        return on_lattice(x, y, self._extent)

    def _edge_ids(self, numbers: Ints) -> Ints:
        return self._block.edge_ids(numbers)

    def _follow(self, level: Ints) -> None:
        block, entry = self._block, self.edges.number
        origin = np.zeros(len(block.start) + 1, np.int64)  # by half-edge, with one to spare for NONE
        origin[entry] = origin[block.twin.take(entry)] = self._origin
        following = next_in_triangle(entry)
        by_next, by_previous = origin.take(following), origin.take(next_in_triangle(following))
        apex_is_above = self.edges.bands.local.take(block.end.take(following)).take(self.edge) > level
        way_out = np.where(apex_is_above, by_next.take(self.edge), by_previous.take(self.edge))
        np.add(way_out, level, out=self.successor)
        self.successor[self.edges.rises.take(self.edge)] = NONE

    def _locate(self, level: Floats) -> None:
        """Always from the low end, so that the blocks on either side of a seam agree to the last bit."""
        low = self._block.points.take(self.start + self.end - self._high, axis=1)
        high = self._block.points.take(self._high, axis=1)
        steps = high[:2] - low[:2]
        nudge = nudge_on(steps, self._extent)
        along, tied = interpolate(
            low[2].take(self.edge),
            high[2].take(self.edge),
            level,
            EdgeLevels(self.edges.offsets, self.edge, 0),
            nudge.take(self.edge),
        )
        self.is_tied[tied] = True
        for axis, step in enumerate(steps):
            np.add(low[axis].take(self.edge), along * step.take(self.edge), out=self.points[:, axis])
