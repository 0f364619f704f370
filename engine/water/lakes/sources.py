"""Where the water of a flood enters each block.

A source's water enters a basin at the lowest ground that the source has in that basin. For a point or a line,
that is found in the triangles that it meets. A polygon also holds whole minima. The sea enters at every
vertex of the terrain's outer edge.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Floats, Ints, tables
from ...arrays.groups import Groups
from ...features import wkb
from ...runtime.job import Job
from ...terrain.overlay import Segments, inside_rings, meetings, segments_by_block, segments_of
from ...terrain.space import meets, rounding
from ...terrain.surface import Blocks
from ...terrain.terrain import OpenTerrain
from ...topology.basins.block import Basins
from ...topology.basins.outlets import BlockOutlets
from .filling import outlets_of


class Entries(NamedTuple):
    """A table of places where sources enter the nodes of a graph."""

    source: Ints
    node: Ints
    height: Floats

    def lowest(self) -> Entries:
        """Keep one row for each source and node, in order of those."""
        rows = tables.select(self, np.lexsort([self.height, self.node, self.source]))
        return tables.select(
            rows, (np.diff(rows.source, prepend=NONE) != 0) | (np.diff(rows.node, prepend=NONE) != 0)
        )

    def of_source(self, source: int) -> Entries:
        """The rows must be in order of their sources."""
        return tables.select(self, slice(*np.searchsorted(self.source, [source, source + 1])))


NO_ENTRIES = Entries(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))


class BlockSources(NamedTuple):
    """The parts of the sources that may meet one block."""

    segments: Segments  # their owners are sources
    rings: Segments  # their owners are polygons
    source_of_polygon: Ints
    sea: BlockOutlets | None = None

    def entries(self, basins: Basins, blocks: Blocks) -> Entries:
        """Return the basins of a block that each source touches, and the lowest ground at which it does."""
        graph, found = basins.graph, [NO_ENTRIES]
        if self.sea:
            coast = self.sea.links(basins, blocks).passes[0]
            found.append(Entries(coast.one * 0, coast.one, coast.height))
        if len(self.segments.owner):
            met = meetings(graph, self.segments, rounding(blocks.surface.extent))
            lowest = met.corners[np.arange(len(met.corners)), graph.height[met.corners].argmin(axis=1)]
            found.append(
                Entries(self.segments.owner[met.segment], basins.label[lowest], met.heights.min(axis=1))
            )
        if len(self.rings.owner):
            basin, polygon = inside_rings(graph.points(basins.minimum), self.rings)
            found.append(
                Entries(self.source_of_polygon[polygon], basin, basins.heights(basins.minimum[basin]))
            )
        return tables.concatenate(found).lowest()


class Sources:
    """Some points, lines and polygons, or else the sea. `numbers` lists the blocks that they may meet."""

    def __init__(self, shapes: wkb.Paths | None, terrain: OpenTerrain, blocks: Blocks, job: Job) -> None:
        self._blocks, self._sea = blocks, None if shapes else outlets_of(terrain, blocks, "edge", job)
        self.count = int(shapes.geometry.max(initial=NONE)) + 1 if shapes else 1
        shapes = shapes or wkb.decode([])
        segments = segments_of(shapes)
        self._segments = segments._replace(owner=shapes.geometry.take(segments.owner))
        self._near = segments_by_block(self._segments, blocks)
        polygon = np.cumsum(shapes.kind == wkb.POLYGON, dtype=np.int64) - 1
        on_ring = np.isin(shapes.kind, (wkb.POLYGON, wkb.HOLE)).take(segments.owner)
        self._rings = tables.select(segments._replace(owner=polygon.take(segments.owner)), on_ring)
        self._source_of_polygon = shapes.geometry[shapes.kind == wkb.POLYGON]
        by_polygon = Groups(self._rings.owner, len(self._source_of_polygon))
        x, y = self._rings.head.real, self._rings.head.imag
        self._boxes = np.column_stack(
            [by_polygon.minima(x), by_polygon.minima(y), by_polygon.maxima(x), by_polygon.maxima(y)]
        )
        self.numbers = [
            number
            for number in blocks.numbers
            if self._sea or number in self._near or (len(self._boxes) and len(self._polygons_near(number)))
        ]

    def of_block(self, number: int) -> BlockSources:
        west, south, _, north = self._blocks.extent_of(number)
        rings = tables.select(self._rings, self._rings.near((west, south, np.inf, north)))
        return BlockSources(
            tables.select(self._segments, self._near.get(number, slice(0))),
            tables.select(rings, np.isin(rings.owner, self._polygons_near(number))),
            self._source_of_polygon,
            self._sea.of_block(number) if self._sea else None,
        )

    def _polygons_near(self, number: int) -> Ints:
        return meets(self._boxes, self._blocks.extent_of(number))
