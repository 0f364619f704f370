"""The stars that no sheet holds whole: those of vertices on seams, on the terrain's edge, or virtual."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import NONE, Array, Bools, Floats, Ints, hashing, ragged, tables
from ..arrays.graphs import roots
from ..arrays.lists import rank_lists
from ..terrain.terrain import Surface
from .ordered_block import Sheet, points_of
from .stars import SheetStars, Wedges


class Rows(NamedTuple):
    """Half-edges that leave the rims of sheets. They refer to one another by their numbers among these."""

    height: Floats  # of its start
    tie: Ints
    place: Array
    triangle: Ints  # the id of its own; or if that is virtual, of the real one beside it
    rises: Bools
    following: Ints  # in its triangle, if that is a row too
    turn: Ints  # the next counterclockwise; NONE until its twin is known
    across: Ints  # its twin if that is a row, or else where its path leads; see `SheetStars.destinations`

    @classmethod
    def of(cls, sheet: Sheet, stars: SheetStars, wedges: Wedges) -> Rows:
        start, twin = sheet.start[stars.rows], sheet.twin[stars.rows]
        turn = np.where(twin == NONE, NONE, stars.row_of[stars.following[twin]])
        links = stars.row_of[stars.following[stars.rows]], turn, stars.destinations(twin, wedges)
        vertices = sheet.height[start], sheet.tie[start], sheet.place[start], sheet.id[stars.rows // 3]
        return cls(*vertices, stars.rises[stars.rows], *(link.astype(np.int32) for link in links))

    def after(self, rows: int, criticals: int) -> Rows:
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
    place: Array  # of its lowest vertex


def pair_seams(rows: Rows) -> None:
    alone = np.flatnonzero(rows.turn == NONE)
    ends = np.where(rows.rises[alone], [alone, rows.following[alone]], [rows.following[alone], alone])
    same = hashing.representatives([*rows.tie[ends], *rows.height[ends]])
    one = np.flatnonzero(same != np.arange(len(same)))
    rows.join(alone[one], alone[same[one]])


def close(rows: Rows, surface: Surface, criticals: int) -> tuple[Rows, Sheet, Loops]:
    """Add the rows of a sheet of virtual triangles, one on each half-edge that has no twin.

    That of the half-edge from `a` to `b` has the corners `b`, `a` and the virtual vertex.
    """
    edge, own = np.flatnonzero(rows.turn == NONE), np.arange(len(rows.turn))
    # Turning through faces, and never across a void, splits a vertex at which two voids touch.
    onward = np.searchsorted(edge, roots(np.where(rows.turn == NONE, own, rows.turn))[rows.following[edge]])
    chains, own = rank_lists(onward), np.arange(len(edge))
    loops = _loops(tables.select(rows, edge[chains.order]), chains.offsets, surface)
    sheet = Sheet(
        height=np.append(rows.height[edge], np.full(len(loops.area), -np.inf)),
        tie=np.append(rows.tie[edge], np.arange(len(loops.area))),
        place=np.append(rows.place[edge], loops.place),
        start=np.column_stack([onward, own, len(edge) + chains.chain_of(own)]).ravel(),
        twin=np.full(3 * len(edge), NONE, np.int64),
        id=own * 0,
        row=own,
    )
    stars, first = SheetStars(sheet), len(rows.turn)
    virtual = Rows.of(sheet._replace(id=rows.triangle[edge]), stars, stars.critical())
    rows = tables.concatenate([rows, virtual.after(first, criticals)])
    rows.join(edge, first + 3 * own)
    rows.join(first + 3 * own + 2, first + 3 * onward + 1)
    return rows, sheet, loops


def _loops(edge: Rows, offsets: Ints, surface: Surface) -> Loops:
    loop, points = ragged.row_of_value(offsets), points_of(surface, edge.place)
    points = points - points[offsets[loop]]  # so the step from a loop's last point adds nothing
    area = ragged.sums((points * np.roll(points, -1).conj()).imag, offsets) / 2
    lowest = np.lexsort([edge.tie, edge.height, loop])[offsets[:-1]]
    return Loops(area, edge.height[lowest], edge.place[lowest])
