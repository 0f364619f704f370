"""The crossings of a grid block: where each is, and which follows it on its line.

An edge's *family* is its direction: EAST, SOUTH or one of the diagonals, as `terrain.grid.squares` draws
them. Crossings are numbered family by family, those of EAST edges first, and row by row within a family.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ....arrays import NONE, Array, Bools, Floats, Ints
from ....arrays.lists import predecessors
from ....terrain.grid import squares
from ....terrain.grid.square_block import SquareBlock
from ....terrain.levels import Bands, Levels
from ....terrain.surface import nudge_for
from ..crossings import CrossedEdges, Crossings
from ..interpolate import EdgeLevels, interpolate


def crossed_edges(block: SquareBlock, bands: Bands) -> CrossedEdges:
    numbers, at_start, at_end = [], [], []
    for family in block.families:
        start, end = block.ends(bands.local, family)
        vertices = np.flatnonzero((start != end) & block.has_edge(family)[: len(start)])
        numbers.append(vertices + family * block.size)
        at_start.append(start.take(vertices))
        at_end.append(end.take(vertices))
    return CrossedEdges(np.concatenate(numbers), np.concatenate(at_start), np.concatenate(at_end), bands)


def edges_of_family(block: SquareBlock, edges: CrossedEdges, family: int) -> slice:
    """Return the slice of the crossed edges that belong to one family."""
    return slice(*np.searchsorted(edges.number, np.array([family, family + 1]) * block.size))


class _Family(NamedTuple):
    """The crossings on the edges of one family."""

    family: int
    vertex: Ints  # the vertex by which each crossing's edge is numbered
    level: Ints  # counted from `bands.base`
    rises: Bools  # whether that edge ends higher than it starts


class SquareCrossings(Crossings):
    def __init__(self, block: SquareBlock, edges: CrossedEdges, levels: Levels) -> None:
        super().__init__(edges)
        self._block = block
        origin_by_number = np.empty((block.families[-1] + 1) * block.size, np.int32)
        origin_by_number[edges.number] = self._origin

        for family in block.families:
            among = edges_of_family(block, edges, family)
            own = slice(edges.offsets[among.start], edges.offsets[among.stop])
            crossings = self._of_family(family, own)
            self._follow(crossings, origin_by_number, self.successor[own])
            self._locate(crossings, levels, own)
        # The case table has higher ground on the right in the raster. Mirrored on the map, that is the left.
        if block.grid.affine.is_mirrored:
            self.successor = predecessors(self.successor)

    def tied_points(self, crossings: Ints) -> tuple[Floats, Floats]:
        edge = self.edge[crossings]
        family, vertex = np.divmod(self.edges.number[edge], self._block.size)
        corner = np.array(squares.FAMILY_ENDS)[family, self.edges.rises[edge].astype(np.int64)]
        row, column = self._block.row_and_column(vertex + self._block.corner_steps[corner])
        return column.astype(np.float64), row.astype(np.float64)

    def _edge_ids(self, numbers: Ints) -> Ints:
        return self._block.edge_ids(numbers)

    def _of_family(self, family: int, own: slice) -> _Family:
        edge = self.edge[own]
        vertex = self.edges.number.take(edge)
        vertex -= family * self._block.size
        level = np.arange(own.start, own.stop, dtype=np.int64)
        level -= self._origin.take(edge)
        return _Family(family, vertex, level, self.edges.rises.take(edge))

    def _follow(self, crossings: _Family, origin_by_number: Ints, successor: Ints) -> None:
        """Fill in `successor`: the crossing by which each line leaves the face that it enters."""
        block, band = self._block, self.edges.bands.local
        # The line enters by the half-edge that descends: the forward one, unless the edge rises.
        entries = squares.sides_of(crossings.family)
        forward_home, backward_home = block.corner_steps[squares.EDGE_CORNER[entries]].tolist()
        square = crossings.rises * np.int64(forward_home - backward_home)
        square += crossings.vertex
        square -= forward_home

        # The bits of a case are: whether the edge rises (1), the square's shape (8), its corners above (4).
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
        """Fill in `points` and `is_tied` for the crossings of one family, which are the slice `own`."""
        start, end = self._block.ends(self._block.heights, crossings.family)
        along, tied = interpolate(
            start.take(crossings.vertex),
            end.take(crossings.vertex),
            levels.values[self.edges.bands.base :].take(crossings.level),
            EdgeLevels(self.edges.offsets, self.edge[own], own.start),
            nudge_for(self._block.grid),
        )
        self.is_tied[own][tied] = True
        self._block.place(crossings.family, crossings.vertex, along, self.points[own])


@lru_cache(maxsize=16)
def _steps_to_exits(family: int, edge_steps: tuple[int, ...]) -> Ints:
    """Return the marching squares table for lines that enter by the edges of one family.

    For each case, it has what to add to a square's number to get that of the exit edge, or NONE.
    """
    way_out = squares.exits()[squares.sides_of(family)].ravel()
    return np.where(way_out == NONE, NONE, np.array(edge_steps, np.int32)[way_out])
