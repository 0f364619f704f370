"""Writing a raster from windows of any size in any order.

It is a tiled, compressed GeoTIFF, which GDAL then converts if another format is wanted.

A compressed tile must be written once and whole. So the part of a window that covers only some of a tile
waits in the scratch store, within the budget, until the rest of that tile has come.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, closing
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np

from ...arrays import Array
from ...arrays.scratch import Stored
from ...errors import InputError, OutputError
from ...features.batch import Batch
from ...features.raster import RasterLayout, RasterWindow
from ...runtime.job import Job
from ...runtime.limits import LIMITS
from ...terrain.job_layer import JobLayer
from ...terrain.space import Affine, Window
from ..files.paths import check_encodable
from ..files.staging import Staging
from ..gdal.binding import binding
from ..gdal.interface import RasterWriter, explained

# The formats that keep any grid's values, nodata and place. The GeoTIFF alone needs no second pass.
RASTER_DRIVERS = {
    ".tif": "GTiff",
    ".tiff": "GTiff",
    ".img": "HFA",
    ".asc": "AAIGrid",
    ".bil": "EHdr",
    ".sdat": "SAGA",
    ".nc": "netCDF",
}
_SIDECARS = (".aux.xml", ".ovr", ".msk")  # which would describe the raster that this one replaces


class _PartOfTile(NamedTuple):
    window: Window
    values: Stored


class RasterOutput:
    def __init__(self, staging: Staging, layer: JobLayer, job: Job) -> None:
        self._staging, self._layer, self._job = staging, layer, job
        self._driver = _driver_for(staging.shown, None if callable(layer.raster) else layer.raster)
        check_encodable(staging.path, staging.shown)
        staging.stale = [staging.target.with_name(staging.target.name + own) for own in _SIDECARS]
        staging.check_may_replace()
        self._geotiff = (
            staging.path if self._driver == "GTiff" else staging.path.parent.with_name("whole.tif")
        )
        self._side, self._opened = LIMITS.raster_tile_side, ExitStack()
        self._waiting: dict[Window, list[_PartOfTile]] = defaultdict(list)  # by tile

    def append(self, batch: Batch) -> None:
        given = cast(RasterWindow, batch)
        window = Window(given.top, given.left, given.top + given.shape[0], given.left + given.shape[1])
        for tile in self._job.progress.checking(self._tiles_meeting(window)):
            shared = tile.overlap(window)
            values = given.values[shared.within(window).slices].astype(self._layout.dtype)
            if shared == tile:
                self._write(tile, values)
                continue
            self._waiting[tile].append(_PartOfTile(shared, self._job.scratch.put(values)))
            if sum(part.window.size for part in self._waiting[tile]) == tile.size:
                self._write_waiting(tile)
        self._staging.check_disk()

    def finish(self) -> None:
        for tile in self._job.progress.checking(list(self._waiting)):
            self._write_waiting(tile)
        with explained(self._failure):
            self._writer.finish()
            if self._driver != "GTiff":
                binding.convert_raster(
                    str(self._geotiff), str(self._staging.path), self._driver, self._job.progress.check
                )
                self._staging.check_companions(self._job.progress.warn)
        self._staging.check_room()  # since rasterio does not report a write that fails as the file closes

    def close(self) -> None:
        self._opened.close()

    @cached_property
    def _layout(self) -> RasterLayout:
        return self._layer.layout

    @cached_property
    def _writer(self) -> RasterWriter:
        """It is made late, as a TIN's extent is not known at first."""
        crs = self._layer.terrain.source.crs
        return self._opened.enter_context(
            closing(binding.create_geotiff(str(self._geotiff), self._layout, crs, self._side))
        )

    def _tiles_meeting(self, window: Window) -> Iterator[Window]:
        side = self._side
        from_corner = window._replace(top=window.top // side * side, left=window.left // side * side)
        for top, left, _, _ in from_corner.tiles(side, side) if window.size else ():
            yield Window(top, left, top + side, left + side).overlap(Window(0, 0, *self._layout.shape))

    def _write_waiting(self, tile: Window) -> None:
        values = np.full(tile.shape, self._layout.nodata, self._layout.dtype)
        for part in self._waiting.pop(tile):
            values[part.window.within(tile).slices] = self._job.scratch.get(part.values)
        self._write(tile, values)

    def _write(self, tile: Window, values: Array) -> None:
        with explained(self._failure):
            self._writer.write(tile, values)

    def _failure(self, cause: str) -> OutputError:
        self._staging.check_room()  # for the system's reason, which GDAL may not give
        return self._staging.failure(cause)


def _driver_for(path: str, layout: RasterLayout | None) -> str:
    """A layout that is not known yet will have upright squares."""
    if not (driver := RASTER_DRIVERS.get(Path(path).suffix.lower())):
        raise InputError(
            f"The name {path} gives no raster format. End it in one of: {' '.join(RASTER_DRIVERS)}"
        )
    affine = Affine(*layout.transform) if layout else Affine(0, 1, 0, 0, 0, -1)
    is_plain = (
        not affine.is_rotated and math.isclose(affine.x_a_column, -affine.y_a_row) and affine.x_a_column > 0
    )
    if driver != "GTiff" and not is_plain:
        raise InputError(
            f"The cells of {path} would not be upright squares, which its format needs. Write a .tif."
        )
    return driver
