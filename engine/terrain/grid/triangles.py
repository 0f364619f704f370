"""A grid's triangles in order of id, each with its own corners, for the jobs that write them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ...arrays import NONE, Array
from ...runtime.job import Job
from ...runtime.limits import LIMITS
from ..space import TRIANGLE, Extent, Window, triangles_meeting
from . import squares

if TYPE_CHECKING:
    from .grid import Grid


def triangles_by_id(grid: Grid, extent: Extent | None, job: Job) -> Iterator[Array]:
    """See `Surface.triangles_by_id`. The grid is read in strips, since ids go row by row."""
    wanted = grid.squares_meeting(extent) if extent else grid.squares
    if not wanted.size:
        return
    columns = min(wanted.shape[1], LIMITS.batch_triangles // 2)
    strips = grid.tiles_with_data(wanted, LIMITS.batch_triangles // 2 // columns, columns)
    found = job.executor.map(lambda strip: triangles_meeting(_triangles_in(grid, strip), extent), strips)
    for strip, triangles in zip(strips, job.progress.each(found, len(strips))):
        job.tally.blocks_read += 1
        job.tally.bytes_read += grid.bytes_to_read(strip.with_samples)
        yield triangles


def _triangles_in(grid: Grid, window: Window) -> Array:
    """Return the triangles of a window of squares as TRIANGLE records, counterclockwise on the map."""
    heights = grid.samples.read(window.with_samples)
    corners = squares.triangles()[squares.shapes_of(heights, diagonals=True)]
    row, column, half = np.nonzero(corners[..., 0] != NONE)
    corner = corners[row, column, half]
    down, across = np.divmod(corner if grid.affine.is_mirrored else corner[:, ::-1], 2)
    rows, columns = row[:, None] + down, column[:, None] + across

    triangles = np.empty(len(row), TRIANGLE)
    x, y = grid.centres(columns + window.left, rows + window.top)
    triangles["corners"] = np.stack([x, y, heights[rows, columns]], axis=-1)
    triangles["id"] = grid.triangle_ids(row + window.top, column + window.left, half)
    return triangles
