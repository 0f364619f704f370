"""The level ordering of Agarwal et al. (2008, section 3 and Theorem 3.13), computed as one list ranking.

In this order of the triangles, those that any contour crosses come in their order along it, and two contours
of one level nest like brackets but never interleave. The paper cuts the terrain open along its *cut trees*,
which are monotone paths from the saddles to peaks and pits, and sorts the dual graph topologically (section
4.1 and Theorem 4.1). Here nothing is cut. Instead each rising half-edge
has a successor, and those of a piece form one cycle:

- If the half-edge reaches the highest corner of its triangle, that triangle comes next in the order. The
  successor is the twin of the half-edge that falls to the triangle's lowest corner.
- Otherwise it arrives at the end of a lower wedge (see `stars`), and its successor is the last half-edge of
  an upper wedge of that vertex. At a simple saddle that is the following wedge if the saddle joins two hills,
  and otherwise the preceding one.

The cycle goes round each contour in turn, and passes from one to the next along the cut trees. It is ranked
in *sublists*, each of which begins at a seam half-edge (see `seams`) and stays in one block. So the blocks
are ranked one at a time, and then the list of sublists is ranked in memory. The order is finally reversed, so
that lines run with higher ground on their right.

To *rank* a linked list is to find each element's position in it. A *node* is one of the contour tree's. The
list runs through the *virtual* triangles that close the boundary too, but they get no ranks.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import NONE, Bools, Ints, ragged, sorting, tables
from ..arrays.lists import rank_lists
from ..arrays.scratch import StoredTable
from ..runtime.job import Job
from ..terrain.terrain import OpenTerrain
from .closing import closed
from .critical import RIMS, Part, extrema_at
from .ordered_block import OrderedBlock, OrderedBlocks, ordered_blocks_of
from .seams import shifted
from .stars import BlockStars
from .trees import ContourTree, contour_tree

_BATCH_IDS = 1 << 18

# A sublist ends with an exit half-edge on a seam. The next sublist begins in one of three places.
_AT = 0  # at that half-edge
_ACROSS = 1  # at its twin
_ROUND = 2  # at the half-edge that is reached by turning round its start, to the end of an upper wedge
_CLOSED = 3  # nowhere, since the sublist is the whole cycle of a piece within one block


class TriangleRanks(NamedTuple):
    """A table with a row for each triangle of one block."""

    rank: Ints  # its place in the level ordering, from 0
    pit: Ints  # the node at which the path down from its lowest corner ends
    peak: Ints  # the node at which the path up from its highest corner ends
    boundary_sides: Ints  # bit k is set if side k is on the terrain's boundary


class _Sublists(NamedTuple):
    """A table of sublists. `first` and `exit` are rows of `Critical.seams`."""

    first: Ints  # the half-edge at which it begins
    exit: Ints  # the half-edge from which the next sublist is found
    exit_kind: Ints  # _AT, _ACROSS, _ROUND or _CLOSED
    triangles: Ints  # how many triangles it passes


class _TrianglePlaces(NamedTuple):
    """As `TriangleRanks`, but with a place in a sublist instead of a rank, which is not yet known."""

    sublist: Ints  # among the sublists of the block
    step: Ints  # how many triangles come before it in that sublist
    pit: Ints
    peak: Ints
    boundary_sides: Ints


class Ordering:
    """The ranks of a terrain's triangles. What is known of each triangle is kept in the scratch store."""

    def __init__(self, blocks: OrderedBlocks, tree: ContourTree) -> None:
        self._critical = tree.critical
        self._of_vertex = tree.nodes.of_vertex
        self._is_positive = tree.is_positive
        self._surface, self._scratch = blocks.surface, blocks.job.scratch
        # By block: the number of its first sublist, and the places of its triangles.
        self._placed: dict[int, tuple[int, StoredTable[_TrianglePlaces]]] = {}
        found, count = [], 0
        for number, sublists, placed in blocks.map(self._place, splits_pinches=True):
            found.append(sublists)
            self._placed[number], count = (count, placed), count + len(sublists.first)
        sublists = tables.concatenate(found)
        self.triangles = int(sublists.triangles.sum())
        # By sublist: the rank of its first triangle, which is its highest since the order is reversed.
        self._rank_of_first = self.triangles - 1 - self._rank(sublists)

    def ranks(self, number: int) -> TriangleRanks:
        """Return the ranks of the triangles of one block."""
        first, stored = self._placed[number]
        sublist, step, pit, peak, boundary_sides = self._scratch.get_table(stored)
        return TriangleRanks(self._rank_of_first[first:].take(sublist) - step, pit, peak, boundary_sides)

    def _place(self, number: int, real: OrderedBlock) -> tuple[int, _Sublists, StoredTable[_TrianglePlaces]]:
        """Divide one block's rising half-edges into sublists, and place each triangle in one of them."""
        block, triangles, _ = closed(real, self._surface)
        stars, part = BlockStars(block), self._critical.parts[number]
        rising = np.flatnonzero(stars.rises)
        following = stars.following.take(rising)
        # Just one rising half-edge of each triangle reaches its highest corner, so `tops` is by triangle.
        tops = np.flatnonzero(~stars.rises.take(following))
        # By triangle: the half-edges that leave its highest corner and its lowest.
        from_top = following.take(tops)
        from_bottom = np.where(
            stars.rises.take(third := stars.following.take(from_top)), third, rising.take(tops)
        )

        # By the last half-edge of an upper wedge: the half-edge by which the list leaves that vertex.
        wedge_exit = stars.last.copy()
        self._redirect_at_saddles(wedge_exit, part)
        via = following.copy()  # the half-edge to cross, or whose start the list goes round
        via[tops] = stars.following.take(stars.following.take(from_bottom))
        successor = wedge_exit.take(stars.last.take(via))
        exit_kind = np.where(stars.seam_row.take(via) == NONE, _AT, _ROUND)
        successor[tops] = block.twin.take(via.take(tops))
        exit_kind[tops] = np.where(successor.take(tops) == NONE, _ACROSS, _AT)
        exit_row = stars.seam_row.take(np.where(exit_kind == _AT, successor, via))  # NONE within a sublist

        among_rising = np.cumsum(stars.rises, dtype=np.int64) - 1
        chains = rank_lists(np.where(exit_row == NONE, among_rising.take(successor), NONE))
        position = chains.position.take(tops[:triangles])
        passed = ragged.offsets_of(tables.flags(len(rising), position))
        first, last = stars.seam_row[rising[chains.first]], chains.last
        sublists = _Sublists(
            (first + part.first_seam_row).astype(np.int32),
            (exit_row[last] + part.first_seam_row).astype(np.int32),
            np.where(chains.closed, _CLOSED, exit_kind[last]).astype(np.int8),
            np.diff(passed[chains.offsets]),
        )

        sublist = ragged.row_of_value(chains.offsets).take(position)
        step = passed.take(position) - passed[chains.offsets].take(sublist)
        extrema = self._extrema(stars, np.stack([from_bottom[:triangles], from_top[:triangles]]), part)
        is_boundary = block.twin[: 3 * triangles].reshape(-1, 3) >= 3 * triangles
        sides = np.packbits(is_boundary, axis=1, bitorder="little").ravel()
        sublist, step, pit, peak = (
            own.astype(np.min_scalar_type(own.max())) for own in (sublist, step, *extrema)
        )
        return number, sublists, self._scratch.put_table(_TrianglePlaces(sublist, step, pit, peak, sides))

    def _extrema(self, stars: BlockStars, half_edges: Ints, part: Part) -> Ints:
        """Return the nodes at which the paths that arrive at some half-edges of a block end."""
        own = stars.destinations(half_edges, stars.critical())
        return self._of_vertex.take(
            extrema_at(shifted(own, part.first_seam_row, part.first_vertex), self._critical.seams)
        )

    def _redirect_at_saddles(self, wedge_exit: Ints, part: Part) -> None:
        """Apply `_exit_wedges` in place, for the saddles of one part."""
        wedges = self._scratch.get_table(part.vertices).wedges
        last = self._scratch.get_table(part.wedge_paths).last
        upper, onward = _exit_wedges(wedges, self._of_vertex[part.first_vertex :], self._is_positive)
        wedge_exit[last[upper]] = last[onward]

    def _rank(self, sublists: _Sublists) -> Ints:
        """Link the sublists across seams, and return how many triangles come before each one."""
        seams, wedge_exit = self._critical.seams, self._critical.seams.last.copy()
        self._redirect_at_saddles(wedge_exit, self._critical.parts[RIMS])
        successor, linked = np.arange(len(sublists.first)), np.flatnonzero(sublists.exit_kind != _CLOSED)
        first, leaving, kind, _ = tables.select(sublists, linked)
        sublist_at = np.zeros(len(wedge_exit), np.int64)
        sublist_at[first] = linked
        successor[linked] = sublist_at[
            np.choose(kind, [leaving, seams.across[leaving], wedge_exit[seams.last[leaving]]])
        ]
        cycles = rank_lists(successor)
        before: Ints = ragged.offsets_of(sublists.triangles[cycles.order])[cycles.position]
        return before


def _exit_wedges(wedges: Ints, first_node: Ints, is_positive: Bools) -> tuple[Ints, Ints]:
    """Return each saddle's upper wedges Ui, and the wedge by which the list leaves after arriving in Li.

    The wedges round a saddle are L0, U0, L1, U1 and so on, lower and upper in turn. Both results are rows of
    `WedgePaths`. In the chain of nodes that stands for the saddle (see `nodes`), the list leaves by
    U(i-1) if node i joins two depressions. Otherwise it goes on along the chain, and leaves at the next node
    that joins two hills, or else at the end.
    """
    saddles = np.flatnonzero(wedges > 1)
    counts = wedges[saddles] // 2
    offsets = ragged.offsets_of(counts)
    upper = ragged.ranges(ragged.offsets_of(wedges)[saddles], 2 * counts)[1::2]
    own, is_first = np.arange(len(upper)), tables.flags(len(upper), offsets[:-1])
    # The chain has a node for each upper wedge but the first, whose row is thus ignored.
    is_positive = is_positive[ragged.ranges(first_node[saddles] - 1, counts)]
    stops = np.append(np.flatnonzero(is_first | is_positive), len(upper))
    leaves_before = np.where(is_first | is_positive, stops[np.searchsorted(stops, own, side="right")], own)
    return upper, upper[leaves_before - 1]


def ids_in_level_order(terrain: OpenTerrain, job: Job) -> Iterator[Ints]:
    """Yield the ids of all triangles in the level ordering, a batch at a time."""
    blocks = ordered_blocks_of(terrain, job)
    with job.progress.stage_until(0.5):
        tree = contour_tree(blocks)
    if tree is None:
        return
    with job.progress.stage(0.5, 0.85):
        ordering = Ordering(blocks, tree)

    def run_of(number: int, block: OrderedBlock) -> sorting.Run:
        return sorting.sort_run(ordering.ranks(number).rank, block.id, job.scratch)

    with job.progress.stage(0.85, 1):
        runs = list(blocks.map(run_of))
    for portion in job.progress.checking(sorting.merge(runs, _BATCH_IDS, job.scratch)):
        yield portion.rows(job.scratch)
