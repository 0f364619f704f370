"""The `tin` and `window` jobs: a terrain's triangles, in the order of their ids."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ..arrays import Array, Bools, sorting
from ..features.batch import Batch, Layer
from ..runtime.checks import rectangle
from ..runtime.feedback import Feedback
from ..runtime.job import Job
from ..runtime.limits import LIMITS
from ..runtime.resources import Resources
from ..terrain.grid.grid import Grid
from ..terrain.grid.triangles import triangles_of
from ..terrain.space import Extent, spelled
from ..terrain.terrain import Terrain
from ..terrain.tin.faces import turn
from ..terrain.tin.tin import Tin


def tin(terrain: Terrain, *, resources: Resources | None = None, feedback: Feedback | None = None) -> Layer:
    """All triangles of a terrain, with their heights. For points, that is their triangulation.

    >>> from isohypse.engine import terrain_from_points
    >>> (batch,) = tin(terrain_from_points([[0, 0, 5], [1, 0, 6], [0, 1, 7], [2, 2, 8]]))
    >>> list(batch.rows())
    [(1,), (2,)]
    """
    return _layer("tin", terrain, None, resources, feedback)


def window(
    terrain: Terrain,
    *,
    extent: Sequence[float],
    resources: Resources | None = None,
    feedback: Feedback | None = None,
) -> Layer:
    """The triangles that meet an extent, if only at a point. It is xmin, ymin, xmax and ymax.

    Of a DEM, or of a TIN that an earlier job has blocked, only the blocks that meet the extent are read.
    """
    return _layer("window", terrain, rectangle(extent, may_be_flat=True), resources, feedback)


def _layer(
    name: str, terrain: Terrain, extent: Extent | None, resources: Resources | None, feedback: Feedback | None
) -> Layer:
    produce = partial(_batches, terrain, extent)
    return Layer(name, "triangle", {"id": int}, True, None, terrain, produce, resources, feedback)


def _batches(terrain: Terrain, extent: Extent | None, job: Job) -> Iterator[Batch]:
    ground, is_empty = terrain._ground, True
    prepared = 0 if isinstance(ground, Grid) else terrain._share_to_prepare / 2
    with job.progress.stage(0, prepared):
        surface = ground if isinstance(ground, Grid) else ground.blocked(job)
    with job.progress.stage(prepared, 1):
        found = _of_grid(surface, extent, job) if isinstance(surface, Grid) else _of_tin(surface, extent, job)
        for triangles in filter(len, found):
            is_empty = False
            yield Batch._of_triangles(triangles["corners"], {"id": triangles["id"].copy()})
    if is_empty:
        where = (
            f" that meets the extent {spelled(extent)}; it spans {spelled(surface.extent)}" if extent else ""
        )
        job.progress.warn(f"{surface.name} has no triangle{where}. The layer is empty.")
    job.progress.finish()


def _of_grid(grid: Grid, extent: Extent | None, job: Job) -> Iterator[Array]:
    squares = grid.squares_meeting(extent) if extent else grid.squares
    if not squares.size:
        return
    columns = min(squares.shape[1], LIMITS.batch_triangles // 2)
    strips = list(squares.tiles(LIMITS.batch_triangles // 2 // columns, columns))
    found = job.executor.map(lambda strip: _meeting(triangles_of(grid, strip), extent), strips)
    for strip, triangles in zip(strips, job.progress.each(found, len(strips))):
        job.tally.blocks_read += 1
        job.tally.bytes_read += grid.bytes_to_read(strip.with_samples)
        yield triangles


def _of_tin(tin: Tin, extent: Extent | None, job: Job) -> Iterator[Array]:
    def run_of(block: int) -> sorting.Run:
        triangles = _meeting(tin.triangles(block), extent)
        return sorting.sort_run(triangles["id"], triangles, job.scratch)

    blocks = list(map(int, tin.blocks_meeting(extent or tin.extent)))
    runs = list(job.executor.map(run_of, blocks))
    job.tally.blocks_read += len(blocks)
    portions = sorting.merge(runs, LIMITS.batch_triangles, job.scratch)
    found = job.executor.map(lambda portion: portion.rows(job.scratch), portions)
    return job.progress.each(found, math.ceil(sorting.total_rows(runs) / LIMITS.batch_triangles))


def _meeting(triangles: Array, extent: Extent | None) -> Array:
    """A triangle misses a rectangle only if a side of one or the other parts them."""
    if extent is None:
        return triangles
    west, south, east, north = extent
    x, y, _ = corners = triangles["corners"].T
    meets: Bools = (
        (x.max(axis=0) >= west)
        & (x.min(axis=0) <= east)
        & (y.max(axis=0) >= south)
        & (y.min(axis=0) <= north)
    )
    for side in range(3):
        start, end = corners[:, side - 1], corners[:, side]
        innermost = np.where(end[1] > start[1], west, east), np.where(end[0] > start[0], north, south)
        meets &= turn(start, end, innermost) >= 0
    kept: Array = triangles[meets]
    return kept
