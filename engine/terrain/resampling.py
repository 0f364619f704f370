"""A terrain as a DEM: the choice of its grid, and the windows of its heights."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from ..arrays import Array
from ..errors import InputError, option
from ..features.batch import Batch
from ..features.raster import NODATA, RasterLayout, raster_window
from ..runtime.job import Job
from ..runtime.limits import LIMITS
from .grid.grid import Grid
from .levels import round_numbers
from .sampling import sampled
from .space import Affine, Window, format_coordinates
from .surface import Surface
from .terrain import OpenTerrain

_MOST_CELLS, _LONGEST_SIDE = 1e11, 2**31 - 1  # the second is GDAL's


@dataclass(frozen=True, eq=False)
class Resampling:
    """With neither `cell_size` nor `like`, a DEM keeps its grid, and a TIN gets one that suits its points."""

    terrain: OpenTerrain
    cell_size: float | None
    like: RasterLayout | None

    def layout(self) -> RasterLayout:
        """A TIN must have been read."""
        layout, grid = self.like or self._covering(self.terrain.surface), self.terrain.grid
        if math.prod(layout.shape) > _MOST_CELLS or max(layout.shape) > _LONGEST_SIDE:
            raise InputError(
                f"The DEM would have {layout.shape[0]:.3g} rows and {layout.shape[1]:.3g} columns. Raise "
                f"{option('cell_size')}, which is in the units of the coordinates, or give "
                f"{option('extent')}."
            )
        return (
            layout._replace(dtype="float32")
            if grid and _is_own(grid, layout) and grid.fits_float32
            else layout
        )

    def windows(self, job: Job) -> Iterator[Batch]:
        terrain, has_heights = self.terrain, False
        with job.progress.stage(0, terrain.share_to_survey):
            _, surface = terrain.surveyed(job)
        layout = self.layout()
        affine = Affine(*layout.transform)
        if not (self.cell_size or self.like or terrain.grid):
            job.progress.inform(f"The cell size is {affine.x_a_column:g}, about the spacing of the points.")
        with job.progress.stage(terrain.share_to_survey, 1):
            if isinstance(surface, Grid) and _is_own(surface, layout):
                windows = _copied(surface, job)
            else:
                windows = sampled(surface, affine, Window(0, 0, *layout.shape), job)
            for window, heights in windows:
                has_heights |= not (is_void := np.isnan(heights)).all()
                values = np.where(is_void, NODATA, heights).astype(layout.dtype, copy=False)
                yield raster_window("elev", values, window.top, window.left)
        if not has_heights:
            job.progress.warn(
                f"No cell has its centre on {surface.name}, which spans "
                f"{format_coordinates(surface.extent)}. The DEM is all nodata. Its grid and its cell size "
                "are in the units of those coordinates."
            )

    def _covering(self, surface: Surface) -> RasterLayout:
        """Cells are a whole number of their size from a DEM's corner, or else from the origin."""
        if isinstance(surface, Grid) and self.cell_size is None:
            return RasterLayout(surface.shape, surface.affine, "float64", NODATA)
        if not surface.most_triangles and not isinstance(surface, Grid):
            raise InputError(f"{surface.name} has no triangle, so there is no ground for a DEM to cover.")
        size, (west, south, east, north) = self.cell_size or _spacing(surface), surface.extent
        x, y = (surface.lattice.x, surface.lattice.y) if surface.lattice else (0, 0)
        left, top, right, bottom = np.array([west - x, y - north, east - x, y - south]) / max(size, 1e-99)
        left, top = math.floor(left), math.floor(top)
        shape = max(math.ceil(bottom) - top, 1), max(math.ceil(right) - left, 1)
        return RasterLayout(
            shape, Affine(x + left * size, size, 0, y - top * size, 0, -size), "float64", NODATA
        )


def _spacing(surface: Surface) -> float:
    """Return a round number that is no more than the mean distance between a TIN's vertices."""
    west, south, east, north = surface.extent
    mean = math.sqrt(2 * (east - west) * (north - south) / max(surface.most_triangles, 1)) or 1
    return max(takewhile(lambda size: size <= mean, round_numbers(mean)), default=mean)


def _is_own(grid: Grid, layout: RasterLayout) -> bool:
    """Return whether a layout is a DEM's own, to within a millionth of a cell."""
    corners = np.array([0, grid.shape[1]]), np.array([[0], [grid.shape[0]]])
    shifts = (
        own - other
        for own, other in zip(grid.affine.to_map(*corners), Affine(*layout.transform).to_map(*corners))
    )
    return layout.shape == grid.shape and all(
        np.abs(own).max() < 1e-6 * min(grid.affine.cell_size) for own in shifts
    )


def _copied(grid: Grid, job: Job) -> Iterator[tuple[Window, Array]]:
    """Yield a DEM's samples, even those that voids have left in no triangle."""
    windows = grid.tiles_with_data(grid.window, LIMITS.sampling_window_side, LIMITS.sampling_window_side)
    return zip(windows, job.progress.each(job.executor.map(grid.samples.read, windows), len(windows)))
