"""The rim of a grid block. Its halo shows how the terrain's edge goes on in the next block."""

from __future__ import annotations

import numpy as np

from ....arrays import tables
from ....terrain.grid import squares
from ....terrain.grid.square_block import HalfEdges, SquareBlock
from ..partial_map import Equivalences, SeamLabels, edge_keys
from ..rim_labels import Corners, RimLabels, Steps
from ..sections import Sections


class SquareRim(RimLabels):
    def __init__(self, block: SquareBlock, half_edges: HalfEdges, sections: Sections) -> None:
        numbers = block.edge_of(half_edges)
        super().__init__(sections, numbers, squares.IS_FORWARD[half_edges.side])
        self._block, self.half_edges = block, half_edges
        self.on_boundary = block.on_boundary(half_edges)
        self.key = edge_keys(block.edge_ids(numbers))

    def boundary(self) -> tuple[Steps, SeamLabels, Equivalences]:
        """The terrain's edge, and what it says of patches: between two crossings, it stays in one."""
        block, rows = self._block, np.flatnonzero(self.on_boundary)
        half_edges, is_forward = tables.select(self.half_edges, rows), self.is_forward[rows]
        next_key = edge_keys(block.edge_ids(block.edge_of(block.next_on_boundary(half_edges))))
        seam_labels = SeamLabels(
            np.concatenate([self.key[rows], next_key]),
            np.concatenate([self.label_at(rows, is_forward), self.label_at(rows, ~is_forward)]),
        )
        starts, ends = (
            Corners(key, *block.xy(vertices), self._bands.local[vertices])
            for key, vertices in zip((self.key[rows], next_key), block.end_vertices(half_edges))
        )
        steps = self.steps(rows, starts, ends)
        return (
            steps.reversed() if block.grid.affine.is_mirrored else steps,
            seam_labels,
            self.equivalences_along(rows),
        )
