"""The loops of a terrain's boundary: the outer edge of each piece, and the outline of each void.

A block knows the loops that close within it. Any other is made of *paths*, each of which runs from seam to
seam. The next path begins at the vertex where one ends, and is found by turning round that across the seams.
A loop runs clockwise round the terrain, so the sign of its area tells an outer edge from a void.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array, Bools, Floats, Ints, listed, tables
from ...arrays.graphs import components
from ...arrays.groups import Groups, best_rows
from ...arrays.lists import rank_lists
from ...arrays.sorting import stable_order
from ...runtime.job import Job
from ...terrain.surface import Blocks
from ...terrain.vertex_graph import VertexGraph


class Paths(NamedTuple):
    """A table of the loops and the paths of one block's boundary."""

    is_closed: Bools
    area: Floats  # twice its share of the loop's area, which is positive for an outer edge
    lowest: Floats  # the height of its lowest vertex
    location: Array  # of that vertex
    vertex: Ints  # that vertex
    next_seam: Ints  # the id of the half-edge beyond the seam that follows it, which ends where it does


class Kinds(NamedTuple):
    """What is known of the same loops and paths once all blocks have been seen."""

    is_outer: Bools
    has_lowest: Bools  # whether it has the lowest vertex of its whole loop
    void: Ints  # for a path round a void, that loop's number from 0; or else NONE


class BlockBoundary:
    """The boundary of one block.

    half_edges: its places in the graph's rim
    path:       by each of those: its row of `paths`
    onward:     by each of those: the next one along its path, or NONE
    """

    def __init__(self, graph: VertexGraph, origin: complex) -> None:
        """Areas are summed from `origin`, which must be the same for all blocks."""
        self._rim = rim = graph.rim
        self._next = tables.find(rim.start, rim.end)
        self.half_edges = own = np.flatnonzero(rim.beyond == NONE)
        self._path_of = np.full(len(rim.start), NONE, np.int64)
        self._path_of[own] = np.arange(len(own))
        self.onward = self._path_of[self._next[own]]
        chains = rank_lists(self.onward)
        self._path_of[own] = self.path = chains.chain_of(np.arange(len(own)))
        start, end, count = rim.start[own], rim.end[own], len(chains.closed)
        # A small loop far from the origin would be lost in the rounding of its terms.
        near = np.where(chains.closed, graph.points(start[chains.first]), origin)[self.path]
        head, tail = graph.points(start), graph.points(end)
        area = Groups(self.path, count).sums(((head - near) * (tail - head).conj()).imag)
        vertices = np.append(start, end)
        keys = graph.height[vertices], graph.locations(vertices).real, graph.locations(vertices).imag
        lowest = vertices[best_rows(np.tile(self.path, 2), count, *keys)]
        next_seam = rim.beyond[self._next[own[chains.last]]]
        heights = graph.height[lowest].astype(np.float64)
        self.paths = Paths(chains.closed, area, heights, graph.locations(lowest), lowest, next_seam)

    def turns(self) -> _Turns:
        seams = np.flatnonzero(self._rim.beyond != NONE)
        open_row = np.append(np.cumsum(~self.paths.is_closed, dtype=np.int64) - 1, NONE)
        following = self._next[seams]
        return _Turns(self._rim.id[seams], open_row[self._path_of[following]], self._rim.beyond[following])

    def kinds(self, of_open: Kinds | None) -> Kinds:
        """`of_open` is from `BoundaryLoops.of_block`."""
        count, is_open = len(self.paths.area), ~self.paths.is_closed
        kinds = Kinds(self.paths.area > 0, np.ones(count, bool), np.full(count, NONE, np.int64))
        for column, known in zip(kinds, of_open or (True, False, NONE)):
            column[is_open] = known
        return kinds


class _Turns(NamedTuple):
    """A table of the half-edges on a block's seams, with what follows each along the rim."""

    id: Ints
    path: Ints  # among the block's open ones, if a path follows
    next_seam: Ints  # or else as in `Paths`


class BoundaryLoops:
    """The kinds of all the paths that are open in their blocks. `voids` is how many voids they go round."""

    def __init__(self, blocks: Blocks, job: Job) -> None:
        numbers, self._rows, count = blocks.numbers, dict[int, slice](), 0
        paths, turns = [], {}
        with job.new_scratch() as scratch:
            for number, (own, block_turns) in zip(numbers, blocks.run(_open_paths, job, numbers)):
                self._rows[number], count = slice(count, count + len(own.area)), count + len(own.area)
                paths.append(own)
                turns[number] = scratch.put_table(block_turns)
            joined = tables.concatenate(paths)
            following = self._following(
                joined.next_seam, blocks, lambda number: scratch.get_table(turns[number])
            )
        loop, area, lowest = loops_of(joined, np.arange(count), following)
        is_outer, has_lowest = area > 0, tables.flags(count, lowest)
        void = np.where(is_outer, NONE, np.cumsum(~is_outer, dtype=np.int64) - 1)
        self._kinds, self.voids = Kinds(is_outer[loop], has_lowest, void[loop]), int((~is_outer).sum())

    def of_block(self, number: int) -> Kinds:
        return tables.select(self._kinds, self._rows[number])

    def _following(self, next_seam: Ints, blocks: Blocks, turns_of: Callable[[int], _Turns]) -> Ints:
        """Return the path that follows each path."""
        following, seam = np.full(len(next_seam), NONE, np.int64), next_seam.copy()
        while len(turning := np.flatnonzero(following == NONE)):
            block = blocks.holding_each(seam[turning])
            order = stable_order(block)
            numbers, firsts = np.unique(block[order], return_index=True)
            for number, rows in zip(listed(numbers), np.split(turning[order], firsts[1:])):
                turns = turns_of(number)
                _, path, seam[rows] = tables.select(turns, tables.find(turns.id, seam[rows]))
                following[rows] = np.where(path == NONE, NONE, path + self._rows[number].start)
        return following


def loops_of(paths: Paths, one: Ints, other: Ints) -> tuple[Ints, Floats, Ints]:
    """Join pairs of paths. Return each one's loop, each loop's area, and the path with its lowest vertex."""
    loop, count = components(len(paths.area), one, other)
    lowest = best_rows(loop, count, paths.lowest, paths.location.real, paths.location.imag)
    return loop, Groups(loop, count).sums(paths.area), lowest


def boundary_of(graph: VertexGraph, blocks: Blocks) -> BlockBoundary:
    return BlockBoundary(graph, complex(*blocks.surface.extent[:2]))


def _open_paths(blocks: Blocks, number: int, _given: None) -> tuple[Paths, _Turns]:
    boundary = boundary_of(blocks.graph(number), blocks)
    return tables.select(boundary.paths, ~boundary.paths.is_closed), boundary.turns()
