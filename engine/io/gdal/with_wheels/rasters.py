"""Raster datasets, through rasterio."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.shutil
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.env import get_gdal_config, set_gdal_config
from rasterio.errors import NotGeoreferencedWarning

from ....arrays import Array, Bools
from ....features.raster import RasterLayout
from ....terrain.space import Affine, Crs, Window
from ..interface import Band, Failure, Raster, RasterWriter, geotiff_options
from ..libtiff import without_printing
from .calls import calling_quietly, failing
from .crs import parse_crs

_CACHE_BYTES = 32 << 20


class _SmallCache:
    """A context that shrinks GDAL's cache while any thread is inside it.

    The cache may take a twentieth of all memory, and rasterio has no way to flush it.
    """

    def __init__(self) -> None:
        self._lock, self._readers, self._usual = threading.Lock(), 0, 0

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._readers:
                self._usual = get_gdal_config("GDAL_CACHEMAX")
                set_gdal_config("GDAL_CACHEMAX", min(self._usual, _CACHE_BYTES))
            self._readers += 1
        try:
            yield
        finally:
            with self._lock:
                self._readers -= 1
                if not self._readers:
                    set_gdal_config("GDAL_CACHEMAX", self._usual)


_small_cache = _SmallCache()


def open_raster(path: str) -> Raster:
    return _Raster(path)


def raster_driver(path: str) -> str:
    """Return the driver that opens a file as a raster, or "". XYZ is skipped, as it reads the whole file."""
    try:
        with calling_quietly(), rasterio.Env() as environment:
            drivers = [name for name in environment.drivers() if name != "XYZ"]
            with rasterio.io.DatasetReader(path, driver=drivers) as dataset:
                return str(dataset.driver)
    except Failure:
        return ""


class _Raster:
    def __init__(self, path: str) -> None:
        with calling_quietly() as warnings:
            self._path, self._dataset = path, rasterio.open(path)
        self._is_unplaced = any(warning.category is NotGeoreferencedWarning for warning in warnings)

    def band_count(self) -> int:
        return int(self._dataset.count)

    def subdatasets(self) -> list[str]:
        return [name for key, name in self._dataset.tags(ns="SUBDATASETS").items() if key.endswith("_NAME")]

    def describe(self, number: int) -> Band:
        dataset, at = self._dataset, number - 1
        with calling_quietly(), rasterio.Env():
            is_placed = not (self._is_unplaced or (dataset.transform.is_identity and dataset.gcps[0]))
            points, crs = dataset.gcps if dataset.gcps[0] and not is_placed else ([], dataset.crs)
            is_placed &= not (dataset.transform.is_identity and dataset.rpcs)
            alphas = [own for own, kind in enumerate(dataset.colorinterp, 1) if kind == ColorInterp.alpha]
            return Band(
                self._path,
                number,
                driver=dataset.driver,
                files=tuple(dataset.files),
                shape=dataset.shape,
                affine=Affine(*dataset.get_transform()) if is_placed else None,
                crs=parse_crs(crs.to_wkt(version="WKT2_2019")) if crs else None,
                dtype=np.dtype(dataset.dtypes[at].replace("complex_int16", "complex")),
                nodata=dataset.nodatavals[at],
                has_mask=dataset.mask_flag_enums[at] not in ([MaskFlags.all_valid], [MaskFlags.nodata]),
                scale=dataset.scales[at],
                offset=dataset.offsets[at],
                chunk=dataset.block_shapes[at],
                is_raw=dataset.count == 1 and "COMPRESSION" not in dataset.tags(ns="IMAGE_STRUCTURE"),
                alpha=next((own for own in alphas if own != number), None),
                control_points=tuple((own.col, own.row, own.x, own.y) for own in points),
                needs_warping=not is_placed and any(dataset.tags(ns=name) for name in ("RPC", "GEOLOCATION")),
            )

    def read(self, band: Band, window: Window) -> tuple[Array, Bools | None]:
        ranges = (window.top, window.bottom), (window.left, window.right)
        with failing(), rasterio.Env(), _small_cache():
            values = self._dataset.read(band.number, window=ranges)
            return values, self._dataset.read_masks(
                band.number, window=ranges
            ) == 0 if band.has_mask else None


def create_geotiff(path: str, layout: RasterLayout, crs: Crs | None, tile_side: int) -> RasterWriter:
    return _GeoTiff(path, layout, crs, tile_side)


class _GeoTiff:
    def __init__(self, path: str, layout: RasterLayout, crs: Crs | None, tile_side: int) -> None:
        profile: dict[str, Any] = {"height": layout.shape[0], "width": layout.shape[1], "count": 1}
        profile |= {"dtype": layout.dtype, "nodata": layout.nodata, "crs": crs and crs.wkt}
        profile |= {"transform": rasterio.Affine.from_gdal(*layout.transform), **geotiff_options(tile_side)}
        with calling_quietly(), rasterio.Env():
            self._dataset = rasterio.open(Path(path), "w", driver="GTiff", **profile)

    @without_printing(rasterio.shutil.exists)
    def write(self, window: Window, values: Array) -> None:
        with failing(), rasterio.Env(), _small_cache():
            self._dataset.write(values, 1, window=((window.top, window.bottom), (window.left, window.right)))

    @without_printing(rasterio.shutil.exists)
    def finish(self) -> None:
        with calling_quietly(), rasterio.Env():
            self._dataset.close()

    def close(self) -> None:
        with suppress(Failure):
            self.finish()


def convert_raster(source: str, target: str, driver: str, check: Callable[[], None]) -> None:
    with calling_quietly(), rasterio.Env(), _small_cache():
        rasterio.shutil.copy(source, target, driver=driver)
    check()
