"""The rims of all blocks as one table, joined across the seams. A *row* here counts through all blocks."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from ...arrays import NONE, Ints, listed, ragged, tables
from ...arrays.scratch import Scratch, Stored
from ...arrays.sorting import stable_order
from ...terrain.half_edges import RimIds, fans
from ...terrain.space import Points
from .mesh import Mesh


class Rims:
    """numbers:   the blocks that have triangles
    twin:      by row: the row beyond the seam, or NONE on the boundary
    following: by row: the next one along its block's rim
    vertex:    by row: a number below `vertices` for its start, which is the same in every block that has it
    """

    def __init__(
        self, by_block: Mapping[int, tuple[RimIds, Ints, Stored]], blocks: int, scratch: Scratch
    ) -> None:
        """Each block gives its ids, the rim row that follows each, and the stored points of their starts."""
        self.numbers, sizes = list(by_block), np.zeros(blocks, np.int64)
        sizes[self.numbers] = [len(following) for _, following, _ in by_block.values()]
        self._offsets, self._scratch = ragged.offsets_of(sizes), scratch
        self._addresses = np.zeros(blocks, np.int64)
        self._addresses[self.numbers] = [points.address for *_, points in by_block.values()]
        nothing = np.empty(0, np.int64)
        ids = tables.concatenate([RimIds(nothing, nothing), *(ids for ids, *_ in by_block.values())])
        self.twin: Ints = ids.twins().astype(np.int32)
        del ids
        following = (own + self._offsets[number] for number, (_, own, _) in by_block.items())
        self.following: Ints = np.concatenate([nothing, *following]).astype(np.int32)
        vertex, self.vertices = fans(np.where(self.twin == NONE, NONE, self.following[self.twin]))
        self.vertex: Ints = vertex.astype(np.int32)

    def __len__(self) -> int:
        return len(self.twin)

    @property
    def sizes(self) -> Ints:
        """By block: its number of rows."""
        return np.diff(self._offsets)

    def rows(self, number: int) -> slice:
        return slice(int(self._offsets[number]), int(self._offsets[number + 1]))

    def blocks_of(self, rows: Ints) -> Ints:
        return ragged.row_at(self._offsets, rows)

    def in_blocks(self, rows: Ints) -> tuple[Ints, Ints]:
        """Return the block of each row, and its rim row there."""
        block = self.blocks_of(rows)
        return block, rows - self._offsets.take(block)

    def points(self, rows: Ints) -> Points:
        distinct, which = np.unique(rows, return_inverse=True)
        (block, row), dtype = self.in_blocks(distinct), np.dtype(np.complex128)
        addresses = self._addresses.take(block) + row * dtype.itemsize
        return self._scratch.gather(addresses, np.ones(len(row), np.int64), dtype).take(which)

    def names(self, number: int, mesh: Mesh, vertices: Ints) -> Ints:
        """Return a number for each of a block's vertices, which no other vertex of the terrain has."""
        row = mesh.rim_row.take(vertices)
        inner = (number + 1 << 32) + vertices.astype(np.int64)
        return np.where(row == NONE, inner, self.vertex[self.rows(number)].take(row))


def by_block(block: Ints) -> Iterator[tuple[int, Ints]]:
    """Yield each block that some rows are in, with those rows in order."""
    order = stable_order(block.astype(np.int64))
    numbers, firsts = np.unique(block.take(order), return_index=True)
    return zip(listed(numbers), np.split(order, firsts[1:]))
