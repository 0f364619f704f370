"""The first pass over a grid: its true range of heights, and a copy that is quick to read by blocks.

Stored statistics may be stale, so the range is always measured. The source is read in the order in which it
is stored, so that a strip or a compressed tile is decoded once, however many blocks need it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..arrays.scratch import Scratch, Stored
from ..running import Job
from .grid import Grid
from .measure import Plane
from .samples import Mosaic, Samples
from .space import Window

_CHUNK_SIDE = 1024
_COPY_COLUMNS = 256
_SENTINELS = (-999999, -99999, -32768, -32767, -9999, 32767, 65535, 99999)


class Heights(NamedTuple):
    """What a survey finds. Without a valid sample, the lowest is infinitely high, and the highest low."""

    lowest: float = math.inf
    highest: float = -math.inf
    samples: int = 0  # that are not void

    def merged(self, other: Heights) -> Heights:
        lowest, highest = min(self.lowest, other.lowest), max(self.highest, other.highest)
        return Heights(lowest, highest, self.samples + other.samples)


class _CopiedSamples(NamedTuple):
    scratch: Scratch
    stored: Stored

    def read(self, window: Window) -> Array:
        return self.scratch.get(self.stored.rows(window.top, window.bottom))[:, window.left : window.right]


def survey(grid: Grid, job: Job, *, for_blocks: bool) -> tuple[Heights, Grid]:
    """Measure the heights, and warn of what looks wrong. Also returns the grid to read from now on."""
    copy_to = job.scratch if for_blocks and not grid.cheap_to_reread else None
    windows = list(chunks(grid))
    heights, tiles = Heights(), []
    for done, (found, copied) in enumerate(job.map(partial(_survey_chunk, grid, copy_to), windows), 1):
        heights = heights.merged(found)
        tiles += copied
        job.advance(done, len(windows))
    job.tally.bytes_read += grid.bytes_to_read(grid.window)
    for warning in _warnings(grid, heights):
        job.feedback.warn(warning)
    return heights, replace(grid, samples=Mosaic(tiles), sample_bytes=0) if copy_to else grid


def chunks(grid: Grid) -> Iterator[Window]:
    """Windows of about a million samples, made of whole strips or tiles of the source."""
    rows, columns = grid.chunk
    columns *= max(1, _CHUNK_SIDE // columns)
    rows *= max(1, _CHUNK_SIDE**2 // min(columns, grid.shape[1]) // rows)
    return grid.window.tiles(rows, columns)


def _survey_chunk(
    grid: Grid, copy_to: Scratch | None, window: Window
) -> tuple[Heights, list[tuple[Window, Samples]]]:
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
        for place in window.tiles(window.shape[0], _COPY_COLUMNS)
    ]


def _warnings(grid: Grid, heights: Heights) -> Iterator[str]:
    yield from grid.warnings
    if grid.crs and grid.crs.ellipsoid and isinstance(grid.measure, Plane):
        yield (
            f"{grid.name} claims the geographic CRS {grid.crs.name}, but its coordinates cannot be "
            "longitudes and latitudes. Lengths and areas are measured on the plane. Assign the right CRS "
            "with --crs."
        )
    for height in sorted({heights.lowest, heights.highest}) if heights.samples else ():
        value = grid.decoding.stored_value(height)
        if abs(value) > 1e30 or any(math.isclose(value, sentinel) for sentinel in _SENTINELS):
            yield (
                f"{grid.name} holds the value {value:.9g}, which often marks missing data, and does not "
                f"declare it as nodata. If it is no height, give --nodata {value:.9g}."
            )
