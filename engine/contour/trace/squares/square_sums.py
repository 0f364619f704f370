"""The sums of area and height for each label of a grid block. `height_sums` explains the method.

The sums are those of the triangles, even if the lines skip the diagonals.
"""

from __future__ import annotations

import numpy as np

from ....arrays import Array, Floats, Ints, ragged, tables
from ....terrain.grid import squares
from ....terrain.grid.square_block import HalfEdges, SquareBlock
from ....terrain.levels import Levels
from ..height_sums import VertexSums, excess, height_sums_of
from ..partial_map import Equivalences
from ..sections import Sections
from .rays import Rays
from .square_rim import SquareRim

_START, _END = np.array(squares.HALF_EDGES).T
_ENTRY = np.array([squares.sides_of(family) for family in squares.FAMILIES])  # [family, whether it rises]
# How many of a square's triangles have each of its corners.
_TRIANGLES_AT = (squares.triangles()[..., None] == np.arange(4)).sum(axis=(1, 2)).T  # [corner, shape]
_CROSSINGS = 1 << 15  # at a time, since each takes 200 bytes to work out


class SquareSums:
    def __init__(self, block: SquareBlock, sections: Sections) -> None:
        self._block, self._sections = block, sections
        self._heights = block.heights.astype(np.float64)
        cut = squares.shapes_of(block.heights.reshape(-1, block.width), diagonals=True)
        self._shapes = np.where(block.shapes == squares.WHOLE, np.pad(cut, (0, 1)).ravel(), block.shapes)
        self._area = block.triangle_areas()

    def by_label(self, rim: SquareRim, rays: Rays, levels: Levels) -> Array:
        """Return the `HEIGHT_SUMS` of each label."""
        on_rim = self._block.end_vertices(rim.half_edges)[0]
        label = rim.label_at(np.arange(rim.labels), rim.is_forward)
        fans = VertexSums.at_vertices(label, self._fans(rim.half_edges)[0] / 3, self._heights[on_rim])
        vertex_sums = tables.concatenate([fans, self._inner_vertex_sums(on_rim, rays)])
        return height_sums_of(
            self._sections.labels + rim.labels, vertex_sums, self._sections, self._excesses(levels)
        )

    def equivalences_at_vertices(self, rim: SquareRim) -> Equivalences:
        """Pair the labels that meet at each vertex of the rim.

        No ray meets a seam that runs along a row, so nothing else joins the labels there to their patches.
        """
        _, before = self._fans(rim.half_edges)
        label = rim.label_at(np.arange(rim.labels), rim.is_forward)
        return Equivalences(label, rim.label_at(before, ~rim.is_forward[before]))

    def _fans(self, rim: HalfEdges) -> tuple[Floats, Ints]:
        """Turn about the start of each half-edge of the rim, through its fan, until the rim is met again.

        Return the area of each fan, and the index in the rim of the half-edge that was met.
        """
        area = np.zeros(len(rim.side))
        fan: Ints = np.arange(len(rim.side))
        (square, side), met = rim, np.empty_like(rim.side)
        while len(fan):
            area[fan] += self._area[square]
            side = self._next(square, self._next(square, side))
            met[fan] = square * 8 + side
            square, side = self._block.twin(HalfEdges(square, side))
            goes_on = np.flatnonzero(self._shapes[square] >> side & 1)
            fan, square, side = fan[goes_on], square[goes_on], side[goes_on]
        return area, tables.find(rim.square * 8 + rim.side, met)

    def _inner_vertex_sums(self, on_rim: Ints, rays: Rays) -> VertexSums:
        """Return the sums of the vertices off the rim, one for each run along a row within one band."""
        block = self._block
        area: Floats = np.zeros(block.size)
        for triangles, step in zip(_TRIANGLES_AT, block.corner_steps):
            area[step:] += (triangles.take(self._shapes) * self._area)[: block.size - step]
        area[on_rim] = 0
        vertex = np.flatnonzero(area)
        area, heights = area.take(vertex) / 3, self._heights.take(vertex)

        band = self._sections.crossings.edges.bands.local.take(vertex)
        begins = np.ones(len(vertex) + 1, bool)
        begins[1:-1] = (np.diff(vertex) != 1) | (band[1:] != band[:-1])
        offsets = np.flatnonzero(begins)
        sums = (ragged.sums(values, offsets) for values in (area, area * heights))
        extremes = ragged.minima(heights, offsets), ragged.maxima(heights, offsets)
        return VertexSums(rays.labels_at(vertex[offsets[:-1]]), next(sums), next(sums), *extremes)

    def _excesses(self, levels: Levels) -> Floats:
        """Return, for each crossing, the excess of the triangles between it and the next on its line."""
        block, crossings = self._block, self._sections.crossings
        side = _ENTRY[crossings.edges.number // block.size, crossings.edges.rises.astype(np.int64)]
        square = crossings.edges.number - block.edge_steps[side]
        inward = np.flatnonzero((self._shapes[square] >> side & 1).take(crossings.edge))
        excesses = np.zeros(len(crossings.edge))
        for some in ragged.slices(len(inward), _CROSSINGS):
            own = inward[some]
            edge, level = crossings.edge.take(own), levels.values[crossings.level(own)]
            excesses[own] = self._excess_beyond(square.take(edge), side.take(edge), level)
        return excesses

    def _excess_beyond(self, square: Ints, side: Ints, level: Floats) -> Floats:
        """Return the excess of the faces that lines enter by these sides of these squares."""
        corners = _START[side], _END[side], _END[self._next(square, side)]
        high, low, third = (self._height_at(square, corner) for corner in corners)
        excesses = excess(self._area[square], high, low, third, level)

        # Opposite corners add up to 3. A line that skips the diagonal goes on through a second triangle.
        by_low = third >= level
        by_diagonal = np.where(by_low, corners[1], corners[0]) + corners[2] == 3
        on = np.flatnonzero(by_diagonal & (self._block.shapes[square] == squares.WHOLE))
        square, by_low, third = square[on], by_low[on], third[on]
        fourth = self._height_at(square, 6 - sum(corner[on] for corner in corners))
        high, low = np.where(by_low, third, high[on]), np.where(by_low, low[on], third)
        excesses[on] += excess(self._area[square], high, low, fourth, level[on])
        return excesses

    def _next(self, square: Ints, side: Ints) -> Ints:
        following: Ints = squares.next_in_face()[self._shapes[square], side]
        return following

    def _height_at(self, square: Ints, corner: Ints | int) -> Floats:
        heights: Floats = self._heights.take(square + self._block.corner_steps[corner])
        return heights
