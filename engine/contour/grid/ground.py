"""The ground in each plot of a grid block. It is that of the triangles, even if the lines skip diagonals."""

from __future__ import annotations

import numpy as np

from ...arrays import Array, Floats, Ints, ragged, tables
from ...terrain.grid import squares
from ...terrain.grid.block import GridBlock, HalfEdges
from ..ground import Lumps, excess, ground_of
from ..levels import Levels
from ..pieces import Pieces
from .rays import Rays
from .rim import GridRim

_START, _END = np.array(squares.HALF_EDGES).T
_ENTRY = np.array([squares.sides_of(family) for family in squares.FAMILIES])  # [family, whether it rises]
_TRIANGLES_AT = (squares.triangles()[..., None] == np.arange(4)).sum(axis=(1, 2)).T  # [corner, shape]


class GridGround:
    def __init__(self, block: GridBlock, pieces: Pieces) -> None:
        self._block, self._pieces = block, pieces
        self._heights = block.heights.astype(np.float64)
        cut = squares.shapes_of(block.heights.reshape(-1, block.width), diagonals=True)
        self._shapes = np.where(block.shapes == squares.WHOLE, np.pad(cut, (0, 1)).ravel(), block.shapes)
        self._area = block.triangle_areas()

    def by_plot(self, rim: GridRim, rays: Rays, levels: Levels) -> Array:
        on_rim = self._block.end_vertices(rim.half_edges)[0]
        plot = rim.plot_at(np.arange(rim.plots), rim.is_forward)
        fans = Lumps.at_vertices(plot, self._fan_areas(rim.half_edges) / 3, self._heights[on_rim])
        lumps = tables.concatenate([fans, self._inner_lumps(on_rim, rays)])
        return ground_of(self._pieces.plots + rim.plots, lumps, self._pieces, self._excesses(levels))

    def _fan_areas(self, half_edges: HalfEdges) -> Floats:
        """The area of the triangles round the start of each half-edge of the rim, up to the rim again."""
        area, fan = np.zeros(len(half_edges.side)), np.arange(len(half_edges.side))
        while len(fan):
            square, side = half_edges
            area[fan] += self._area[square]
            square, side = self._block.twin(HalfEdges(square, self._next(square, self._next(square, side))))
            goes_on = np.flatnonzero(self._shapes[square] >> side & 1)
            fan, half_edges = fan[goes_on], HalfEdges(square[goes_on], side[goes_on])
        return area

    def _inner_lumps(self, on_rim: Ints, rays: Rays) -> Lumps:
        """One for each run of vertices along a row that no line parts."""
        block, area = self._block, np.zeros(self._block.size)
        for triangles, step in zip(_TRIANGLES_AT, block.corner_steps):
            area[step:] += (triangles.take(self._shapes) * self._area)[: block.size - step]
        area[on_rim] = 0
        vertex = np.flatnonzero(area)
        area, heights = area.take(vertex) / 3, self._heights.take(vertex)

        band = self._pieces.crossings.edges.bands.local.take(vertex)
        begins = np.ones(len(vertex) + 1, bool)
        begins[1:-1] = (np.diff(vertex) != 1) | (band[1:] != band[:-1])
        offsets = np.flatnonzero(begins)
        sums = (ragged.sums(values, offsets) for values in (area, area * heights))
        extremes = ragged.minima(heights, offsets), ragged.maxima(heights, offsets)
        return Lumps(rays.plots_at(vertex[offsets[:-1]]), next(sums), next(sums), *extremes)

    def _excesses(self, levels: Levels) -> Floats:
        block, crossings = self._block, self._pieces.crossings
        side = _ENTRY[crossings.edges.number // block.size, crossings.edges.rises.astype(np.int64)]
        square = crossings.edges.number - block.edge_steps[side]
        inward = np.flatnonzero((self._shapes[square] >> side & 1).take(crossings.edge))
        square, side = square.take(crossings.edge[inward]), side.take(crossings.edge[inward])

        corners = _START[side], _END[side], _END[self._next(square, side)]
        high, low, third = (self._height_at(square, corner) for corner in corners)
        level, excesses = levels.values[crossings.level(inward)], np.zeros(len(crossings.edge))
        excesses[inward] = excess(self._area[square], high, low, third, level)

        # Opposite corners add up to 3. A line that skips the diagonal goes on through a second triangle.
        by_low = third >= level
        by_diagonal = np.where(by_low, corners[1], corners[0]) + corners[2] == 3
        on = np.flatnonzero(by_diagonal & (block.shapes[square] == squares.WHOLE))
        square, by_low, third = square[on], by_low[on], third[on]
        fourth = self._height_at(square, 6 - sum(corner[on] for corner in corners))
        high, low = np.where(by_low, third, high[on]), np.where(by_low, low[on], third)
        excesses[inward[on]] += excess(self._area[square], high, low, fourth, level[on])
        return excesses

    def _next(self, square: Ints, side: Ints) -> Ints:
        following: Ints = squares.next_in_face()[self._shapes[square], side]
        return following

    def _height_at(self, square: Ints, corner: Ints | int) -> Floats:
        return self._heights.take(square + self._block.corner_steps[corner])
