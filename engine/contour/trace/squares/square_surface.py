"""The ground of a grid block, for generalising."""

from __future__ import annotations

from functools import partial

import numpy as np

from ....arrays import NONE, Floats, Ints, tables
from ....terrain.grid import squares
from ....terrain.grid.square_block import HalfEdges, SquareBlock
from ....terrain.space import Points, Window, as_points
from ..generalising_hooks import BlockSurface, Extrema
from ..partial_map import ExtremumLabels
from .rays import Rays
from .square_rim import SquareRim

# By shape: whether the diagonal is the main one, and whether there is ground above it and below.
_IS_MAIN = (
    np.arange(256) >> squares.sides_of(squares.MAIN)[0] | np.arange(256) >> squares.sides_of(squares.MAIN)[1]
) & 1 == 1
_HAS_HALF = squares.triangles()[:, :, 0] != NONE


def square_surface(block: SquareBlock, window: Window, rim: SquareRim) -> BlockSurface:
    sides = as_points(*block.xy(block.end_vertices(rim.half_edges)))
    return BlockSurface(
        sides, min(block.grid.affine.cell_size), partial(_heights_at, block, window.with_halo)
    )


def square_extremum_labels(
    block: SquareBlock, window: Window, rim: SquareRim, rays: Rays, extrema: Extrema
) -> ExtremumLabels:
    frame, columns = window.with_halo, block.grid.shape[1]
    ids = block.grid.triangle_ids(np.array([window.top, window.bottom], np.int64), 0)
    triangle, sample, is_peak = tables.select(extrema, slice(*np.searchsorted(extrema.triangle, ids)))
    row, column, _ = block.grid.squares_of(triangle - 1)
    own = np.flatnonzero((column >= window.left) & (column < window.right))
    square, vertex = (
        (rows[own] - frame.top) * block.width + places[own] - frame.left
        for rows, places in ((row, column), np.divmod(sample, columns))
    )
    names = rim.half_edges.square * 8 + rim.half_edges.side
    met = tables.find(names, _turned_to_rim(block, square, vertex))
    label = np.empty(len(met), np.int64)
    label[met != NONE] = rim.label_at(met[met != NONE], rim.is_forward[met[met != NONE]])
    label[met == NONE] = rays.labels_at(vertex[met == NONE])
    return ExtremumLabels(label, is_peak[own])


def _turned_to_rim(block: SquareBlock, square: Ints, vertex: Ints) -> Ints:
    """Turn about a corner of each square, to the rim or right round. Gives 8 * square + side."""
    leaves = block.corner_steps[np.array(squares.HALF_EDGES)[:, 0]] == (vertex - square)[:, None]
    side = (leaves & (block.shapes[square, None] >> np.arange(8) & 1 == 1)).argmax(axis=1)
    for _ in range(8):
        beyond, twin = block.twin(HalfEdges(square, side))
        shape = block.shapes[beyond]
        goes_on = shape >> twin & 1 == 1
        square, side = np.where(goes_on, [beyond, squares.next_in_face()[shape, twin]], [square, side])
    names: Ints = 8 * square + side
    return names


def _heights_at(block: SquareBlock, frame: Window, points: Points, _near: Ints) -> Floats:
    x, y = block.grid.affine.to_grid(points.real, points.imag)
    x = np.clip(x - (frame.left + 0.5), 0, frame.shape[1] - 1.5)
    y = np.clip(y - (frame.top + 0.5), 0, frame.shape[0] - 1.5)
    column, row = x.astype(np.int64), y.astype(np.int64)
    x, y, square = x - column, y - row, row * block.width + column
    shape = block.shapes.take(square)

    # Each half is seen from its right angle.
    is_main = _IS_MAIN.take(shape)
    is_south = np.where(is_main, y > x, y > 1 - x)
    is_east = is_main != is_south
    corner = square + is_east + is_south * block.width
    base = block.heights.take(corner).astype(np.float64)
    across = block.heights.take(corner + 1 - 2 * is_east) - base
    down = block.heights.take(corner + block.width * (1 - 2 * is_south)) - base
    height = base + np.abs(x - is_east) * across + np.abs(y - is_south) * down
    return np.where(_HAS_HALF.take(2 * shape.astype(np.int64) + is_south), height, np.nan)
