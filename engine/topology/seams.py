"""The stars that no block holds whole: those of vertices on seams, on the boundary, or virtual.

The half-edges that leave these vertices are gathered from all blocks into one table, and paired across the
seams. Those that still have no twin are the boundary, which is then closed with virtual triangles. Agarwal et
al. (2008, section 2) have one vertex at minus infinity; here the outline of each piece and each void has one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import NONE, Array, Bools, Floats, Ints, ragged, tables
from ..arrays.lists import rank_lists
from ..terrain.half_edges import RimIds, fans
from ..terrain.surface import Surface
from .ordered_block import OrderedBlock
from .stars import BlockStars, Wedges


class SeamHalfEdges(NamedTuple):
    """A table of the half-edges that leave vertices on the rims of blocks. Links are row numbers."""

    height: Floats  # of the vertex that it leaves, as are `tie` and `location`
    tie: Ints
    location: Array
    triangle: Ints  # the id of its triangle; if that is virtual, the id of the real one beside it
    rises: Bools
    following: Ints  # the next half-edge of its triangle; meaningful only if that is in the table too
    turn: Ints  # the next half-edge counterclockwise round its start; NONE until its twin is known
    across: Ints  # its twin if that is in the table, or else as in `BlockStars.destinations`

    @classmethod
    def of(cls, block: OrderedBlock, stars: BlockStars, wedges: Wedges) -> SeamHalfEdges:
        start, twin = block.start[stars.seam_half_edges], block.twin[stars.seam_half_edges]
        turn = np.where(twin == NONE, NONE, stars.seam_row[stars.following[twin]])
        links = stars.seam_row[stars.following[stars.seam_half_edges]], turn, stars.destinations(twin, wedges)
        vertices = (
            block.height[start],
            block.tie[start],
            block.location[start],
            block.id[stars.seam_half_edges // 3],
        )
        return cls(*vertices, stars.rises[stars.seam_half_edges], *(link.astype(np.int32) for link in links))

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


class Loops(NamedTuple):
    """The loops of the terrain's boundary. Each has a virtual vertex, whose `tie` is the loop's row here."""

    area: Floats  # signed: positive if the terrain is inside the loop, and negative round a void
    lowest: Floats  # the height of its lowest vertex
    location: Array  # of its lowest vertex


def join_seams(half_edges: SeamHalfEdges, rims: RimIds) -> None:
    """Pair the half-edges that face each other across seams. `rims` lists those with no twin, in order."""
    alone, across = np.flatnonzero(half_edges.turn == NONE), rims.twins()
    half_edges.join(alone[across != NONE], alone[across[across != NONE]])


def close(
    half_edges: SeamHalfEdges, surface: Surface, critical_vertices: int
) -> tuple[SeamHalfEdges, OrderedBlock, Loops]:
    """Close the boundary with a virtual triangle on each half-edge that has no twin.

    Return the table with the half-edges of those triangles appended, the triangles as a block, and the loops.
    `critical_vertices` is how many the real blocks have inside them. The triangle `t` on the half-edge from
    `a` to `b` has the corners `b`, `a` and the virtual vertex `v`:

        half-edge 3t      b -> a   the twin of the boundary's half-edge
        half-edge 3t + 1  a -> v
        half-edge 3t + 2  v -> b   the twin of half-edge 1 of the next virtual triangle along the loop
    """
    boundary, (fan, count) = np.flatnonzero(half_edges.turn == NONE), fans(half_edges.turn)
    own, leaving = np.arange(len(boundary)), np.empty(count, np.int64)
    # Each fan on the boundary has just one boundary half-edge leaving it, even at a pinch.
    leaving[fan[boundary]] = own
    onward = leaving[fan[half_edges.following[boundary]]]
    chains = rank_lists(onward)
    loops = _loops(tables.select(half_edges, boundary[chains.order]), chains.offsets, surface)
    block = OrderedBlock(
        height=np.append(half_edges.height[boundary], np.full(len(loops.area), -np.inf)),
        tie=np.append(half_edges.tie[boundary], np.arange(len(loops.area))),
        location=np.append(half_edges.location[boundary], loops.location),
        start=np.column_stack([onward, own, len(boundary) + chains.chain_of(own)]).ravel(),
        twin=np.full(3 * len(boundary), NONE, np.int64),
        id=half_edges.triangle[boundary],
        number=own,
        beyond=np.full(3 * len(boundary), NONE, np.int64),
    )
    stars, first = BlockStars(block), len(half_edges.turn)
    virtual = SeamHalfEdges.of(block, stars, stars.critical())
    half_edges = tables.concatenate([half_edges, virtual.after(first, critical_vertices)])
    half_edges.join(boundary, first + 3 * own)
    half_edges.join(first + 3 * own + 2, first + 3 * onward + 1)
    return half_edges, block, loops


def _loops(boundary: SeamHalfEdges, offsets: Ints, surface: Surface) -> Loops:
    """Measure the loops, given the boundary's half-edges in order and the offset of each loop among them."""
    loop, points = ragged.row_of_value(offsets), surface.points_of(boundary.location)
    # With each loop's first point as its origin, the term from its last point to the next loop is zero.
    points = points - points[offsets[loop]]
    area = ragged.sums((points * np.roll(points, -1).conj()).imag, offsets) / 2
    lowest = np.lexsort([boundary.tie, boundary.height, loop])[offsets[:-1]]
    return Loops(area, boundary.height[lowest], boundary.location[lowest])
