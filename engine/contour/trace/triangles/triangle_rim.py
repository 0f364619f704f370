"""The rim of a TIN's block. Each of its edges has the number and the direction of its one half-edge."""

from __future__ import annotations

import numpy as np

from ....arrays import NONE, Floats, tables
from ....terrain.measure import Measure
from ....terrain.triangle_block import TriangleBlock
from ..partial_map import BoundaryPaths, Equivalences, SeamLabels, edge_keys
from ..parts import parts_at
from ..rim_labels import BoundaryVertices, RimLabels
from ..sections import Sections


class TriangleRim(RimLabels):
    def __init__(self, block: TriangleBlock, sections: Sections) -> None:
        super().__init__(sections, block.rim, np.ones(len(block.rim), bool))
        self._block, self._rows = block, np.arange(len(block.rim))
        self._id = block.half_edge_ids(block.rim)
        self._next = block.rim_leaving[block.end[block.rim]]  # the row that follows each along the rim
        self._seams = np.flatnonzero(~block.on_boundary)

    def equivalences(self) -> Equivalences:
        """Pair the labels that meet along the rim: at each vertex, and between successive crossings."""
        at_vertices = Equivalences(self.label_at(self._rows, False), self.label_at(self._next, True))
        return tables.concatenate([at_vertices, self.equivalences_along(self._rows)])

    def seam_labels(self) -> SeamLabels:
        """Return a label for each seam edge, at the end where the half-edge with the lesser id starts."""
        own, twin = self._id[self._seams], self._block.beyond[self._seams]
        return SeamLabels(edge_keys(np.minimum(own, twin)), self.label_at(self._seams, own < twin))

    def boundary(self, measure: Measure) -> tuple[BoundaryPaths, Floats]:
        """Return the block's boundary paths, and their points.

        The boundary's next half-edge is found by turning about the end vertex of the last, perhaps through
        other blocks. So each seam half-edge adds a path of no length that carries the turn through this
        block: from the key of its twin to the key of the rim's next half-edge.
        """
        block, rows = self._block, np.flatnonzero(self._block.on_boundary)
        key, vertex = edge_keys(self._id), block.start[block.rim]
        vertices = BoundaryVertices(
            key, block.points.real[vertex], block.points.imag[vertex], self._bands.local[vertex]
        )
        segments = self.segments(
            rows, tables.select(vertices, rows), tables.select(vertices, self._next[rows])
        )
        along, points = segments.joined(measure)
        zeros = np.zeros(len(self._seams), np.int64)
        turns = BoundaryPaths(
            head=edge_keys(block.beyond[self._seams]),
            tail=key[self._next[self._seams]],
            area=np.zeros(len(self._seams)),
            part=parts_at(zeros, zeros),
            boundary_vertices=zeros,
            label=zeros + NONE,
            band=zeros,
        )
        return tables.concatenate([along, turns]), points
