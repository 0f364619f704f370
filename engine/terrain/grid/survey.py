"""The first pass over a grid: its true range of heights, and a copy that is quick to read by blocks.

Stored statistics may be stale, so the range is always measured. The source is read in the order in which it
is stored, so that a strip or a compressed tile is decoded once, however many blocks need it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...arrays.scratch import Scratch, Stored
from ...runtime.job import Job
from ...runtime.limits import LIMITS
from ..heights import Heights, sentinel_warnings
from ..measure import crs_warnings
from ..space import Window
from .grid import Grid
from .samples import Mosaic, Samples


class _CopiedSamples(NamedTuple):
    """One tile of a grid's copy in the scratch store."""

    scratch: Scratch
    stored: Stored

    def read(self, window: Window) -> Array:
        return self.scratch.get(self.stored.rows(window.top, window.bottom))[:, window.left : window.right]


def survey(grid: Grid, job: Job, *, for_blocks: bool) -> tuple[Heights, Grid]:
    """Return the range of heights, and the grid to read from now on. Warn of what looks wrong."""
    if (
        grid.is_in_files
        and job.executor.cluster
        and not job.executor.cluster.can_all(partial(grid.samples.read, Window(0, 0, 1, 1)))
    ):
        job.progress.warn(f"The workers cannot open {grid.name}, so it is sent to them, which is slower.")
        grid = replace(grid, is_in_files=False)
    readers = job.executor.cluster if grid.is_in_files else None
    copy_to = job.scratch if for_blocks and not (grid.cheap_to_reread or readers) else None
    windows, work = chunks(grid), partial(_survey_chunk, grid, copy_to)
    results = readers.starmap(work, zip(windows)) if readers else job.executor.map(work, windows)
    heights, tiles = Heights(), []
    for done, (found, copied) in enumerate(job.progress.checking(results), 1):
        heights = heights.merged(found)
        tiles += copied
        job.progress.advance(done, len(windows))
    job.tally.bytes_read += sum(map(grid.bytes_to_read, windows))
    for warning in (*header_warnings(grid), *sentinel_warnings(grid.name, heights, grid.decoding)):
        job.progress.warn(warning)
    return heights, replace(
        grid, samples=Mosaic(tiles), sample_bytes=0, is_in_files=False
    ) if copy_to else grid


def chunks(grid: Grid) -> list[Window]:
    """Return windows of about a million samples each, made of whole strips or tiles of the source."""
    rows, columns = grid.chunk
    columns *= max(1, LIMITS.survey_chunk_side // columns)
    rows *= max(1, LIMITS.survey_chunk_side**2 // min(columns, grid.shape[1]) // rows)
    return grid.tiles_with_data(grid.window, rows, columns)


def _survey_chunk(
    grid: Grid, copy_to: Scratch | None, window: Window
) -> tuple[Heights, list[tuple[Window, Samples]]]:
    """Return a window's range of heights, and the tiles of its copy if one is made."""
    values = grid.samples.read(window)
    valid = values.size - (np.count_nonzero(np.isnan(values)) if values.dtype.kind == "f" else 0)
    if not valid:
        return Heights(), []
    present = values if valid == values.size else values[~np.isnan(values)]
    heights = Heights(float(present.min()), float(present.max()), int(valid))
    if copy_to is None:
        return heights, []
    return heights, [
        (place, _CopiedSamples(copy_to, copy_to.put(values[place.within(window).slices])))
        for place in window.tiles(window.shape[0], LIMITS.survey_copy_columns)
    ]


def header_warnings(grid: Grid) -> Iterator[str]:
    yield from grid.warnings
    yield from crs_warnings(grid.name, grid.crs, grid.measure)


class GridSource:
    """A grid as the `SurfaceSource` of an open terrain. `close` releases the files that it reads."""

    def __init__(self, grid: Grid, close: Callable[[], None] = lambda: None) -> None:
        self.ready, self.close = grid, close
        self.name, self.crs, self.decoding = grid.name, grid.crs, grid.decoding

    def header_warnings(self) -> Iterable[str]:
        return header_warnings(self.ready)

    def surface(self, job: Job) -> Grid:
        return self.ready

    def surveyed(self, job: Job, *, for_blocks: bool) -> tuple[Heights, Grid]:
        return survey(self.ready, job, for_blocks=for_blocks)
