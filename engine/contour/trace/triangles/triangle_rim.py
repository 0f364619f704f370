"""The rim of a TIN's block. Each of its half-edges numbers its own edge, and so runs forward."""

from __future__ import annotations

import numpy as np

from ....arrays import NONE, Floats, tables
from ....terrain.measure import Measure
from ....terrain.triangle_block import TriangleBlock
from ..partial_map import BoundaryPaths, Equivalences, SeamLabels, edge_keys
from ..parts import parts_at
from ..rim_labels import Corners, RimLabels
from ..sections import Sections


class TriangleRim(RimLabels):
    def __init__(self, block: TriangleBlock, sections: Sections) -> None:
        super().__init__(sections, block.rim, np.ones(len(block.rim), bool))
        self._block, self._rows = block, np.arange(len(block.rim))
        self._id = block.half_edge_ids(block.rim)
        self._next = block.rim_leaving[block.end[block.rim]]  # the row that follows each along the rim
        self._seams = np.flatnonzero(~block.on_boundary)

    def equivalences(self) -> Equivalences:
        round_corners = Equivalences(self.label_at(self._rows, False), self.label_at(self._next, True))
        return tables.concatenate([round_corners, self.equivalences_along(self._rows)])

    def seam_labels(self) -> SeamLabels:
        """At one end of each seam: where the twin with the lesser id starts."""
        own, twin = self._id[self._seams], self._block.beyond[self._seams]
        return SeamLabels(edge_keys(np.minimum(own, twin)), self.label_at(self._seams, own < twin))

    def boundary(self, measure: Measure) -> tuple[BoundaryPaths, Floats]:
        """The terrain's edge, and its points.

        From the end of one half-edge, it turns about that vertex to the next, perhaps through other blocks.
        So each seam gives a stretch of no length, from the start of its twin to the rim's next half-edge.
        """
        block, rows = self._block, np.flatnonzero(self._block.on_boundary)
        key, vertex = edge_keys(self._id), block.start[block.rim]
        corners = Corners(
            key, block.points.real[vertex], block.points.imag[vertex], self._bands.local[vertex]
        )
        steps = self.steps(rows, tables.select(corners, rows), tables.select(corners, self._next[rows]))
        along, points = steps.joined(measure)
        nothing = np.zeros(len(self._seams), np.int64)
        turns = BoundaryPaths(
            head=edge_keys(block.beyond[self._seams]),
            tail=key[self._next[self._seams]],
            area=np.zeros(len(self._seams)),
            part=parts_at(nothing, nothing),
            corners=nothing,
            label=nothing + NONE,
            band=nothing,
        )
        return tables.concatenate([along, turns]), points
