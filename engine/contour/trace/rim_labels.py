"""Labels on the rim of a block, and the boundary paths along its part of the terrain's boundary."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Bools, Floats, Ints, ragged, tables
from ...arrays.lists import rank_lists
from ...terrain.measure import Measure, swept_areas
from .partial_map import BoundaryPaths, Equivalences, is_crossing
from .parts import POINT, parts_at
from .sections import Sections


class BoundaryVertices(NamedTuple):
    """Vertices of the terrain's boundary."""

    key: Ints  # the key of the boundary edge that leaves it; at a seam, a TIN uses that of the seam
    x: Floats
    y: Floats
    band: Ints  # counted from `bands.base`


class BoundarySegments(NamedTuple):
    """Straight segments of the terrain's boundary, each from a vertex or a crossing to the next."""

    key: Ints  # [segment, head or tail]
    x: Floats  # [segment, head or tail]
    y: Floats  # [segment, head or tail]
    label: Ints  # of the ground beside it
    band: Ints  # how many levels are at or below it

    def reversed(self) -> BoundarySegments:
        return self._replace(key=self.key[:, ::-1], x=self.x[:, ::-1], y=self.y[:, ::-1])

    def joined(self, measure: Measure) -> tuple[BoundaryPaths, Floats]:
        """Join the segments into boundary paths, which are cut at crossings and where they leave the block.

        Return the paths, and the points from which their addresses count.
        """
        chains = rank_lists(tables.find(*self.key.T))
        key, x, y, label, band = tables.select(self, chains.order)
        first = np.flatnonzero(is_crossing(key[:, 0]) | tables.flags(len(key), chains.offsets[:-1]))
        after = np.append(first, len(key))[1:]
        x, y = (np.insert(axis[:, 0], after, axis[after - 1, 1]) for axis in (x, y))
        offsets = ragged.offsets_of(after - first + 1)

        from_crossing = is_crossing(key[first, 0])
        boundary_vertices = after - first - from_crossing
        part = parts_at((offsets[:-1] + from_crossing) * POINT.itemsize, boundary_vertices, on_edge=True)
        area = swept_areas(measure, x, y, offsets)
        boundary_paths = BoundaryPaths(
            key[first, 0], key[after - 1, 1], area, part, boundary_vertices, label[first], band[first]
        )
        return boundary_paths, np.column_stack([x, y])


class RimLabels:
    """The labels along a block's rim. A `row` is the index of a half-edge in the rim.

    Each half-edge has a label of its own, numbered after those of the sections. A half-edge that a level
    crosses does not use it, but takes the labels of the sections that end on it.
    """

    def __init__(self, sections: Sections, edge_numbers: Ints, is_forward: Bools) -> None:
        """`is_forward` says whether each half-edge runs in the direction of its edge."""
        self._sections, self._edges = sections, sections.crossings.edges
        self.is_forward, self._bands = is_forward, self._edges.bands
        self.labels = len(edge_numbers)
        self._crossed = self._edges.find(edge_numbers)

    def label_at(self, rows: Ints, at_start: Bools | bool) -> Ints:
        """Return the label at one end of each half-edge. `at_start` goes by the direction of its edge."""
        label = rows + self._sections.labels
        crossed = np.flatnonzero(self._crossed[rows] != NONE)
        at_start = np.broadcast_to(at_start, rows.shape)[crossed]
        label[crossed] = self._sections.label_at_end(self._crossed[rows[crossed]], at_start)
        return label

    def equivalences_along(self, rows: Ints) -> Equivalences:
        """Pair the labels that face each other between successive crossings of each half-edge."""
        crossings, _ = self._crossings_along(rows)
        edge = self._sections.crossings.edge[crossings]
        lower = crossings[crossings + 1 < self._edges.offsets[edge + 1]]
        return Equivalences(
            self._sections.label_beside(lower, True), self._sections.label_beside(lower + 1, False)
        )

    def segments(self, rows: Ints, starts: BoundaryVertices, ends: BoundaryVertices) -> BoundarySegments:
        """Return the segments into which their crossings cut some half-edges of the boundary."""
        crossings, counts = self._crossings_along(rows)
        offsets = ragged.offsets_of(counts + 1)
        after = ragged.ranges(offsets[:-1] + 1, counts)  # the segment that begins at each crossing
        key = np.empty((offsets[-1], 2), np.int64)
        x, y = np.empty((2, *key.shape))

        traced = self._sections.crossings
        at_crossings = traced.keys(crossings), *traced.points[crossings].T
        for column, start, crossing, end in zip((key, x, y), starts, at_crossings, ends):
            column[offsets[:-1], 0], column[offsets[1:] - 1, 1] = start, end
            column[after, 0] = column[after - 1, 1] = crossing

        label, band = np.empty((2, len(key)), np.int64)
        label[offsets[:-1]], band[offsets[:-1]] = self.label_at(rows, self.is_forward[rows]), starts.band
        band += self._bands.base
        rises = np.repeat(starts.band < ends.band, counts)
        label[after] = self._sections.label_beside(crossings, rises)
        band[after] = traced.level(crossings) + rises
        return BoundarySegments(key, x, y, label, band)

    def _crossings_along(self, rows: Ints) -> tuple[Ints, Ints]:
        """Return the crossings of some half-edges, each from start to end, and how many each has."""
        is_crossed = self._crossed[rows] != NONE
        rows = rows[is_crossed]
        edge = self._crossed[rows]
        sizes = self._edges.offsets[edge + 1] - self._edges.offsets[edge]
        first, is_high = self._edges.outermost(edge, self.is_forward[rows])
        steps = ragged.ranges(np.zeros_like(sizes), sizes) * np.repeat(np.where(is_high, -1, 1), sizes)
        counts = np.zeros(len(is_crossed), np.int64)
        counts[is_crossed] = sizes
        return np.repeat(first, sizes) + steps, counts
