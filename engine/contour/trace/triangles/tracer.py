"""Tracing a block of linked triangles."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ....arrays import Ints, ragged, tables
from ....terrain.surface import Blocks
from ..generalising_hooks import Extrema, LineReshaper
from ..levels import Levels
from ..partial_map import NO_HEIGHT_SUMS, PartialMap, with_bands
from ..sections import Sections
from ..tracing import TooDense, Traced, load_of
from .crossings import TriangleCrossings, crossed_edges
from .rays import Rays
from .triangle_rim import TriangleRim
from .triangle_sums import triangle_sums
from .triangle_surface import triangle_extremum_labels, triangle_surface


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


class TriangleTracer(NamedTuple):
    """A `Tracer` for any surface. Its lines have a vertex on every edge that they cross."""

    blocks: Blocks
    levels: Levels
    with_height_sums: bool = False
    extrema: Extrema | None = None
    reshaper: LineReshaper | None = None

    def places(self) -> list[Share]:
        return [Share(number, range(self.blocks.most_triangles_in(number))) for number in self.blocks.numbers]

    def source_bytes(self, share: Share) -> int:
        return self.blocks.bytes_to_read(share.block)

    @property
    def is_in_files(self) -> bool:
        return False

    def with_only(self, share: Share) -> TriangleTracer:
        return self._replace(blocks=self.blocks.with_only(share.block))

    def trace(self, share: Share, bands: Ints | None) -> Traced | TooDense[Share] | None:
        block, surface = self.blocks.load(share.block), self.blocks.surface
        if share.size < self.blocks.most_triangles_in(share.block):
            block = block.select(np.arange(share.triangles.start, min(share.triangles.stop, len(block.id))))
        if not len(block.id):
            return None
        block = block.widened().with_pinches_split()
        edges = crossed_edges(block, self.levels.bands(block.height))
        load = load_of(edges, len(block.rim))
        if load > 1 and share.size > 1:
            return TooDense(share.parts(math.ceil(load)))

        crossings = TriangleCrossings(block, edges, self.levels, surface)
        sections = Sections(crossings)
        rim = TriangleRim(block, sections)
        boundary_paths, edge_points = rim.boundary(surface.measure)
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
        traced = Traced(partial_map if bands is None else with_bands(partial_map, bands), points, edge_points)
        return self.reshaper.reshaped(traced, triangle_surface(block, sections)) if self.reshaper else traced
