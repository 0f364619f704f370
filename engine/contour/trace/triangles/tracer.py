"""Tracing the blocks of a TIN."""

from __future__ import annotations

import math
from typing import NamedTuple

from ....arrays import Ints, ragged, tables
from ....terrain.tin.tin import Tin
from ...generalise.prominence import Extrema
from ...generalise.reshaping import Reshaper, with_bands
from ..levels import Levels
from ..partial_map import NO_GROUND, Fragment
from ..sections import Pieces
from ..tracing import TooDense, Traced, load_of
from .crossings import TinCrossings, crossed_edges
from .rays import Rays
from .triangle_rim import TinRim
from .triangle_sums import tin_ground
from .triangle_surface import tin_landmarks, tin_site


class Share(NamedTuple):
    """Some consecutive triangles of a block."""

    block: int
    triangles: range

    @property
    def size(self) -> int:
        return len(self.triangles)

    def parts(self, count: int) -> list[Share]:
        parts = ragged.slices(self.size, math.ceil(self.size / count))
        return [Share(self.block, self.triangles[part]) for part in parts]


class TinTracer(NamedTuple):
    tin: Tin
    levels: Levels
    with_ground: bool = False
    extrema: Extrema | None = None
    reshaper: Reshaper | None = None

    def places(self) -> list[Share]:
        return [Share(number, range(self.tin.blocks[number].triangles)) for number in self.tin.in_focus]

    def source_bytes(self, _share: Share) -> int:
        return 0

    @property
    def is_in_files(self) -> bool:
        return False

    def with_only(self, share: Share) -> TinTracer:
        return self._replace(tin=self.tin.with_only(share.block))

    def trace(self, share: Share, bands: Ints | None) -> Traced | TooDense[Share]:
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
        if self.extrema is not None:
            fragment = fragment._replace(landmarks=tin_landmarks(block, rays, self.extrema))
        traced = Traced(fragment if bands is None else with_bands(fragment, bands), points, edge_points)
        return self.reshaper.reshaped(traced, tin_site(block, pieces)) if self.reshaper else traced
