"""The terrain itself in an index: a grid's samples in small tiles, or a TIN's blocks as they are."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..arrays.scratch import Stored
from ..runtime.job import Job
from ..runtime.limits import LIMITS
from ..terrain.grid.grid import Grid
from ..terrain.heights import Decoding, Heights
from ..terrain.space import Affine, Crs, Window
from ..terrain.tin.stored_block import StoredBlock, StoredColumns, columns_of
from ..terrain.tin.tin import Tin
from .boxes import run_boxes, write_boxes
from .pages import PageReader, PageWriter, described, stored_from

_BLOCK_TYPES = [np.dtype(name) for name in ("<f8", "<i4", "<i4", "<i8", "<i8")]  # `StoredColumns`, `beyond`


def write_grid(grid: Grid, pages: PageWriter, job: Job) -> dict[str, Any]:
    strips = list(grid.window.tiles(LIMITS.index_tile_side, grid.shape[1]))
    dtype = np.result_type(
        *set(job.executor.map(lambda strip: grid.samples.read(strip).dtype, strips))
    ).newbyteorder("<")
    across = math.ceil(grid.shape[1] / LIMITS.index_tile_side)

    def tiled(strip: Window) -> Array:
        samples = np.zeros((LIMITS.index_tile_side, across * LIMITS.index_tile_side), dtype)
        samples[strip.within(strip).slices] = grid.samples.read(strip)
        return samples.reshape(LIMITS.index_tile_side, across, LIMITS.index_tile_side).swapaxes(0, 1).copy()

    tiles = Stored(
        pages.address, dtype, (len(strips), across, LIMITS.index_tile_side, LIMITS.index_tile_side)
    )
    for row in job.progress.each(job.executor.map(tiled, strips), len(strips)):
        pages.put(row)
    job.tally.bytes_read += 2 * grid.bytes_to_read(grid.window)
    return {"shape": grid.shape, "transform": list(map(float, grid.affine)), "tiles": described(tiles)}


class _Tiles(NamedTuple):
    pages: PageReader
    stored: Stored

    def read(self, window: Window) -> Array:
        side = self.stored.shape[-1]
        near = Window(
            window.top // side, window.left // side, -(-window.bottom // side), -(-window.right // side)
        )
        rows = [
            self.pages.get(
                self.stored.rows(row, row + 1)
                ._replace(shape=self.stored.shape[1:])
                .rows(near.left, near.right)
            )
            for row in range(near.top, near.bottom)
        ]
        samples = np.stack(rows).swapaxes(1, 2).reshape(len(rows) * side, -1)
        return samples[window.within(Window(*(side * at for at in near))).slices]


def read_grid(about: dict[str, Any], pages: PageReader, crs: Crs | None) -> Grid:
    tiles, (rows, columns) = stored_from(about["tiles"]), map(int, about["shape"])
    _, _, *chunk = tiles.shape
    if not 0 < rows * columns <= math.prod(tiles.shape) <= pages.size:
        raise ValueError
    affine = Affine(*map(float, about["transform"]))
    return Grid(
        name=pages.path,
        crs=crs,
        decoding=Decoding(),
        samples=_Tiles(pages, tiles),
        shape=(rows, columns),
        affine=affine,
        chunk=(chunk[0], chunk[1]),
        sample_bytes=0,
        cheap_to_reread=True,
    )


def write_tin(tin: Tin, pages: PageWriter, job: Job) -> dict[str, Any]:
    counts = []
    boxes: list[Array] = [np.empty((0, 4))]
    for block in job.progress.each(tin.stored, len(tin.stored)):
        linked = block.load(tin.store)
        counts.append((pages.address, len(linked.height), block.triangles, block.rim_size, block.first))
        for column, dtype in zip((*columns_of(linked), linked.beyond), _BLOCK_TYPES):
            pages.put(column.astype(dtype, copy=False))
        boxes.append(run_boxes(linked))
    bounds = np.array([(*block.extent, *block.heights[:2]) for block in tin.stored])
    return {
        "blocks": described(pages.put(np.array(counts, np.int64))),
        "bounds": described(pages.put(bounds)),
        **write_boxes(np.concatenate(boxes), pages),
    }


def read_tin(about: dict[str, Any], pages: PageReader, crs: Crs | None) -> Tin:
    counts: list[Any] = pages.get(stored_from(about["blocks"])).tolist()
    bounds: list[Any] = pages.get(stored_from(about["bounds"])).tolist()
    blocks = []
    for (address, vertices, triangles, rim, first), (west, south, east, north, lowest, highest) in zip(
        counts, bounds
    ):
        columns = []
        for dtype, shape in zip(
            _BLOCK_TYPES, [(3, vertices), (3 * triangles,), (3 * triangles,), (triangles,), (rim,)]
        ):
            columns.append(Stored(address, dtype, shape))
            address += dtype.itemsize * math.prod(shape)
        heights, beyond = Heights(lowest, highest, triangles), columns.pop()
        blocks.append(
            StoredBlock(StoredColumns(*columns), first, (west, south, east, north), heights, rim, beyond)
        )
    return Tin(pages.path, crs, Decoding(), blocks, pages)
