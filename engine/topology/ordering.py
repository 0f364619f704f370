"""The level ordering of Agarwal et al. (2008), as one list ranking.

Each half-edge that rises has a successor, and those of a piece form one cycle:

- If it reaches the top of its triangle, that triangle comes next in the order. The successor is the twin of
  the half-edge that falls to the triangle's bottom.
- Otherwise it is the last of a lower wedge, and its successor is the last of an upper wedge there. At a
  simple saddle that is the following one if the saddle joins two hills, and else the preceding one.

This goes round each contour in turn, and passes from one to the next along the paper's cut trees, with no
need to cut them. The list is ranked in *legs*, each of which begins at a row of the seams and stays in one
sheet. It is then reversed, so that lines run with higher ground on their right.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import NONE, Ints, ragged, sorting, tables
from ..arrays.lists import rank_lists
from ..arrays.scratch import StoredTable
from ..runtime.job import Job
from ..terrain.terrain import OpenTerrain
from .critical import extrema_at
from .ordered_block import OrderedBlock, OrderedBlocks, ordered_blocks_of
from .seams import shifted
from .stars import BlockStars
from .trees import ContourTree, contour_tree

_BATCH_IDS = 1 << 18
_AT, _ACROSS, _ROUND = range(3)  # how a leg goes on from a row: at it, at its twin, or round its start


class TriangleRanks(NamedTuple):
    """One for each triangle of a sheet."""

    rank: Ints  # from 0
    pit: Ints  # the node at which a path down from its lowest corner ends
    peak: Ints  # and one up from its highest
    boundary_sides: Ints  # a bit for each of its half-edges that is the terrain's edge


class _Legs(NamedTuple):
    first: Ints  # a row
    exit: Ints  # a row
    how: Ints
    triangles: Ints


class _Placed(NamedTuple):
    leg: Ints
    step: Ints
    pit: Ints
    peak: Ints
    boundary_sides: Ints


class Ordering:
    def __init__(self, blocks: OrderedBlocks, tree: ContourTree) -> None:
        self._tree, self._scratch = tree, blocks.job.scratch
        critical = tree.critical
        self._upper, self._onward = _exit_wedges(tree)
        self._stops = dict(
            zip(
                critical.block_offsets,
                [*(offsets.wedge_paths for offsets in critical.block_offsets.values())][1:],
            )
        )
        self._placed: dict[int, tuple[int, StoredTable[_Placed]]] = {}  # by sheet, after its first leg
        found, count = [], 0
        for number, legs, placed in blocks.map(self._place):
            found.append(legs)
            self._placed[number], count = (count, placed), count + len(legs.first)
        _, virtual, _ = self._place(len(blocks), critical.virtual)
        legs = tables.concatenate([*found, virtual._replace(triangles=virtual.triangles * 0)])
        self.triangles = int(legs.triangles.sum())
        self._last_ranks = (
            self.triangles - 1 - self._rank(legs, critical.block_offsets[len(blocks)].wedge_paths)
        )

    def ranks(self, number: int) -> TriangleRanks:
        first, stored = self._placed[number]
        leg, step, pit, peak, boundary_sides = self._scratch.get_table(stored)
        return TriangleRanks(self._last_ranks[first:].take(leg) - step, pit, peak, boundary_sides)

    def _place(self, number: int, block: OrderedBlock) -> tuple[int, _Legs, StoredTable[_Placed]]:
        stars, offsets = BlockStars(block), self._tree.critical.block_offsets[number]
        rising = np.flatnonzero(stars.rises)
        ahead = stars.following.take(rising)
        tops = np.flatnonzero(~stars.rises.take(ahead))  # one of each triangle, in their order
        from_top = ahead.take(tops)
        from_bottom = np.where(
            stars.rises.take(behind := stars.following.take(from_top)), behind, rising.take(tops)
        )

        turn = stars.last.copy()
        self._turn_at_saddles(turn, offsets.wedge_paths, self._stops.get(number, offsets.wedge_paths))
        via = ahead.copy()  # the half-edge to cross, or to go round from
        via[tops] = stars.following.take(stars.following.take(from_bottom))
        successor, how = (
            turn.take(stars.last.take(via)),
            np.where(stars.row_of.take(via) == NONE, _AT, _ROUND),
        )
        successor[tops] = block.twin.take(via.take(tops))
        how[tops] = np.where(successor.take(tops) == NONE, _ACROSS, _AT)
        way_out = stars.row_of.take(np.where(how == _AT, successor, via))

        among_rising = np.cumsum(stars.rises, dtype=np.int64) - 1
        chains = rank_lists(np.where(way_out == NONE, among_rising.take(successor), NONE))
        passed = ragged.offsets_of(tables.flags(len(rising), chains.position.take(tops)))
        first, last = stars.row_of[rising[chains.first]] + offsets.rows, chains.last
        legs = _Legs(
            first, way_out[last] + offsets.rows, how[last].astype(np.int8), np.diff(passed[chains.offsets])
        )

        position = chains.position.take(tops)
        leg = ragged.row_of_value(chains.offsets).take(position)
        step = passed.take(position) - passed[chains.offsets].take(leg)
        leg, step, pit, peak = np.array(
            [leg, step, *self._extrema(stars, np.stack([from_bottom, from_top]), number)], np.int32
        )
        return (
            number,
            legs,
            self._scratch.put_table(_Placed(leg, step, pit, peak, self._boundary_sides(stars, number))),
        )

    def _boundary_sides(self, stars: BlockStars, number: int) -> Ints:
        critical = self._tree.critical
        twin = critical.seams.across[critical.block_offsets[number].rows :][: len(stars.rows)]
        is_boundary = tables.flags(
            len(stars.rises), stars.rows[twin >= critical.block_offsets[max(critical.block_offsets)].rows]
        )
        return np.packbits(is_boundary.reshape(-1, 3), axis=1, bitorder="little").ravel()

    def _extrema(self, stars: BlockStars, half_edges: Ints, number: int) -> Ints:
        critical, offsets = self._tree.critical, self._tree.critical.block_offsets[number]
        destinations = shifted(
            stars.destinations(half_edges, stars.critical()), offsets.rows, offsets.vertices
        )
        nodes: Ints = self._tree.nodes.of_vertex.take(extrema_at(destinations, critical.seams))
        return nodes

    def _turn_at_saddles(self, turn: Ints, first_path: int, stop: int) -> None:
        own, last = (
            slice(*np.searchsorted(self._upper, [first_path, stop])),
            self._tree.critical.wedge_paths.last,
        )
        turn[last[self._upper[own]]] = last[self._onward[own]]

    def _rank(self, legs: _Legs, first_path: int) -> Ints:
        """How many triangles come before each leg."""
        seams, turn = self._tree.critical.seams, self._tree.critical.seams.last.copy()
        self._turn_at_saddles(turn, first_path, len(self._tree.critical.wedge_paths.last))
        leg_at = np.zeros(len(turn), np.int64)
        leg_at[legs.first] = np.arange(len(legs.first))
        row = np.choose(legs.how, [legs.exit, seams.across[legs.exit], turn[seams.last[legs.exit]]])
        cycles = rank_lists(leg_at[row])
        before: Ints = ragged.offsets_of(legs.triangles[cycles.order])[cycles.position]
        return before


def _exit_wedges(tree: ContourTree) -> tuple[Ints, Ints]:
    """Each upper wedge Ui of a saddle, and the one by which the list leaves when it has come in by Li.

    In the chain of nodes that stands for the saddle, node i sends it out by U(i-1) if it joins two hollows.
    Otherwise it goes on along the chain, to leave at the next node that joins two hills, or else at the end.
    """
    wedges = tree.critical.vertices.wedges
    saddles = np.flatnonzero(wedges > 1)
    counts = wedges[saddles] // 2
    offsets = ragged.offsets_of(counts)
    upper = ragged.ranges(ragged.offsets_of(wedges)[saddles], 2 * counts)[1::2]
    own, is_first = np.arange(len(upper)), tables.flags(len(upper), offsets[:-1])
    is_positive = tree.is_positive[ragged.ranges(tree.nodes.of_vertex[saddles] - 1, counts)]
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
