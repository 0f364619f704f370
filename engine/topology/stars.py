r"""The star of each vertex, divided into wedges, and the monotone paths that run through the stars.

        U0 \ | /  L0        Going counterclockwise round a vertex, the half-edges that leave it form runs
         ----v----          that all fall or all rise: lower and upper *wedges*, in turn. A regular vertex
        L1 / | \  U1        has one of each, a saddle has more, and an extremum has one wedge in all.

A wedge is identified by its *last* half-edge, counterclockwise. The wedges stand for the components of the
lower and upper links in Agarwal et al. (2008, section 2).

A monotone path that arrives in a wedge leaves by the last half-edge of the wedge before, and so goes on to an
extremum. Such paths may join but never cross, and those from saddles make the cut trees of that paper
(section 3.2). This is its rule for ascending paths (section 4.1). Descending paths turn clockwise here too,
where the paper's turn counterclockwise.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import NONE, Bools, Ints, ragged, tables
from ..arrays.graphs import roots
from ..arrays.lists import rank_lists
from ..terrain.half_edges import ends_of
from .ordered_block import OrderedBlock


class Wedges(NamedTuple):
    """The wedges of some critical vertices, as a ragged array with a row for each vertex.

    A saddle's wedges go counterclockwise, beginning with a lower one.
    """

    last: Ints  # by wedge: its last half-edge; for an extremum, any half-edge that leaves it
    offsets: Ints  # by vertex, and one more: where its wedges begin in `last`


class Stars:
    """The wedges and monotone paths of some stars. By half-edge, `last` has the last one of its wedge."""

    def __init__(self, vertex: Ints, turn: Ints, rises: Bools, across: Ints) -> None:
        """Take four arrays by half-edge.

        vertex: the vertex that it leaves
        turn:   the next half-edge counterclockwise round that vertex, or itself if the star is incomplete
        rises:  whether it leads up
        across: the half-edge at which a path along it arrives: its twin, or one further along that path
        """
        self.vertex, self.rises, self._turn = vertex, rises, turn
        is_last, own = rises != rises.take(turn), np.arange(len(turn), dtype=np.int64)
        lasts = np.flatnonzero(is_last)
        # The number of wedges by vertex, which is 0 for an extremum and for an incomplete star.
        self._wedges = np.bincount(vertex.take(lasts), minlength=vertex.max(initial=0) + 1)
        is_lone = (self._wedges == 0).take(vertex)
        self.last = roots(np.where(is_end := is_last | is_lone, own, turn))
        self._lasts, self._lone, wedges = lasts, np.flatnonzero(is_lone), np.flatnonzero(is_end)

        # Link each wedge to the next one that a path arrives in. The roots of that forest end the paths.
        self._wedge, onward = own, np.arange(len(wedges))
        self._wedge[wedges] = onward
        onward[self._wedge_of(turn.take(lasts))] = self._wedge_of(across.take(lasts))
        self._ends = wedges.take(roots(onward))

    def ends(self, half_edges: Ints) -> Ints:
        """Return the half-edge at which each path ends, which leaves an extremum or an incomplete star.

        A path is given by the half-edge at which it arrives, which points back the way it came. So the path
        from a rising half-edge descends.
        """
        return self._ends.take(self._wedge_of(half_edges))

    def critical(self) -> Wedges:
        """Return the wedges of the extrema and then of the saddles, among the complete stars."""
        some_edge = np.full(len(self._wedges), NONE, np.int64)
        whole = self._lone[self._turn.take(self._lone) != self._lone]
        some_edge[self.vertex.take(whole)] = whole
        extrema = some_edge[(self._wedges == 0) & (some_edge != NONE)]

        lasts = self._lasts[(self._wedges > 2).take(self.vertex.take(self._lasts))]
        saddles = rank_lists(np.searchsorted(lasts, self.last[self._turn[lasts]]))
        sizes, lasts = np.diff(saddles.offsets), lasts[saddles.order]
        first, size = np.repeat(saddles.offsets[:-1], sizes), np.repeat(sizes, sizes)
        # Rotate each saddle's wedges by one place if they begin with an upper wedge.
        lasts = lasts[first + (np.arange(len(lasts)) - first + self.rises[lasts[first]]) % size]
        return Wedges(np.append(extrema, lasts), ragged.offsets_of(np.append(np.ones_like(extrema), sizes)))

    def _wedge_of(self, half_edges: Ints) -> Ints:
        """Return the number of each half-edge's wedge. At a vertex with none, each half-edge is one."""
        return self._wedge.take(self.last.take(half_edges))


class BlockStars(Stars):
    """The stars of one closed block. Those of the vertices on its rim count as incomplete.

    `seam_half_edges` lists the half-edges that leave the rim's vertices, which become the block's rows of
    `seams.SeamHalfEdges`. Those of a virtual vertex all rise, so its first and its last stand for the rest.
    By half-edge, `seam_row` has its position in that list or NONE, and `following` has the next half-edge of
    its triangle.
    """

    def __init__(self, block: OrderedBlock) -> None:
        self.following = ends_of(np.arange(len(block.start), dtype=np.int64))
        leaving = np.flatnonzero(tables.flags(len(block.height), block.start[block.rim]).take(block.start))
        is_real = block.height.take(block.start.take(leaving)) > -np.inf
        self.seam_half_edges = leaving[
            is_real | np.isin(leaving, [block.rim, self.following.take(block.rim)])
        ]
        self.seam_row = np.full(len(block.start), NONE, np.int64)
        self.seam_row[self.seam_half_edges] = np.arange(len(self.seam_half_edges))
        self._last_row = np.full(len(block.height), NONE, np.int64)  # by vertex
        self._last_row[block.start[block.rim]] = self.seam_row[block.rim]
        turn = self.following.take(block.twin)
        turn[leaving] = leaving
        super().__init__(block.start, turn, block.rises(), block.twin)

    def rows_for(self, half_edges: Ints) -> Ints:
        """Return the seam row that stands for each half-edge, or NONE if it does not leave the rim."""
        row = self.seam_row.take(half_edges)
        return np.where(row == NONE, self._last_row.take(self.vertex.take(half_edges)), row)

    def destinations(self, half_edges: Ints, wedges: Wedges) -> Ints:
        """Follow paths as `ends` does, and return each one's *destination*.

        That is `~i`, which is negative, if the path ends at critical vertex `i` of `wedges`. If the path
        reaches the rim first, it is the row of the seam half-edge at which it arrives there.
        """
        ends, critical = self.ends(half_edges), np.zeros(len(self._wedges), np.int64)
        critical[self.vertex[wedges.last[wedges.offsets[:-1]]]] = ~np.arange(len(wedges.offsets) - 1)
        row = self.rows_for(ends)
        return np.where(row == NONE, critical.take(self.vertex.take(ends)), row)
