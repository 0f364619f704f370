"""Where the levels cross the edges of a grid block, and which crossing follows which.

All levels are handled at once. An edge whose ends are in bands j and k is crossed by the |k - j| levels
between them, and a prefix sum numbers those crossings, so an edge and a level give a crossing with no search.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import NONE, Array, Bools, Floats, Ints, ragged
from ..arrays.lists import predecessors
from ..terrain import squares
from ..terrain.block import GridBlock
from .fragment import crossing_keys
from .interpolate import EdgeLevels, interpolate
from .levels import Bands, Levels


class CrossedEdges:
    """The edges of a block that some level crosses, in order of their numbers."""

    def __init__(self, block: GridBlock, bands: Bands) -> None:
        self.block, self.bands = block, bands
        numbers, at_start, at_end = [], [], []
        for family in block.families:
            start, end = block.ends(bands.local, family)
            vertices = np.flatnonzero((start != end) & block.has_edge(family)[: len(start)])
            numbers.append(vertices + family * block.size)
            at_start.append(start.take(vertices))
            at_end.append(end.take(vertices))
        start, end = np.concatenate(at_start), np.concatenate(at_end)
        self.number: Ints = np.concatenate(numbers)
        self.rises: Bools = start < end
        self.lowest_level: Ints = np.minimum(start, end)  # counted from `bands.base`
        # An edge's crossings are in order of level, whichever way it slopes.
        self.offsets = ragged.offsets_of(np.maximum(start, end) - self.lowest_level)

    @property
    def crossings(self) -> int:
        return int(self.offsets[-1])

    def of_family(self, family: int) -> slice:
        return slice(*np.searchsorted(self.number, np.array([family, family + 1]) * self.block.size))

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


class _Family(NamedTuple):
    """The crossings on the edges of one family."""

    family: int
    vertex: Ints  # at which its edge is numbered
    level: Ints  # counted from `bands.base`
    rises: Bools


class Crossings:
    """One element a crossing. They are in the order of their edges: those of EAST edges go row by row."""

    def __init__(self, edges: CrossedEdges, levels: Levels) -> None:
        self.edges, self._block = edges, edges.block
        self.edge = ragged.row_of_value(edges.offsets)  # among the crossed ones
        self.successor: Ints = np.empty(edges.crossings, np.int64)
        self.points: Floats = np.empty((edges.crossings, 2))
        self.is_tied: Bools = np.zeros(edges.crossings, bool)  # whether it was on a vertex before it moved

        # Adding a level to this gives the crossing, by crossed edge and by edge number.
        self._origin = edges.offsets[:-1] - edges.lowest_level
        origin_by_number = np.empty((self._block.families[-1] + 1) * self._block.size, np.int32)
        origin_by_number[edges.number] = self._origin

        for family in self._block.families:
            among = edges.of_family(family)
            own = slice(edges.offsets[among.start], edges.offsets[among.stop])
            crossings = self._of_family(family, own)
            self._follow(crossings, origin_by_number, self.successor[own])
            self._locate(crossings, levels, own)
        if self._block.grid.affine.is_mirrored:
            self.successor = predecessors(self.successor)

    def level(self, crossings: Ints) -> Ints:
        levels: Ints = crossings - self._origin[self.edge[crossings]] + self.edges.bands.base
        return levels

    def keys(self, crossings: Ints) -> Ints:
        return crossing_keys(
            self._block.edge_ids(self.edges.number[self.edge[crossings]]), self.level(crossings)
        )

    def tied_points(self, crossings: Ints) -> tuple[Floats, Floats]:
        """The column and row of the vertices that tied crossings were on, in which areas are exact."""
        edge = self.edge[crossings]
        family, vertex = np.divmod(self.edges.number[edge], self._block.size)
        corner = np.array(squares.FAMILY_ENDS)[family, self.edges.rises[edge].astype(np.int64)]
        row, column = self._block.row_and_column(vertex + self._block.corner_steps[corner])
        return column.astype(np.float64), row.astype(np.float64)

    def _of_family(self, family: int, own: slice) -> _Family:
        edge = self.edge[own]
        vertex = self.edges.number.take(edge)
        vertex -= family * self._block.size
        level = np.arange(own.start, own.stop, dtype=np.int64)
        level -= self._origin.take(edge)
        return _Family(family, vertex, level, self.edges.rises.take(edge))

    def _follow(self, crossings: _Family, origin_by_number: Ints, successor: Ints) -> None:
        """Find the next crossing on the same line: the way out of the face that each one leads into."""
        block, band = self._block, self.edges.bands.local
        # The line enters by the half-edge that descends: the forward one, unless the edge rises.
        entries = squares.sides_of(crossings.family)
        forward_home, backward_home = block.corner_steps[squares.HOME[entries]].tolist()
        square = crossings.rises * np.int64(forward_home - backward_home)
        square += crossings.vertex
        square -= forward_home

        level = crossings.level.astype(band.dtype)
        case: Array = crossings.rises * np.uint16(256)
        case += block.shapes.take(square)
        for step in block.corner_steps[::-1]:
            case += case
            case += band[step:].take(square, mode="clip") > level

        to_edge = _steps_to_exits(crossings.family, tuple(block.edge_steps.tolist())).take(case)
        ends = np.flatnonzero(to_edge == NONE)
        square += to_edge
        np.add(origin_by_number.take(square, mode="clip"), crossings.level, out=successor)
        successor[ends] = NONE

    def _locate(self, crossings: _Family, levels: Levels, own: slice) -> None:
        start, end = self._block.ends(self._block.heights, crossings.family)
        along, tied = interpolate(
            start.take(crossings.vertex),
            end.take(crossings.vertex),
            levels.values[self.edges.bands.base :].take(crossings.level),
            EdgeLevels(self.edges.offsets, self.edge[own], own.start),
            self._block.grid.nudge,
        )
        self.is_tied[own][tied] = True
        self._block.place(crossings.family, crossings.vertex, along, self.points[own])


@lru_cache(maxsize=16)
def _steps_to_exits(family: int, edge_steps: tuple[int, ...]) -> Ints:
    """[whether the edge rises, shape, corners above] -> the step from a square to the edge of its exit."""
    way_out = squares.exits()[squares.sides_of(family)].ravel()
    return np.where(way_out == NONE, NONE, np.array(edge_steps, np.int32)[way_out])
