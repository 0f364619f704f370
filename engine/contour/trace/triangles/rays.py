"""Which labels of a TIN's block are in one patch, found by ray shooting, without labelling any triangle.

A ray goes west from each section and from each vertex of the rim, until it meets a section or the rim. It
crosses no line on the way, so the labels at its two ends are equivalent. One ray each is enough, because what
it meets either encloses its start or lies beside it, further west.

The rays are not straight, but follow edges. Vertices are numbered from west to east, and every one that is
not on the rim has a neighbour with a lesser number.
"""

from __future__ import annotations

import numpy as np

from ....arrays import NONE, Ints, ragged, tables
from ....arrays.graphs import roots
from ....terrain.triangle_block import TriangleBlock
from ..partial_map import Equivalences
from ..rim_labels import RimLabels
from ..sections import Sections
from .crossings import TriangleCrossings


class Rays:
    """The westward rays of one block."""

    def __init__(
        self, block: TriangleBlock, crossings: TriangleCrossings, sections: Sections, rim: RimLabels
    ) -> None:
        self._block, self._crossings, self._sections, self._rim = block, crossings, sections, rim
        self._band = band = crossings.edges.bands.local
        westward = np.flatnonzero(block.end < block.start)
        self._half_edge_west = np.full(len(band), NONE, np.int64)  # by vertex: a half-edge that leads west
        self._half_edge_west[block.start.take(westward)] = westward

        neighbour = block.end.take(self._half_edge_west)
        goes_on = (block.rim_leaving == NONE) & (band.take(neighbour) == band)
        # By vertex: the last vertex that its ray reaches, on the rim or just before a crossing.
        self._last_vertex = roots(np.where(goes_on, neighbour, np.arange(len(band))))

    def equivalences(self) -> Equivalences:
        return tables.concatenate([self._from_rim(), self._from_sections()])

    def _from_rim(self) -> Equivalences:
        """Shoot a ray from each vertex of the rim that has a neighbour to its west."""
        way = self._half_edge_west[self._block.start[self._block.rim]]
        rows = np.flatnonzero(way != NONE)
        way = way[rows]
        is_crossed = self._band[self._block.start[way]] != self._band[self._block.end[way]]
        met = np.empty(len(way), np.int64)
        met[is_crossed] = self._first_crossed(way[is_crossed])
        met[~is_crossed] = self.labels_at(self._block.end[way[~is_crossed]])
        return Equivalences(self._rim.label_at(rows, True), met)

    def _from_sections(self) -> Equivalences:
        """Shoot a ray from each section, along the one of its crossed edges that reaches furthest west."""
        crossings, chains = self._crossings, self._sections.chains
        west = np.minimum(crossings.start, crossings.end, dtype=np.int64)
        least = ragged.minima(
            west.take(crossings.edge.take(chains.order)) << 32 | chains.order, chains.offsets
        )
        vertex, crossing = np.divmod(least, 1 << 32)
        edge = crossings.edge[crossing]
        return self._sections.equivalences_toward(
            crossing, vertex == crossings.start[edge], self.labels_at(vertex)
        )

    def labels_at(self, vertices: Ints) -> Ints:
        """Return a label in the patch of each vertex: the one that a ray from there meets."""
        vertices = self._last_vertex[vertices]
        row = self._block.rim_leaving[vertices]
        met = np.empty(len(row), np.int64)
        met[row != NONE] = self._rim.label_at(row[row != NONE], True)
        met[row == NONE] = self._first_crossed(self._half_edge_west[vertices[row == NONE]])
        return met

    def _first_crossed(self, half_edges: Ints) -> Ints:
        """Return the label at the start of each of some crossed half-edges."""
        edges = self._crossings.edges
        own = edges.find(half_edges)
        edge = np.where(own != NONE, own, edges.find(self._block.twin[half_edges]))
        return self._sections.label_at_end(edge, own != NONE)
