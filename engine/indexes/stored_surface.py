"""The terrain itself in an index: a grid's samples in small tiles, or a TIN's blocks as they are."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np

from ..arrays import NONE, Array, listed, ragged
from ..arrays.scratch import Stored
from ..runtime.job import Job
from ..runtime.limits import LIMITS
from ..terrain.grid.grid import Grid
from ..terrain.half_edges import ends_of
from ..terrain.heights import Decoding, Heights
from ..terrain.space import Affine, Crs, Window, holds
from ..terrain.tin.mesh import Polygons
from ..terrain.tin.stored_block import StoredBlock, StoredColumns, columns_of
from ..terrain.tin.tin import Tin
from ..terrain.triangle_block import TriangleBlock
from .boxes import run_boxes, write_boxes
from .pages import PageReader, PageWriter, damaged, described, expect, stored_from

# The types of a TIN block's arrays: the four of `StoredColumns`, and then `beyond`.
_BLOCK_TYPES = [np.dtype(name) for name in ("<f8", "<i4", "<i4", "<i8", "<i8")]


_TILES_A_STRIP = 1024  # that are read and written together


def write_grid(grid: Grid, pages: PageWriter, job: Job) -> dict[str, Any]:
    """Write a grid's samples as square tiles, row by row, and return the grid's entry in the catalog."""
    side = LIMITS.index_tile_side
    strips = list(grid.window.tiles(side, side * _TILES_A_STRIP))
    # A first pass finds one type that holds the samples of every strip.
    dtype = np.result_type(
        *set(job.executor.map(lambda strip: grid.samples.read(strip).dtype, strips))
    ).newbyteorder("<")

    def tiled(strip: Window) -> Array:
        across = math.ceil(strip.shape[1] / side)
        samples = np.zeros((side, across * side), dtype)
        samples[strip.within(strip).slices] = grid.samples.read(strip)
        return samples.reshape(side, across, side).swapaxes(0, 1).copy()

    tiles = Stored(pages.address, dtype, (*(math.ceil(size / side) for size in grid.shape), side, side))
    for row in job.progress.each(job.executor.map(tiled, strips), len(strips)):
        pages.put(row)
    job.tally.bytes_read += 2 * grid.bytes_to_read(grid.window)
    return {"shape": grid.shape, "transform": list(map(float, grid.affine)), "tiles": described(tiles)}


class _Tiles(NamedTuple):
    """The samples of a grid in an index."""

    pages: PageReader
    stored: Stored  # [tile row, tile column, row, column]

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
    tiles = stored_from(about["tiles"], "iuf", None, None, None, None)
    rows, columns = map(int, about["shape"])
    down, across, *chunk = tiles.shape
    expect(chunk[0] == chunk[1] and math.prod(tiles.shape) <= pages.size)
    expect(1 < rows <= down * chunk[0] and 1 < columns <= across * chunk[1])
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
    """Write a TIN's blocks and an R-tree over its triangles, and return the TIN's entry in the catalog."""
    counts = []
    boxes: list[Array] = [np.empty((0, 4))]
    for number, block in job.progress.each(enumerate(tin.stored), len(tin.stored)):
        linked = tin.load(number)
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
    counts: list[Any] = pages.get(stored_from(about["blocks"], "i", None, 5)).tolist()
    bounds: list[Any] = pages.get(stored_from(about["bounds"], "f", len(counts), 6)).tolist()
    expect(counts and np.isfinite(bounds).all())
    blocks: list[StoredBlock] = []
    for (address, vertices, triangles, rim, first), (west, south, east, north, lowest, highest) in zip(
        counts, bounds
    ):
        expect(0 < min(vertices, triangles, rim) <= max(vertices, triangles, rim) < pages.size)
        expect(
            first % 3 == 0 and 0 <= first < 1 << 60 and west < east and south < north and lowest <= highest
        )
        expect(not blocks or first >= blocks[-1].first + 3 * blocks[-1].triangles)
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
    return Tin(pages.path, crs, Decoding(), blocks, pages, check=partial(_check_block, pages.path))


def stored_faces(tin: Tin, job: Job) -> Iterator[Polygons]:
    """Yield the triangles of a stored TIN as a mesh's, so that input options can be applied to them."""
    numbers = tin.blocks().numbers
    for number in job.progress.each(numbers, len(numbers)):
        corners = tin.triangles_of(number)["corners"]
        yield Polygons(corners.reshape(-1, 3), np.full(len(corners), 3))


def _check_block(path: str, stored: StoredBlock, block: TriangleBlock) -> None:
    """Refuse a block that is not a valid mesh within its stated bounds. A cluster's worker may run this."""
    start, twin, (lowest, highest, _) = block.start, block.twin, stored.heights
    is_sound = (
        0 <= start.min() <= start.max() < len(block.height)
        and NONE <= twin.min() <= twin.max() < len(twin)
        and len(block.rim) == len(block.beyond)
        and holds(stored.extent, block.points.real, block.points.imag).all()
        and lowest <= block.height.min() <= block.height.max() <= highest
    )
    paired = np.flatnonzero(twin != NONE)
    if not (
        is_sound
        and (twin[twin[paired]] == paired).all()
        and (start[twin[paired]] == ends_of(start)[paired]).all()
    ):
        raise damaged(path, "a block of its triangles makes no mesh")


def check_seams(tin: Tin, pages: PageReader) -> None:
    """Refuse a TIN in which two blocks disagree on how many half-edges they share."""
    firsts, shared = np.array([block.first for block in tin.stored], np.int64), Counter[tuple[int, int]]()
    for number, block in enumerate(tin.stored):
        beyond = pages.get(cast(Stored, block.beyond))
        shared.update((number, other) for other in listed(ragged.row_at(firsts, beyond[beyond != NONE])))
    is_mutual = all(one != other and shared[other, one] == count for (one, other), count in shared.items())
    pages.require(is_mutual, "its blocks of triangles do not fit together")
