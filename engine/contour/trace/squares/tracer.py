"""Tracing the blocks of a grid, which are windows of its squares."""

from __future__ import annotations

import math
from typing import NamedTuple

from ....arrays import Ints, tables
from ....runtime.limits import LIMITS
from ....terrain.grid.grid import Grid
from ....terrain.grid.square_block import SquareBlock
from ....terrain.levels import Levels
from ....terrain.space import Window
from ..generalising_hooks import Extrema, LineReshaper
from ..partial_map import NO_EQUIVALENCES, NO_HEIGHT_SUMS, PartialMap, with_bands
from ..sections import Sections
from ..tracing import TooDense, Traced, load_of
from .crossings import SquareCrossings, crossed_edges
from .rays import Rays
from .square_rim import SquareRim
from .square_sums import SquareSums
from .square_surface import square_extremum_labels, square_surface

_FEW_LEVELS = 4  # up to here, a block's fixed costs outweigh its crossings, so blocks are twice as wide


class GridTracer(NamedTuple):
    """A `Tracer` for a grid."""

    grid: Grid
    levels: Levels
    diagonals: bool  # whether lines also have vertices on the diagonals of the squares
    with_height_sums: bool = False  # whether to fill in `PartialMap.height_sums`
    extrema: Extrema | None = None  # those to find `PartialMap.extremum_labels` for
    reshaper: LineReshaper | None = None
    weight: float = 1  # the factor by which reshaping multiplies a block's vertices

    def places(self) -> list[Window]:
        side = LIMITS.tracing_block_side * (2 if len(self.levels.values) <= _FEW_LEVELS else 1)
        return self.grid.tiles_with_data(self.grid.squares, side, side)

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
        load = self.weight * load_of(edges, len(half_edges.side))
        if load > 1 and window.size > 1:
            cuts = math.ceil(math.sqrt(load))
            return TooDense(list(window.tiles(*(math.ceil(side / cuts) for side in window.shape))))

        sections = Sections(SquareCrossings(block, edges, self.levels))
        rim = SquareRim(block, half_edges, sections)
        rays = Rays(block, sections, rim)
        segments, boundary_seam_labels, boundary_equivalences = rim.boundary()
        boundary_paths, boundary_points = segments.joined(self.grid.measure)
        partial_rings, points = sections.partial_rings(self.grid.measure, boundary_paths.head)
        seam_labels = tables.concatenate([boundary_seam_labels, rays.seam_labels()])
        height_sums, rim_equivalences = NO_HEIGHT_SUMS, NO_EQUIVALENCES
        if self.with_height_sums or self.extrema is not None:
            sums = SquareSums(block, sections)
            rim_equivalences = sums.equivalences_at_vertices(rim)
            height_sums = sums.by_label(rim, rays, self.levels) if self.with_height_sums else NO_HEIGHT_SUMS
        equivalences = tables.concatenate([boundary_equivalences, rays.equivalences(), rim_equivalences])
        partial_map = PartialMap(
            partial_rings,
            boundary_paths,
            seam_labels,
            equivalences,
            sections.labels + rim.labels,
            height_sums=height_sums,
        )
        if self.extrema is not None:
            partial_map = partial_map._replace(
                extremum_labels=square_extremum_labels(block, window, rim, rays, self.extrema)
            )
        traced = Traced(
            partial_map if bands is None else with_bands(partial_map, bands), points, boundary_points
        )
        if not self.reshaper:
            return traced
        surface = square_surface(block, window, rim)
        del edges, sections, rim, rays  # a third of the memory that smoothing would otherwise peak at
        return self.reshaper.reshaped(traced, surface)
