"""Tracing a block of linked triangles."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ....arrays import Ints, ragged, tables
from ....terrain.levels import Levels
from ....terrain.surface import Blocks
from ..generalising_hooks import Extrema, LineReshaper
from ..partial_map import NO_HEIGHT_SUMS, PartialMap, with_bands
from ..sections import Sections
from ..tracing import TooDense, Traced, load_of
from .crossings import TriangleCrossings, crossed_edges
from .rays import Rays
from .triangle_rim import TriangleRim
from .triangle_sums import triangle_sums
from .triangle_surface import triangle_extremum_labels, triangle_surface


class TriangleRange(NamedTuple):
    """Consecutive triangles of a block: all of them, unless the block is too dense to trace at once."""

    block: int
    triangles: range

    @property
    def size(self) -> int:
        return len(self.triangles)

    def parts(self, count: int) -> list[TriangleRange]:
        parts = ragged.slices(self.size, math.ceil(self.size / count))
        return [TriangleRange(self.block, self.triangles[part]) for part in parts]


class TriangleTracer(NamedTuple):
    """A `Tracer` for any surface's linked triangles. Its lines have a vertex on every edge they cross."""

    blocks: Blocks
    levels: Levels
    with_height_sums: bool = False  # whether to fill in `PartialMap.height_sums`
    extrema: Extrema | None = None  # those to find `PartialMap.extremum_labels` for
    reshaper: LineReshaper | None = None

    def places(self) -> list[TriangleRange]:
        return [
            TriangleRange(number, range(self.blocks.most_triangles_in(number)))
            for number in self.blocks.numbers
        ]

    def source_bytes(self, place: TriangleRange) -> int:
        return self.blocks.bytes_to_read(place.block)

    @property
    def is_in_files(self) -> bool:
        return False

    def with_only(self, place: TriangleRange) -> TriangleTracer:
        return self._replace(blocks=self.blocks.with_only(place.block))

    def trace(self, place: TriangleRange, bands: Ints | None) -> Traced | TooDense[TriangleRange] | None:
        block, surface = self.blocks.load(place.block), self.blocks.surface
        if place.size < self.blocks.most_triangles_in(place.block):
            block = block.select(np.arange(place.triangles.start, min(place.triangles.stop, len(block.id))))
        if not len(block.id):
            return None
        block = block.widened().with_pinches_split()
        edges = crossed_edges(block, self.levels.bands(block.height))
        load = load_of(edges, len(block.rim))
        if load > 1 and place.size > 1:
            return TooDense(place.parts(math.ceil(load)))

        crossings = TriangleCrossings(block, edges, self.levels, surface)
        sections = Sections(crossings)
        rim = TriangleRim(block, sections)
        boundary_paths, boundary_points = rim.boundary(surface.measure)
        partial_rings, points = sections.partial_rings(surface.measure, boundary_paths.head)
        rays = Rays(block, crossings, sections, rim)
        equivalences = tables.concatenate([rim.equivalences(), rays.equivalences()])
        height_sums = (
            triangle_sums(block, sections, rays, self.levels, surface.measure)
            if self.with_height_sums
            else NO_HEIGHT_SUMS
        )
        partial_map = PartialMap(
            partial_rings,
            boundary_paths,
            rim.seam_labels(),
            equivalences,
            sections.labels + rim.labels,
            height_sums=height_sums,
        )
        if self.extrema is not None:
            partial_map = partial_map._replace(
                extremum_labels=triangle_extremum_labels(block, rays, self.extrema)
            )
        traced = Traced(
            partial_map if bands is None else with_bands(partial_map, bands), points, boundary_points
        )
        return self.reshaper.reshaped(traced, triangle_surface(block, sections)) if self.reshaper else traced
