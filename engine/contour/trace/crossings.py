"""Where the levels cross the edges of a block, of a grid or of a TIN.

All levels are handled at once. An edge whose ends are in bands j and k is crossed by the |k - j| levels
between them, and a prefix sum numbers those crossings, so an edge and a level give a crossing with no search.
"""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from ...arrays import NONE, Array, Bools, Floats, Ints, ragged
from .levels import Bands
from .partial_map import crossing_keys


class CrossedEdges:
    """The edges of a block that some level crosses, in order of their numbers in it."""

    def __init__(self, number: Ints, at_start: Array, at_end: Array, bands: Bands) -> None:
        """`at_start` and `at_end` are the local bands of each edge's ends."""
        self.number, self.bands = number, bands
        self.rises: Bools = at_start < at_end
        self.lowest_level: Ints = np.minimum(at_start, at_end)  # counted from `bands.base`
        # An edge's crossings are in order of level, whichever way it slopes.
        self.offsets = ragged.offsets_of(np.maximum(at_start, at_end) - self.lowest_level)

    @property
    def crossings(self) -> int:
        return int(self.offsets[-1])

    def find(self, numbers: Ints) -> Ints:
        """The index of each edge among the crossed ones, or NONE."""
        if not len(self.number):
            return np.full(len(numbers), NONE, np.int64)
        index = np.searchsorted(self.number, numbers)
        return np.where(self.number.take(index, mode="clip") == numbers, index, NONE)

    def outermost(self, edges: Ints, at_start: Bools | bool) -> tuple[Ints, Bools]:
        """The crossing nearest to one end of each edge, and whether that end is on its high side."""
        is_high = self.rises[edges] != at_start
        return np.where(is_high, self.offsets[edges + 1] - 1, self.offsets[edges]), is_high


class Crossings(ABC):
    """One element a crossing, in the order of their edges. Each kind of block fills in the columns."""

    def __init__(self, edges: CrossedEdges) -> None:
        self.edges = edges
        self.edge = ragged.row_of_value(edges.offsets)  # among the crossed ones
        self.successor: Ints = np.empty(edges.crossings, np.int64)  # the next on the same line
        self.points: Floats = np.empty((edges.crossings, 2))
        self.is_tied: Bools = np.zeros(edges.crossings, bool)  # whether it was on a vertex before it moved
        self._origin = edges.offsets[:-1] - edges.lowest_level  # adding a local level gives the crossing

    def level(self, crossings: Ints) -> Ints:
        levels: Ints = crossings - self._origin[self.edge[crossings]] + self.edges.bands.base
        return levels

    def keys(self, crossings: Ints) -> Ints:
        return crossing_keys(self._edge_ids(self.edges.number[self.edge[crossings]]), self.level(crossings))

    @abstractmethod
    def tied_points(self, crossings: Ints) -> tuple[Floats, Floats]:
        """The vertices that tied crossings were on, as whole numbers in which areas are exact."""

    @abstractmethod
    def _edge_ids(self, numbers: Ints) -> Ints:
        """Numbers for edges on which all blocks agree."""
