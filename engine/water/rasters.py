"""Rasters on a DEM's own grid, from a value for each vertex of each block.

Blocks share the samples on their seams, and a sample may be in the triangles of only one of them. So each
block's last row and column are carried on to its neighbours, and combined there.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from ..arrays import Array, Bools, Floats
from ..features.batch import Batch
from ..features.raster import NODATA, RasterLayout, raster_window
from ..runtime.limits import LIMITS
from ..terrain.grid.blocks import GridBlocks
from ..terrain.grid.grid import Grid
from ..terrain.space import Window
from ..terrain.surface import Blocks
from ..terrain.terrain import OpenTerrain
from ..terrain.vertex_graph import TriangleGraph, VertexGraph


def layout_of(terrain: OpenTerrain, wanted_by: str, *, is_exact: bool = False) -> RasterLayout:
    """With `is_exact`, the raster's type holds every height of the DEM."""
    layout, grid = terrain.raster_layout("float32", nodata=NODATA, wanted_by=wanted_by), terrain.grid
    return layout._replace(dtype="float64") if is_exact and grid and not grid.fits_float32 else layout


class SampleValues(NamedTuple):
    """How a raster is made. Where a sample has several values, `combine` chooses one that is not NaN."""

    field: str
    dtype: str
    combine: Any  # a ufunc
    of_dry: Callable[[Array], Array]  # the values of samples that no water reaches, from their heights
    nodata: float = NODATA

    def of_block(self, blocks: Blocks, number: int, graph: VertexGraph, values: Array) -> Array:
        """Return a block's samples, given `values` by vertex, which are as `of_dry` has them if not wet."""
        values = values.astype(self.dtype, copy=False)
        if isinstance(graph, TriangleGraph):
            values = self.unsplit(values, graph.locations(np.arange(len(values))), graph.is_used())
        return self.of_vertices(blocks, number, values)

    def unsplit(self, values: Array, location: Array, is_used: Bools) -> Array:
        """Combine the values of the copies of each pinch, which follow one another."""
        first_copies = np.flatnonzero(np.append(True, (location[1:] != location[:-1]) | ~is_used[1:]))
        combined: Array = self.combine.reduceat(values, first_copies)
        return combined

    def of_vertices(self, blocks: Blocks, number: int, values: Array) -> Array:
        return values.reshape(cast(GridBlocks, blocks).window(number).with_halo.shape)[1:-1, 1:-1]

    def dry_block(self, blocks: Blocks, number: int) -> Array:
        window = cast(GridBlocks, blocks).window(number).with_samples
        return self.of_dry(cast(Grid, blocks.surface).samples.read(window)).astype(self.dtype)

    def windows(self, blocks: Blocks, results: Iterable[Array]) -> Iterator[Batch]:
        """Yield the raster, given `of_block` for each block in turn."""
        grid, carried = cast(Grid, blocks.surface), defaultdict[tuple[int, int], list[Array]](list)
        if not len(blocks):  # a single row or column
            for window in grid.window.tiles(LIMITS.survey_chunk_side, LIMITS.survey_chunk_side):
                yield self._window(self.of_dry(grid.samples.read(window)).astype(self.dtype), window)
        for values, number in zip(results, blocks.numbers):
            window = cast(GridBlocks, blocks).window(number)
            for strip in carried.pop(window[:2], ()):
                shared = values[: strip.shape[0], : strip.shape[1]]
                self.combine(shared, strip, out=shared)
            carried[window.bottom, window.left].append(values[-1:].copy())
            carried[window.top, window.right].append(values[:, -1:].copy())
            rows, columns = (
                size + (end == whole - 1) for size, end, whole in zip(window.shape, window[2:], grid.shape)
            )
            yield self._window(values[:rows, :columns], window)

    def windows_of_some(
        self, blocks: Blocks, numbers: Sequence[int], results: Iterator[Array]
    ) -> Iterator[Batch]:
        """Do the same, given results for just some blocks. The others are dry."""
        present = set(numbers)
        return self.windows(
            blocks,
            (next(results) if own in present else self.dry_block(blocks, own) for own in blocks.numbers),
        )

    def _window(self, values: Array, place: Window) -> Batch:
        return raster_window(
            self.field,
            np.fmax(values, values.dtype.type(self.nodata)).astype(self.dtype, copy=False),
            place.top,
            place.left,
        )


def _no_depth(heights: Array) -> Array:
    depths: Array = np.abs(heights * np.float32(0))  # which is NaN at a void
    return depths


DEPTHS = SampleValues("depth", "float32", np.fmax, _no_depth)


def depths_under(levels: Floats, heights: Array) -> Floats:
    """Return the depth of each vertex under its level, which is minus infinity where there is no water."""
    depths: Floats = np.maximum(levels - heights, 0)
    return depths
