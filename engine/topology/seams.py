"""The stars that no block holds whole: those of vertices on seams, and of virtual vertices that span blocks.

The half-edges that leave these vertices are gathered from all blocks into one table, and paired across the
seams.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import NONE, Array, Bools, Floats, Ints
from ..terrain.half_edges import RimIds, fans
from .ordered_block import OrderedBlock
from .stars import BlockStars, Wedges


class SeamHalfEdges(NamedTuple):
    """A table of the half-edges that leave vertices on the rims of blocks. Links are row numbers."""

    height: Floats  # of the vertex that it leaves, as are `tie` and `location`
    tie: Ints
    location: Array
    rises: Bools
    following: Ints  # the next half-edge of its triangle; meaningful only if that is in the table too
    turn: Ints  # the next half-edge counterclockwise round its start; NONE until its twin is known
    across: Ints  # its twin if that is in the table, or else as in `BlockStars.destinations`

    @classmethod
    def of(cls, block: OrderedBlock, stars: BlockStars, wedges: Wedges) -> SeamHalfEdges:
        own = stars.seam_half_edges
        start, twin = block.start[own], block.twin[own]
        turn = np.where(twin == NONE, NONE, stars.rows_for(stars.following[twin]))
        links = stars.seam_row[stars.following[own]], turn, stars.destinations(twin, wedges)
        vertices = block.height[start], block.tie[start], block.location[start]
        return cls(*vertices, stars.rises[own], *(link.astype(np.int32) for link in links))

    def after(self, rows: int, critical_vertices: int) -> SeamHalfEdges:
        """Renumber one block's table to follow so many rows and critical vertices of earlier blocks."""
        turn = np.where(self.turn == NONE, NONE, self.turn + rows).astype(np.int32)
        return self._replace(
            following=self.following + rows, turn=turn, across=shifted(self.across, rows, critical_vertices)
        )

    def join(self, one: Ints, other: Ints) -> None:
        """Make `one[i]` and `other[i]` twins, in place."""
        for own, twin in ((one, other), (other, one)):
            self.across[own], self.turn[own] = twin, self.following[twin]


def shifted(destinations: Ints, rows: int, critical_vertices: int) -> Ints:
    """Convert one block's destinations (see `BlockStars.destinations`) to the whole terrain's numbers."""
    return np.where(destinations < 0, destinations - critical_vertices, destinations + rows)


def join_seams(half_edges: SeamHalfEdges, rims: RimIds) -> tuple[Ints, Ints]:
    """Pair the half-edges that face each other across seams. `rims` lists those with no twin, in order.

    Return a virtual half-edge from each path of the boundary, and one from the path that follows it.
    """
    alone, across = np.flatnonzero(half_edges.turn == NONE), rims.twins()
    half_edges.join(alone[across != NONE], alone[across[across != NONE]])
    # What is left are the two sides of each path's virtual triangles. The next path begins in the same fan.
    alone, (fan, count) = alone[across == NONE], fans(half_edges.turn)
    ending, beginning = alone[half_edges.rises[alone]], alone[~half_edges.rises[alone]]
    begins_in = np.empty(count, np.int64)
    begins_in[fan[beginning]] = beginning
    onward = begins_in[fan[half_edges.following[ending]]]
    half_edges.join(ending, onward)
    return ending, half_edges.following[onward]
