"""Tracing the blocks of a TIN."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...arrays import tables
from ...terrain.tin.tin import Tin
from ..fragment import NO_GROUND, Fragment
from ..levels import Levels
from ..pieces import Pieces
from ..trace import TooDense, Traced, load_of
from .crossings import TinCrossings, crossed_edges
from .ground import tin_ground
from .rays import Rays
from .rim import TinRim


class Share(NamedTuple):
    """Some consecutive triangles of a block."""

    block: int
    triangles: range

    @property
    def size(self) -> int:
        return len(self.triangles)

    def parts(self, count: int) -> list[Share]:
        step = math.ceil(self.size / count)
        return [
            Share(self.block, self.triangles[first : first + step]) for first in range(0, self.size, step)
        ]


class TinTracer(NamedTuple):
    tin: Tin
    levels: Levels
    with_ground: bool

    def places(self) -> list[Share]:
        return [Share(number, range(self.tin.blocks[number].triangles)) for number in self.tin.in_focus]

    def source_bytes(self, _share: Share) -> int:
        return 0

    def trace(self, share: Share) -> Traced | TooDense[Share]:
        block = self.tin.load(share.block)
        if share.size < len(block.ids):
            block = block.part(share.triangles)
        edges = crossed_edges(block, self.levels.bands(block.points[2]))
        load = load_of(edges, len(block.rim))
        if load > 1 and share.size > 1:
            return TooDense(share.parts(math.ceil(load)))

        crossings = TinCrossings(block, edges, self.levels, self.tin.extent)
        pieces = Pieces(crossings)
        rim = TinRim(block, pieces)
        stretches, edge_points = rim.boundary(self.tin.measure)
        strands, points = pieces.strands(self.tin.measure, stretches.head)
        rays = Rays(block, crossings, pieces, rim)
        links = tables.concatenate([rim.links(), rays.links()])
        ground = (
            tin_ground(block, pieces, rays, self.levels, self.tin.measure) if self.with_ground else NO_GROUND
        )
        fragment = Fragment(strands, stretches, rim.portals(), links, pieces.plots + rim.plots, ground=ground)
        return Traced(fragment, points, edge_points)
