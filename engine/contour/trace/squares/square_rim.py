"""The rim of a grid block. Its halo shows how the terrain's edge goes on in the next block."""

from __future__ import annotations

import numpy as np

from ....arrays import tables
from ....terrain.grid import squares
from ....terrain.grid.square_block import GridBlock, HalfEdges
from ..partial_map import Links, Portals, edge_keys
from ..rim_labels import Corners, Rim, Steps
from ..sections import Pieces


class GridRim(Rim):
    def __init__(self, block: GridBlock, half_edges: HalfEdges, pieces: Pieces) -> None:
        numbers = block.edge_of(half_edges)
        super().__init__(pieces, numbers, squares.IS_FORWARD[half_edges.side])
        self._block, self.half_edges = block, half_edges
        self.on_boundary = block.on_boundary(half_edges)
        self.key = edge_keys(block.edge_ids(numbers))

    def boundary(self) -> tuple[Steps, Portals, Links]:
        """The terrain's edge, and what it says of patches: between two crossings, it stays in one."""
        block, rows = self._block, np.flatnonzero(self.on_boundary)
        half_edges, is_forward = tables.select(self.half_edges, rows), self.is_forward[rows]
        next_key = edge_keys(block.edge_ids(block.edge_of(block.next_on_boundary(half_edges))))
        portals = Portals(
            np.concatenate([self.key[rows], next_key]),
            np.concatenate([self.plot_at(rows, is_forward), self.plot_at(rows, ~is_forward)]),
        )
        starts, ends = (
            Corners(key, *block.xy(vertices), self._bands.local[vertices])
            for key, vertices in zip((self.key[rows], next_key), block.end_vertices(half_edges))
        )
        steps = self.steps(rows, starts, ends)
        return steps.reversed() if block.grid.affine.is_mirrored else steps, portals, self.links_along(rows)
