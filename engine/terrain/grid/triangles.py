"""A grid's squares as the triangles of its exact surface."""

from __future__ import annotations

import numpy as np

from ...arrays import NONE, Array
from ..space import TRIANGLE, Window
from . import squares
from .grid import Grid


def triangles_of(grid: Grid, window: Window) -> Array:
    """Of TRIANGLE, counterclockwise, for a window of squares. Ids go two a square, row by row, from 1."""
    heights = grid.samples.read(window.with_samples)
    corners = squares.triangles()[squares.shapes_of(heights, diagonals=True)]
    row, column, half = np.nonzero(corners[..., 0] != NONE)
    corner = corners[row, column, half]
    down, across = np.divmod(corner if grid.affine.is_mirrored else corner[:, ::-1], 2)
    rows, columns = row[:, None] + down, column[:, None] + across

    triangles = np.empty(len(row), TRIANGLE)
    x, y = grid.centres(columns + window.left, rows + window.top)
    triangles["corners"] = np.stack([x, y, heights[rows, columns]], axis=-1)
    triangles["id"] = 2 * ((row + window.top) * grid.squares.shape[1] + column + window.left) + half + 1
    return triangles
