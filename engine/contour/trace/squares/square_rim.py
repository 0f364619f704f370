"""The rim of a grid block. The halo shows how the terrain's boundary goes on in the next block."""

from __future__ import annotations

import numpy as np

from ....arrays import tables
from ....terrain.grid import squares
from ....terrain.grid.square_block import HalfEdges, SquareBlock
from ..partial_map import Equivalences, SeamLabels, edge_keys
from ..rim_labels import BoundarySegments, BoundaryVertices, RimLabels
from ..sections import Sections


class SquareRim(RimLabels):
    def __init__(self, block: SquareBlock, half_edges: HalfEdges, sections: Sections) -> None:
        numbers = block.edge_of(half_edges)
        super().__init__(sections, numbers, squares.IS_FORWARD[half_edges.side])
        self._block, self.half_edges = block, half_edges
        self.on_boundary = block.on_boundary(half_edges)
        self.key = edge_keys(block.edge_ids(numbers))

    def boundary(self) -> tuple[BoundarySegments, SeamLabels, Equivalences]:
        """Return the block's segments of the boundary, and which labels along them are in one patch.

        The boundary stays in one patch from one crossing to the next. Equivalences say so within a half-edge.
        Seam labels say so at each vertex, since the next half-edge may be in another block.
        """
        block, rows = self._block, np.flatnonzero(self.on_boundary)
        half_edges, is_forward = tables.select(self.half_edges, rows), self.is_forward[rows]
        next_key = edge_keys(block.edge_ids(block.edge_of(block.next_on_boundary(half_edges))))
        seam_labels = SeamLabels(
            np.concatenate([self.key[rows], next_key]),
            np.concatenate([self.label_at(rows, is_forward), self.label_at(rows, ~is_forward)]),
        )
        starts, ends = (
            BoundaryVertices(key, *block.xy(vertices), self._bands.local[vertices])
            for key, vertices in zip((self.key[rows], next_key), block.end_vertices(half_edges))
        )
        segments = self.segments(rows, starts, ends)
        return (
            segments.reversed() if block.grid.affine.is_mirrored else segments,
            seam_labels,
            self.equivalences_along(rows),
        )
