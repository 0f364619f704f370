"""A TIN's stored blocks as the `Blocks` that algorithms use, with halos made from their neighbours."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...arrays import NONE, Bools, Floats, Ints, listed, ragged, tables
from ...arrays.scratch import Excerpt
from ...runtime.job import Job
from ..space import Extent, Points, as_points, extent_of, holds, meets
from ..surface import Blocks
from ..triangle_block import TriangleBlock
from .linking import weld, xyz_of

if TYPE_CHECKING:
    from .tin import Tin


class TinBlocks(Blocks):
    """A TIN's division into blocks. Each block's half-edges have consecutive ids."""

    key = None  # a TIN has only one division

    def __init__(self, tin: Tin) -> None:
        self.surface = self._tin = tin
        self._firsts = [block.first for block in tin.stored]  # the id of each block's first half-edge

    def __len__(self) -> int:
        return len(self._firsts)

    @property
    def numbers(self) -> list[int]:
        return super().numbers if self._tin.focus is None else listed(self._tin.focus)

    def load(self, number: int, halo: int = 0) -> TriangleBlock:
        block = self._tin.load(number)
        if self._tin.focus is not None:
            # Seams with blocks outside the focus become boundary.
            neighbour = ragged.row_at(np.array(self._firsts), block.beyond)
            block.beyond[~np.isin(neighbour, self._tin.focus)] = NONE
        return self._with_halo(number, block, halo) if halo else block

    def most_triangles_in(self, number: int) -> int:
        return self._tin.stored[number].triangles

    def with_only(self, number: int) -> TinBlocks:
        block = self._tin.stored[number]
        store = Excerpt(self._tin.store, filter(None, [*block.columns, block.beyond]))
        return TinBlocks(replace(self._tin, store=store))

    @property
    def extents(self) -> Floats:
        return self._tin.extents

    def extent_of(self, number: int) -> Extent:
        return self._tin.stored[number].extent

    @property
    def height_ranges(self) -> Floats:
        return np.array([block.heights[:2] for block in self._tin.stored]).reshape(-1, 2)

    def meeting(self, extent: Extent) -> list[int]:
        return listed(meets(self.extents, extent))

    def holding(self, half_edge_id: int) -> int:
        return bisect_right(self._firsts, half_edge_id) - 1

    def holding_each(self, half_edge_ids: Ints) -> Ints:
        return ragged.row_at(np.array(self._firsts, np.int64), half_edge_ids)

    def rows_in(self, number: int, triangle_numbers: Ints) -> Ints:
        return triangle_numbers - self._firsts[number] // 3

    def tie_breaker(self, job: Job) -> Callable[[TriangleBlock], Ints]:
        """Break ties from west to east, so that a flat has few critical points.

        A vertex's high bits count the rim vertices of all blocks up to it, in order of x and then y. That
        orders the vertices that blocks share. Its low 24 bits are 0 on the rim, and otherwise 1 more than its
        number in its block.
        """

        def rim_points(number: int) -> Points:
            block = self.load(number)
            return block.points.take(block.start[block.rim])

        def ties(block: TriangleBlock) -> Ints:
            inner = np.arange(1, len(block.height) + 1)
            inner[block.start[block.rim]] = 0
            return np.searchsorted(shared, block.points, side="right").astype(np.int64) << 24 | inner

        shared = np.unique(
            np.concatenate([np.empty(0, complex), *job.executor.map(rim_points, self.numbers)])
        )
        return ties

    def _with_halo(self, number: int, own: TriangleBlock, halo: int) -> TriangleBlock:
        """Add a halo to a block. Neighbours are loaded until no other can share a vertex with its rim."""
        loaded, block, present = {number: own}, own, set(self.numbers)
        while missing := (self._touching(block) & present) - loaded.keys():
            loaded |= {other: self.load(other) for other in missing}
            whole = _joined([loaded[other] for other in sorted(loaded)])
            block = whole.select(_grown(whole, np.isin(whole.number, own.number), halo))
        return replace(block, is_halo=~np.isin(block.number, own.number))

    def _touching(self, block: TriangleBlock) -> set[int]:
        """Return the stored blocks whose extents hold a vertex of a block's rim."""
        points = block.points[block.start[block.rim]]
        near = self.meeting(extent_of(points.real, points.imag))
        return {other for other in near if holds(self.extent_of(other), points.real, points.imag).any()}


def _joined(blocks: Sequence[TriangleBlock]) -> TriangleBlock:
    """Make one block of several, by welding the vertices that they share and pairing their seams."""
    (x, y, z), vertex = weld(np.concatenate([xyz_of(block) for block in blocks]).T.copy())
    first_vertices = ragged.offsets_of(np.array([len(block.height) for block in blocks]))
    start = np.concatenate([vertex[first:].take(block.start) for block, first in zip(blocks, first_vertices)])
    twin, beyond = _joined_twins(blocks)
    ids, number = map(np.concatenate, zip(*((block.id, block.number) for block in blocks)))
    return TriangleBlock(as_points(x, y), z, start, twin, ids, number, beyond)


def _grown(block: TriangleBlock, is_chosen: Bools, depth: int) -> Ints:
    """Return the chosen triangles, grown `depth` times by all that share a vertex with them."""
    corners = block.start.reshape(-1, 3)
    for _ in range(depth):
        is_chosen = np.logical_or.reduce(tables.flags(len(block.height), corners[is_chosen])[corners], axis=1)
    return np.flatnonzero(is_chosen)


def _joined_twins(blocks: Sequence[TriangleBlock]) -> tuple[Ints, Ints]:
    """Return `twin` and `beyond` for the half-edges of several blocks end to end, with their seams paired."""
    firsts = ragged.offsets_of(np.array([len(block.twin) for block in blocks]))
    twin = np.concatenate([block.twin.astype(np.int64) + first for block, first in zip(blocks, firsts)])
    rim = np.concatenate([block.rim + first for block, first in zip(blocks, firsts)])
    seams = tables.concatenate([block.rim_ids() for block in blocks])
    across = seams.twins()
    twin[rim] = np.append(rim, NONE)[across]
    return twin, seams.beyond[across == NONE]
