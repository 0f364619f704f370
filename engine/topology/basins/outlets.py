"""Where water may leave a terrain. Each outlet is a pass to one node, the outside, which all blocks share.

A void that is no outlet is a node too, with a pass from each vertex round it. So it joins all of its rim.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import NONE
from ...runtime.job import Job
from ...terrain.surface import Blocks
from .block import Basins, Links
from .boundary import BoundaryLoops, Kinds, boundary_of

OUTSIDE = 0  # its number among the shared nodes. Those of the voids follow
RULES = ("all", "edge", "lowest")


class BlockOutlets(NamedTuple):
    """All that one block needs in order to know its outlets."""

    rule: str  # one of `RULES`
    kinds: Kinds | None = None  # not needed if all of the boundary is an outlet

    def links(self, basins: Basins, blocks: Blocks) -> Links:
        """Return the passes from a block's basins to the outside, and to the voids that are no outlets."""
        rim, outside = basins.graph.rim, len(basins)
        if self.kinds is None:
            on_boundary = np.flatnonzero(rim.beyond == NONE)
            passes = basins.passes_to(outside, np.append(rim.start[on_boundary], rim.end[on_boundary]))
            return Links(np.array([OUTSIDE], np.int64), [passes])
        boundary = boundary_of(basins.graph, blocks)
        is_outer, has_lowest, void = boundary.kinds(self.kinds)
        vertices = np.append(rim.start[boundary.half_edges], rim.end[boundary.half_edges])
        path = np.tile(boundary.path, 2)
        outlets = (
            vertices[is_outer[path]] if self.rule == "edge" else boundary.paths.vertex[is_outer & has_lowest]
        )
        void_node = outside + np.cumsum(~is_outer, dtype=np.int64)
        round_voids, path = vertices[~is_outer[path]], path[~is_outer[path]]
        shared = np.append(OUTSIDE, np.where(void == NONE, NONE, void + 1)[~is_outer])
        passes_to = [basins.passes_to(outside, outlets), basins.passes_to(void_node[path], round_voids)]
        return Links(shared, passes_to)


class Outlets:
    """The outlets of a whole terrain. `shared` is the number of shared nodes."""

    def __init__(self, rule: str, blocks: Blocks, job: Job, *, is_solid: bool = False) -> None:
        """`is_solid` says that the terrain is known to have no void, which spares a pass over it."""
        is_all = rule == "all" or (rule == "edge" and is_solid) or not blocks.numbers
        self._rule, self._loops = rule, None if is_all else BoundaryLoops(blocks, job)
        self.shared = 1 + (self._loops.voids if self._loops else 0)

    def of_block(self, number: int) -> BlockOutlets:
        return BlockOutlets(self._rule, self._loops.of_block(number) if self._loops else None)
