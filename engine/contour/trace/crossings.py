"""Where the levels cross the edges of a block, of a grid or of a TIN.

All levels are handled at once. A vertex's band is the number of levels at or below it. An edge whose ends are
in bands j and k is crossed by the |k - j| levels between them, and a prefix sum numbers those crossings, so
an edge and a level give a crossing with no search.
"""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from ...arrays import NONE, Array, Bools, Floats, Ints, ragged
from ...terrain.levels import Bands
from .partial_map import crossing_keys


class CrossedEdges:
    """The edges of a block that some level crosses, in order of their numbers in the block."""

    def __init__(self, number: Ints, at_start: Array, at_end: Array, bands: Bands) -> None:
        """`at_start` and `at_end` are the bands of each edge's ends, as in `Bands.local`."""
        self.number, self.bands = number, bands
        self.rises: Bools = at_start < at_end
        self.lowest_level: Ints = np.minimum(at_start, at_end)  # counted from `bands.base`
        # An edge's crossings are in order of level, whichever way it slopes.
        self.offsets = ragged.offsets_of(np.maximum(at_start, at_end) - self.lowest_level)

    @property
    def crossings(self) -> int:
        return int(self.offsets[-1])

    def find(self, numbers: Ints) -> Ints:
        """Return the index of each numbered edge among the crossed edges, or NONE."""
        if not len(self.number):
            return np.full(len(numbers), NONE, np.int64)
        index = np.searchsorted(self.number, numbers)
        return np.where(self.number.take(index, mode="clip") == numbers, index, NONE)

    def outermost(self, edges: Ints, at_start: Bools | bool) -> tuple[Ints, Bools]:
        """Return the crossing nearest to one end of each edge, and whether that end is the higher one."""
        is_high = self.rises[edges] != at_start
        return np.where(is_high, self.offsets[edges + 1] - 1, self.offsets[edges]), is_high


class Crossings(ABC):
    """A block's crossings, in order of edge and then of level.

    A subclass for each kind of block fills in `successor`, `points` and `is_tied`.
    """

    def __init__(self, edges: CrossedEdges) -> None:
        self.edges = edges
        self.edge = ragged.row_of_value(edges.offsets)  # an index into `edges`
        self.successor: Ints = np.empty(edges.crossings, np.int64)  # the next on its line, or NONE
        self.points: Floats = np.empty((edges.crossings, 2))
        self.is_tied: Bools = np.zeros(edges.crossings, bool)  # whether it was moved from exactly on a vertex
        self._origin = edges.offsets[:-1] - edges.lowest_level  # by edge; plus a local level, a crossing

    def level(self, crossings: Ints) -> Ints:
        """Return the level of each crossing, as an index into all the levels."""
        levels: Ints = crossings - self._origin[self.edge[crossings]] + self.edges.bands.base
        return levels

    def keys(self, crossings: Ints) -> Ints:
        """Return a key for each crossing that is the same in the blocks on both sides of a seam."""
        return crossing_keys(self._edge_ids(self.edges.number[self.edge[crossings]]), self.level(crossings))

    @abstractmethod
    def tied_points(self, crossings: Ints) -> tuple[Floats, Floats]:
        """Return the x and y of the vertices that tied crossings were on.

        The coordinates are whole numbers, so that an area of zero is computed as exactly zero.
        """

    @abstractmethod
    def _edge_ids(self, numbers: Ints) -> Ints:
        """Return an id for each numbered edge that is the same in all blocks."""
