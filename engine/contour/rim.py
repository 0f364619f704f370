"""The rim of a block: its seams with other blocks, and its share of the terrain's edge."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import NONE, Bools, Floats, Ints, ragged
from ..terrain.measure import Measure, swept_areas
from .fragment import Links, Stretches
from .pieces import Pieces


class Corners(NamedTuple):
    """Vertices of the terrain's edge."""

    key: Ints  # of the half-edge that leaves each
    x: Floats
    y: Floats


class Rim:
    """One row a half-edge. An uncrossed one is a plot; a crossed one lies in the plots of its pieces."""

    def __init__(self, pieces: Pieces, edge_numbers: Ints, is_forward: Bools) -> None:
        """`is_forward` says whether each half-edge runs as its edge does."""
        self._pieces, self._edges = pieces, pieces.crossings.edges
        self.is_forward = is_forward
        self.plots = len(edge_numbers)
        self._crossed = self._edges.find(edge_numbers)

    def plot_at(self, rows: Ints, at_start: Bools | bool) -> Ints:
        """The plot at one end of the edges of some half-edges."""
        plot = rows + self._pieces.plots
        crossed = np.flatnonzero(self._crossed[rows] != NONE)
        at_start = np.broadcast_to(at_start, rows.shape)[crossed]
        plot[crossed] = self._pieces.plot_at_end(self._crossed[rows[crossed]], at_start)
        return plot

    def links_along(self, rows: Ints) -> Links:
        """Between two crossings, a half-edge stays in one region."""
        crossings, _ = self._crossings_along(rows)
        edge = self._pieces.crossings.edge[crossings]
        lower = crossings[crossings + 1 < self._edges.offsets[edge + 1]]
        return Links(self._pieces.plot_beside(lower, True), self._pieces.plot_beside(lower + 1, False))

    def stretches(self, rows: Ints, starts: Corners, ends: Corners, measure: Measure) -> Stretches:
        """Some half-edges of the terrain's edge, cut at their crossings."""
        crossings, counts = self._crossings_along(rows)
        offsets = ragged.offsets_of(counts + 1)
        after = ragged.ranges(offsets[:-1] + 1, counts)  # the stretch that begins at each crossing
        key = np.empty((offsets[-1], 2), np.int64)  # of each stretch's head and tail
        x, y = np.empty((2, *key.shape))

        traced = self._pieces.crossings
        at_crossings = traced.keys(crossings), *traced.points[crossings].T
        for column, start, crossing, end in zip((key, x, y), starts, at_crossings, ends):
            column[offsets[:-1], 0], column[offsets[1:] - 1, 1] = start, end
            column[after, 0] = column[after - 1, 1] = crossing
        area = swept_areas(measure, x.ravel(), y.ravel(), np.arange(0, key.size + 1, 2))
        return Stretches(key[:, 0], key[:, 1], area)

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
