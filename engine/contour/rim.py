"""The rim of a grid block: its seams with other blocks, and its share of the terrain's edge."""

from __future__ import annotations

import numpy as np

from ..arrays import NONE, Bools, Ints, ragged, tables
from ..terrain import squares
from ..terrain.block import GridBlock, HalfEdges
from ..terrain.measure import swept_areas
from .fragment import Links, Portals, Stretches, edge_keys
from .pieces import Pieces


class Rim:
    """One element a half-edge. An uncrossed one is a plot; a crossed one lies in the plots of its pieces."""

    def __init__(self, block: GridBlock, half_edges: HalfEdges, pieces: Pieces) -> None:
        self._block, self._pieces, self._edges = block, pieces, pieces.crossings.edges
        self.half_edges = half_edges
        self.is_forward: Bools = squares.IS_FORWARD[self.half_edges.side]
        self.on_boundary = block.on_boundary(self.half_edges)
        self.plots = len(self.on_boundary)
        numbers = block.edge_of(self.half_edges)
        self.key = edge_keys(block.edge_ids(numbers))
        self._crossed = self._edges.find(numbers)

    def plot_at(self, rows: Ints, at_start: Bools | bool) -> Ints:
        """The plot at one end of the edges of some half-edges."""
        plot = rows + self._pieces.plots
        crossed = np.flatnonzero(self._crossed[rows] != NONE)
        at_start = np.broadcast_to(at_start, rows.shape)[crossed]
        plot[crossed] = self._pieces.plot_beside(
            *self._edges.outermost(self._crossed[rows[crossed]], at_start)
        )
        return plot

    def boundary(self) -> tuple[Stretches, Portals, Links]:
        """The terrain's edge, and what it says of regions: between two crossings, it stays in one."""
        rows = np.flatnonzero(self.on_boundary)
        onward = self._block.next_on_boundary(tables.select(self.half_edges, rows))
        next_key = edge_keys(self._block.edge_ids(self._block.edge_of(onward)))
        is_forward = self.is_forward[rows]
        portals = Portals(
            np.concatenate([self.key[rows], next_key]),
            np.concatenate([self.plot_at(rows, is_forward), self.plot_at(rows, ~is_forward)]),
        )
        crossings, counts = self._crossings_along(rows)
        edge = self._pieces.crossings.edge[crossings]
        lower = crossings[crossings + 1 < self._edges.offsets[edge + 1]]
        links = Links(self._pieces.plot_beside(lower, True), self._pieces.plot_beside(lower + 1, False))
        return self._stretches(rows, next_key, crossings, counts), portals, links

    def _crossings_along(self, rows: Ints) -> tuple[Ints, Ints]:
        """The crossings of some half-edges, as met from start to end, and how many each has."""
        is_crossed = self._crossed[rows] != NONE
        rows = rows[is_crossed]
        edge = self._crossed[rows]
        sizes = self._edges.offsets[edge + 1] - self._edges.offsets[edge]
        first, is_high = self._edges.outermost(edge, self.is_forward[rows])
        steps = ragged.ranges(np.zeros_like(sizes), sizes) * np.repeat(np.where(is_high, -1, 1), sizes)
        counts = np.zeros(len(is_crossed), np.int64)
        counts[is_crossed] = sizes
        return np.repeat(first, sizes) + steps, counts

    def _stretches(self, rows: Ints, next_key: Ints, crossings: Ints, counts: Ints) -> Stretches:
        offsets = ragged.offsets_of(counts + 1)
        after = ragged.ranges(offsets[:-1] + 1, counts)  # the stretch that begins at each crossing
        key = np.empty((offsets[-1], 2), np.int64)  # of each stretch's head and tail
        x, y = np.empty((2, *key.shape))

        traced = self._pieces.crossings
        at_crossings = traced.keys(crossings), *traced.points[crossings].T
        starts, ends = self._block.end_points(tables.select(self.half_edges, rows))
        for column, start, crossing, end in zip(
            (key, x, y), (self.key[rows], *starts), at_crossings, (next_key, *ends)
        ):
            column[offsets[:-1], 0], column[offsets[1:] - 1, 1] = start, end
            column[after, 0] = column[after - 1, 1] = crossing

        area = swept_areas(self._block.grid.measure, x.ravel(), y.ravel(), np.arange(0, key.size + 1, 2))
        if self._block.grid.affine.is_mirrored:
            return Stretches(key[:, 1], key[:, 0], -area)
        return Stretches(key[:, 0], key[:, 1], area)
