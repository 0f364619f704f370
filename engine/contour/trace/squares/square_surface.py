"""What generalising needs from a grid block: its rim, its heights, and the labels of its extrema."""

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

# By shape: whether the square is cut along its main diagonal.
_IS_MAIN = (
    np.arange(256) >> squares.sides_of(squares.MAIN)[0] | np.arange(256) >> squares.sides_of(squares.MAIN)[1]
) & 1 == 1
# [shape, north or south] -> whether the square has that triangle.
_HAS_TRIANGLE = squares.triangles()[:, :, 0] != NONE


def square_surface(block: SquareBlock, window: Window, rim: SquareRim) -> BlockSurface:
    sides = as_points(*block.xy(block.end_vertices(rim.half_edges)))
    return BlockSurface(
        sides, min(block.grid.affine.cell_size), partial(_heights_at, block, window.with_halo)
    )


def square_extremum_labels(
    block: SquareBlock, window: Window, rim: SquareRim, rays: Rays, extrema: Extrema
) -> ExtremumLabels:
    """Return the labels of those extrema whose triangles are in this block."""
    frame, columns = window.with_halo, block.grid.shape[1]
    ids = block.grid.triangle_ids(np.array([window.top, window.bottom], np.int64), 0)
    triangle, sample, is_peak = tables.select(extrema, slice(*np.searchsorted(extrema.triangle, ids)))
    row, column, _ = block.grid.squares_of(triangle - 1)
    own = np.flatnonzero((column >= window.left) & (column < window.right))
    square, vertex = (
        (rows[own] - frame.top) * block.width + sample_columns[own] - frame.left
        for rows, sample_columns in ((row, column), np.divmod(sample, columns))
    )
    codes = rim.half_edges.square * 8 + rim.half_edges.side
    met = tables.find(codes, _turn_to_rim(block, square, vertex))
    label = np.empty(len(met), np.int64)
    label[met != NONE] = rim.label_at(met[met != NONE], rim.is_forward[met[met != NONE]])
    label[met == NONE] = rays.labels_at(vertex[met == NONE])
    return ExtremumLabels(label, is_peak[own])


def _turn_to_rim(block: SquareBlock, square: Ints, vertex: Ints) -> Ints:
    """Turn about a corner of each square, and stop at the rim if the fan reaches it.

    Return the last half-edge, which leaves that corner, as `8 * square + side`.
    """
    leaves = block.corner_steps[np.array(squares.HALF_EDGES)[:, 0]] == (vertex - square)[:, None]
    side = (leaves & (block.shapes[square, None] >> np.arange(8) & 1 == 1)).argmax(axis=1)
    for _ in range(8):
        beyond, twin = block.twin(HalfEdges(square, side))
        shape = block.shapes[beyond]
        goes_on = shape >> twin & 1 == 1
        square, side = np.where(goes_on, [beyond, squares.next_in_face()[shape, twin]], [square, side])
    codes: Ints = 8 * square + side
    return codes


def _heights_at(block: SquareBlock, frame: Window, points: Points, _near: Ints) -> Floats:
    """Return the height at each point, or NaN off the block. The squares must have diagonals."""
    x, y = block.grid.affine.to_grid(points.real, points.imag)
    x = np.clip(x - (frame.left + 0.5 - block.grid.margin), 0, frame.shape[1] - 1.5)
    y = np.clip(y - (frame.top + 0.5 - block.grid.margin), 0, frame.shape[0] - 1.5)
    column, row = x.astype(np.int64), y.astype(np.int64)
    x, y, square = x - column, y - row, row * block.width + column
    shape = block.shapes.take(square)

    # Interpolate from the corner at each triangle's right angle, along its two legs.
    is_main = _IS_MAIN.take(shape)
    is_south = np.where(is_main, y > x, y > 1 - x)
    is_east = is_main != is_south
    corner = square + is_east + is_south * block.width
    base = block.heights.take(corner).astype(np.float64)
    across = block.heights.take(corner + 1 - 2 * is_east) - base
    down = block.heights.take(corner + block.width * (1 - 2 * is_south)) - base
    height = base + np.abs(x - is_east) * across + np.abs(y - is_south) * down
    return np.where(_HAS_TRIANGLE.take(2 * shape.astype(np.int64) + is_south), height, np.nan)
