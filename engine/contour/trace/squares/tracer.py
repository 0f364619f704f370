"""Tracing the blocks of a grid, which are windows of its squares."""

from __future__ import annotations

import math
from typing import NamedTuple

from ....arrays import Ints, tables
from ....runtime.limits import LIMITS
from ....terrain.grid.grid import Grid
from ....terrain.grid.square_block import SquareBlock
from ....terrain.space import Window
from ..generalising_hooks import Extrema, LineReshaper
from ..levels import Levels
from ..partial_map import NO_EQUIVALENCES, NO_GROUND, PartialMap, with_bands
from ..sections import Sections
from ..tracing import TooDense, Traced, load_of
from .crossings import GridCrossings, crossed_edges
from .rays import Rays
from .square_rim import GridRim
from .square_sums import GridGround
from .square_surface import grid_extremum_labels, grid_surface

_FEW_LEVELS = 4  # with no more, a block's fixed costs outweigh its crossings, and it is twice as wide


class GridTracer(NamedTuple):
    grid: Grid
    levels: Levels
    diagonals: bool
    with_ground: bool = False
    extrema: Extrema | None = None
    reshaper: LineReshaper | None = None

    def places(self) -> list[Window]:
        side = LIMITS.tracing_block_side * (2 if len(self.levels.values) <= _FEW_LEVELS else 1)
        return list(self.grid.squares.tiles(side, side))

    def source_bytes(self, window: Window) -> int:
        return self.grid.bytes_to_read(window.with_halo)

    @property
    def is_in_files(self) -> bool:
        return self.grid.is_in_files

    def with_only(self, window: Window) -> GridTracer:
        return self._replace(grid=self.grid.with_only(window.with_halo))

    def trace(self, window: Window, bands: Ints | None) -> Traced | TooDense[Window] | None:
        block = SquareBlock(self.grid, window, diagonals=self.diagonals)
        if block.is_void:
            return None
        edges, half_edges = crossed_edges(block, self.levels.bands(block.heights)), block.rim()
        load = load_of(edges, len(half_edges.side))
        if load > 1 and window.size > 1:
            cuts = math.ceil(math.sqrt(load))
            return TooDense(list(window.tiles(*(math.ceil(side / cuts) for side in window.shape))))

        pieces = Sections(GridCrossings(block, edges, self.levels))
        rim = GridRim(block, half_edges, pieces)
        rays = Rays(block, pieces, rim)
        steps, boundary_seam_labels, boundary_links = rim.boundary()
        boundary_paths, edge_points = steps.joined(self.grid.measure)
        strands, points = pieces.strands(self.grid.measure, boundary_paths.head)
        seam_labels = tables.concatenate([boundary_seam_labels, rays.seam_labels()])
        ground, rim_links = NO_GROUND, NO_EQUIVALENCES
        if self.with_ground or self.extrema is not None:
            soil = GridGround(block, pieces)
            rim_links = soil.links_round(rim)
            ground = soil.by_label(rim, rays, self.levels) if self.with_ground else NO_GROUND
        links = tables.concatenate([boundary_links, rays.links(), rim_links])
        partial_map = PartialMap(
            strands, boundary_paths, seam_labels, links, pieces.labels + rim.labels, ground=ground
        )
        if self.extrema is not None:
            partial_map = partial_map._replace(
                extremum_labels=grid_extremum_labels(block, window, rim, rays, self.extrema)
            )
        traced = Traced(partial_map if bands is None else with_bands(partial_map, bands), points, edge_points)
        if not self.reshaper:
            return traced
        surface = grid_surface(block, window, rim)
        del edges, pieces, rim, rays  # a third of the memory that smoothing would otherwise peak at
        return self.reshaper.reshaped(traced, surface)
