"""The stars that no sheet holds whole: those of vertices on seams, on the terrain's edge, or virtual."""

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
    """Half-edges that leave the rims of sheets. They refer to one another by their numbers among these."""

    height: Floats  # of its start
    tie: Ints
    location: Array
    triangle: Ints  # the id of its own; or if that is virtual, of the real one beside it
    rises: Bools
    following: Ints  # in its triangle, if that is a row too
    turn: Ints  # the next counterclockwise; NONE until its twin is known
    across: Ints  # its twin if that is a row, or else where its path leads; see `BlockStars.destinations`

    @classmethod
    def of(cls, block: OrderedBlock, stars: BlockStars, wedges: Wedges) -> SeamHalfEdges:
        start, twin = block.start[stars.rows], block.twin[stars.rows]
        turn = np.where(twin == NONE, NONE, stars.row_of[stars.following[twin]])
        links = stars.row_of[stars.following[stars.rows]], turn, stars.destinations(twin, wedges)
        vertices = block.height[start], block.tie[start], block.location[start], block.id[stars.rows // 3]
        return cls(*vertices, stars.rises[stars.rows], *(link.astype(np.int32) for link in links))

    def after(self, rows: int, criticals: int) -> SeamHalfEdges:
        """Renumbered to follow those of earlier sheets."""
        turn = np.where(self.turn == NONE, NONE, self.turn + rows).astype(np.int32)
        return self._replace(
            following=self.following + rows, turn=turn, across=shifted(self.across, rows, criticals)
        )

    def join(self, one: Ints, other: Ints) -> None:
        """Make twins of some that had none."""
        for own, twin in ((one, other), (other, one)):
            self.across[own], self.turn[own] = twin, self.following[twin]


def shifted(destinations: Ints, rows: int, criticals: int) -> Ints:
    return np.where(destinations < 0, destinations - criticals, destinations + rows)


class Loops(NamedTuple):
    """Those of the terrain's edge, each of which has a virtual vertex. Its `tie` is its number here."""

    area: Floats  # positive if the terrain is inside it
    lowest: Floats
    location: Array  # of its lowest vertex


def join_seams(rows: SeamHalfEdges, rims: RimIds) -> None:
    """Make twins of the rows that face each other across a seam. Those with no twin yet are the `rims`."""
    alone, across = np.flatnonzero(rows.turn == NONE), rims.twins()
    rows.join(alone[across != NONE], alone[across[across != NONE]])


def close(rows: SeamHalfEdges, surface: Surface, criticals: int) -> tuple[SeamHalfEdges, OrderedBlock, Loops]:
    """Add the rows of a sheet of virtual triangles, one on each half-edge that has no twin.

    That of the half-edge from `a` to `b` has the corners `b`, `a` and the virtual vertex.
    """
    edge, (fan, count) = np.flatnonzero(rows.turn == NONE), fans(rows.turn)
    own, leaving = np.arange(len(edge)), np.empty(count, np.int64)
    leaving[fan[edge]] = own  # each fan on the terrain's edge ends in one half-edge of that
    onward = leaving[fan[rows.following[edge]]]
    chains = rank_lists(onward)
    loops = _loops(tables.select(rows, edge[chains.order]), chains.offsets, surface)
    block = OrderedBlock(
        height=np.append(rows.height[edge], np.full(len(loops.area), -np.inf)),
        tie=np.append(rows.tie[edge], np.arange(len(loops.area))),
        location=np.append(rows.location[edge], loops.location),
        start=np.column_stack([onward, own, len(edge) + chains.chain_of(own)]).ravel(),
        twin=np.full(3 * len(edge), NONE, np.int64),
        id=rows.triangle[edge],
        number=own,
        beyond=np.full(3 * len(edge), NONE, np.int64),
    )
    stars, first = BlockStars(block), len(rows.turn)
    virtual = SeamHalfEdges.of(block, stars, stars.critical())
    rows = tables.concatenate([rows, virtual.after(first, criticals)])
    rows.join(edge, first + 3 * own)
    rows.join(first + 3 * own + 2, first + 3 * onward + 1)
    return rows, block, loops


def _loops(edge: SeamHalfEdges, offsets: Ints, surface: Surface) -> Loops:
    loop, points = ragged.row_of_value(offsets), surface.points_of(edge.location)
    points = points - points[offsets[loop]]  # so the step from a loop's last point adds nothing
    area = ragged.sums((points * np.roll(points, -1).conj()).imag, offsets) / 2
    lowest = np.lexsort([edge.tie, edge.height, loop])[offsets[:-1]]
    return Loops(area, edge.height[lowest], edge.location[lowest])
