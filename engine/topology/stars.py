r"""The half-edges that leave each vertex, in wedges.

        U0 \ | /  L0        Going counterclockwise, those that fall and those that rise come in *wedges*,
         ----v----          lower and upper in turn. A regular vertex has one of each, a saddle more, and
        L1 / | \  U1        an extremum is all one wedge. A wedge goes by its *last* half-edge.

A monotone path that comes in by a wedge leaves by the last half-edge of the wedge before. These are the paths
of the cut trees of Agarwal et al. (2011), which may join but never cross.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import NONE, Bools, Ints, ragged, tables
from ..arrays.graphs import roots
from ..arrays.lists import rank_lists
from ..terrain.half_edges import next_in_triangle
from .ordered_block import OrderedBlock


class Wedges(NamedTuple):
    """Those of some critical vertices. A saddle's go counterclockwise, from a lower one."""

    last: Ints
    offsets: Ints


class Stars:
    def __init__(self, vertex: Ints, turn: Ints, rises: Bools, across: Ints) -> None:
        """By half-edge: its start, the next counterclockwise, and one at its end in the wedge that it enters.

        At a vertex whose star is not all here, each half-edge turns to itself.
        """
        self.vertex, self.rises, self._turn = vertex, rises, turn
        is_last, own = rises != rises.take(turn), np.arange(len(turn), dtype=np.int64)
        lasts = np.flatnonzero(is_last)
        self._wedges = np.bincount(vertex.take(lasts), minlength=vertex.max(initial=0) + 1)  # by vertex
        self.last = roots(np.where(is_last | (self._wedges == 0).take(vertex), own, turn))

        own[self.last.take(turn.take(lasts))] = self.last.take(across.take(lasts))
        self._lasts, self._ends = lasts, roots(own)

    def ends(self, half_edges: Ints) -> Ints:
        """Where paths that come in by these end: at a half-edge of an extremum, or of a star not all here."""
        return self._ends.take(self.last.take(half_edges))

    def critical(self) -> Wedges:
        """The extrema, and then the saddles."""
        some_edge = np.full(len(self._wedges), NONE, np.int64)
        is_whole = np.flatnonzero(self._turn != np.arange(len(self._turn)))
        some_edge[self.vertex.take(is_whole)] = is_whole
        extrema = some_edge[(self._wedges == 0) & (some_edge != NONE)]

        lasts = self._lasts[(self._wedges > 2).take(self.vertex.take(self._lasts))]
        saddles = rank_lists(np.searchsorted(lasts, self.last[self._turn[lasts]]))
        sizes, lasts = np.diff(saddles.offsets), lasts[saddles.order]
        first, size = np.repeat(saddles.offsets[:-1], sizes), np.repeat(sizes, sizes)
        lasts = lasts[first + (np.arange(len(lasts)) - first + self.rises[lasts[first]]) % size]
        return Wedges(np.append(extrema, lasts), ragged.offsets_of(np.append(np.ones_like(extrema), sizes)))


class BlockStars(Stars):
    """Those of the vertices inside a sheet. The half-edges that leave its rim are its `rows` in the seams."""

    def __init__(self, block: OrderedBlock) -> None:
        self.following = next_in_triangle(np.arange(len(block.start), dtype=np.int64))
        on_rim = tables.flags(len(block.height), block.start[block.rim])
        self.rows = np.flatnonzero(on_rim.take(block.start))
        self.row_of = np.full(len(block.start), NONE, np.int64)
        self.row_of[self.rows] = np.arange(len(self.rows))
        turn = self.following.take(block.twin)
        turn[self.rows] = self.rows
        super().__init__(block.start, turn, block.rises(), block.twin)

    def destinations(self, half_edges: Ints, wedges: Wedges) -> Ints:
        """As `ends`: a row, or for the sheet's critical vertex `i` the complement `~i`."""
        ends, critical = self.ends(half_edges), np.zeros(len(self._wedges), np.int64)
        critical[self.vertex[wedges.last[wedges.offsets[:-1]]]] = ~np.arange(len(wedges.offsets) - 1)
        row = self.row_of.take(ends)
        return np.where(row == NONE, critical.take(self.vertex.take(ends)), row)
