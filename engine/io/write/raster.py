"""Writing a raster as a tiled, compressed GeoTIFF, from windows of any size in any order.

A compressed tile must be written once and whole. So the part of a window that covers only some of a tile
waits in the scratch store, within the budget, until the rest of that tile has come.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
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
from ...terrain.space import Window
from ..files.staging import Staging
from ..gdal.binding import binding
from ..gdal.interface import explained

_SIDECARS = (".aux.xml", ".ovr", ".msk")  # which would describe the raster that this one replaces


class _PartOfTile(NamedTuple):
    window: Window
    values: Stored


class RasterOutput:
    def __init__(self, staging: Staging, layer: JobLayer, _name: str, job: Job) -> None:
        if Path(staging.shown).suffix.lower() not in (".tif", ".tiff"):
            raise InputError(f"The raster is a GeoTIFF, so {staging.shown} must end in .tif.")
        staging.check_may_replace()
        self._staging, self._job, self._layout = staging, job, cast(RasterLayout, layer.raster)
        self._whole, self._side = Window(0, 0, *self._layout.shape), LIMITS.raster_tile_side
        self._waiting: dict[Window, list[_PartOfTile]] = defaultdict(list)  # by tile
        with explained(self._failure):
            self._writer = binding.create_geotiff(
                str(staging.path), self._layout, layer.terrain.source.crs, self._side
            )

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
        self._staging.check_room()  # since rasterio does not report a write that fails as the file closes

    def publish(self) -> None:
        target = self._staging.target
        self._staging.publish(stale=[target.with_name(target.name + own) for own in _SIDECARS])

    def close(self) -> None:
        self._writer.close()

    def _tiles_meeting(self, window: Window) -> Iterator[Window]:
        side = self._side
        from_corner = window._replace(top=window.top // side * side, left=window.left // side * side)
        for top, left, _, _ in from_corner.tiles(side, side) if window.size else ():
            yield Window(top, left, top + side, left + side).overlap(self._whole)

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
