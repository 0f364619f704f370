"""Raster datasets, through `ReadRaster` and `WriteRaster`, which unlike GDAL's array calls suit any numpy."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from osgeo import gdal

from ....arrays import Array, Bools
from ....errors import Cancelled
from ....features.raster import RasterLayout
from ....terrain.space import Affine, Crs, Window
from ..interface import Band, Failure, Raster, RasterWriter, geotiff_options
from ..libtiff import without_printing
from .calls import Calls, as_options, calling_gdal, driver_named, open_dataset
from .crs import describe_crs

_MOST_CACHED = 64 << 20  # bytes of a raster that is being converted
_COMPILED = getattr(gdal.Dataset.RasterXSize, "fget", None)  # GDAL's other functions are wrapped in Python


def open_raster(path: str) -> Raster:
    return _Raster(path)


class _Raster:
    def __init__(self, path: str) -> None:
        self._path, self._dataset = path, open_dataset(path, gdal.OF_RASTER)

    def band_count(self) -> int:
        return int(self._dataset.RasterCount)

    def subdatasets(self) -> list[str]:
        with calling_gdal():
            return [name for name, _ in self._dataset.GetSubDatasets()]

    def describe(self, number: int) -> Band:
        dataset = self._dataset
        with calling_gdal() as calls:
            band, reference = dataset.GetRasterBand(number), dataset.GetSpatialRef()
            transform = dataset.GetGeoTransform(can_return_null=True)
            columns, rows = band.GetBlockSize()
            points = [] if transform else dataset.GetGCPs()
            reference = dataset.GetGCPSpatialRef() if points else reference
            alphas = (
                own
                for own in range(1, dataset.RasterCount + 1)
                if own != number and dataset.GetRasterBand(own).GetColorInterpretation() == gdal.GCI_AlphaBand
            )
            described = Band(
                self._path,
                number,
                driver=dataset.GetDriver().ShortName,
                files=tuple(dataset.GetFileList() or ()),
                shape=(dataset.RasterYSize, dataset.RasterXSize),
                affine=Affine(*transform) if transform else None,
                crs=describe_crs(reference) if reference else None,
                dtype=_dtype(band),
                nodata=band.GetNoDataValue(),
                has_mask=band.GetMaskFlags() not in (gdal.GMF_ALL_VALID, gdal.GMF_NODATA),
                scale=1.0 if band.GetScale() is None else band.GetScale(),
                offset=band.GetOffset() or 0.0,
                chunk=(rows, columns),
                is_raw=dataset.RasterCount == 1
                and not dataset.GetMetadataItem("COMPRESSION", "IMAGE_STRUCTURE"),
                alpha=next(alphas, None),
                control_points=tuple((own.GCPPixel, own.GCPLine, own.GCPX, own.GCPY) for own in points),
                needs_warping=not transform and any(map(dataset.GetMetadata, ("RPC", "GEOLOCATION"))),
            )
            calls.clear_errors()  # such as a bad tag, or a broken sidecar file
            return described

    def read(self, band: Band, window: Window) -> tuple[Array, Bools | None]:
        with calling_gdal() as calls:
            source = self._dataset.GetRasterBand(band.number)
            values = _read(source, band.dtype, window, calls)
            hidden = _read(source.GetMaskBand(), np.uint8, window, calls) == 0 if band.has_mask else None
            # The host sets the size of GDAL's cache, so flushing is the only way to bound our use of it.
            self._dataset.FlushCache()
        return values, hidden


def create_geotiff(path: str, layout: RasterLayout, crs: Crs | None, tile_side: int) -> RasterWriter:
    return _GeoTiff(path, layout, crs, tile_side)


class _GeoTiff:
    def __init__(self, path: str, layout: RasterLayout, crs: Crs | None, tile_side: int) -> None:
        kind = gdal.GetDataTypeByName("Byte" if layout.dtype == "uint8" else layout.dtype)
        options = as_options(geotiff_options(tile_side))
        with calling_gdal() as calls:
            self._dataset = driver_named("GTiff").Create(path, *layout.shape[::-1], 1, kind, options)
            calls.require(self._dataset)
            self._dataset.SetGeoTransform(tuple(layout.transform))
            self._dataset.SetProjection(crs.wkt if crs else "")
            self._dataset.GetRasterBand(1).SetNoDataValue(layout.nodata)

    @without_printing(_COMPILED)
    def write(self, window: Window, values: Array) -> None:
        with calling_gdal():
            self._dataset.WriteRaster(window.left, window.top, *window.shape[::-1], values.tobytes())
            self._dataset.GetRasterBand(1).FlushCache()

    @without_printing(_COMPILED)
    def finish(self) -> None:
        with calling_gdal():
            self._dataset.FlushCache()
            self._dataset = None  # which closes it

    @without_printing(_COMPILED)
    def close(self) -> None:
        with suppress(Failure), calling_gdal():
            self._dataset = None


def convert_raster(source: str, target: str, driver: str, check: Callable[[], None]) -> None:
    def goes_on(*_: object) -> bool:
        if gdal.GetCacheUsed() > _MOST_CACHED:
            dataset.FlushCache()
        try:
            check()
        except Cancelled:
            return False
        return True

    dataset = open_dataset(source, gdal.OF_RASTER)
    try:
        with calling_gdal() as calls:
            calls.require(driver_named(driver).CreateCopy(target, dataset, callback=goes_on))
    finally:
        check()


def _read(band: Any, dtype: Any, window: Window, calls: Calls) -> Array:
    data = band.ReadRaster(window.left, window.top, *window.shape[::-1])
    calls.require(data is not None)
    band.FlushCache()
    return np.frombuffer(data, dtype).reshape(window.shape)


def _dtype(band: Any) -> np.dtype[Any]:
    name: str = "complex" if gdal.DataTypeIsComplex(band.DataType) else gdal.GetDataTypeName(band.DataType)
    if name == "Byte":
        # Before GDAL 3.7, a signed byte is a Byte with a metadata item.
        is_signed = (band.GetMetadata("IMAGE_STRUCTURE") or {}).get("PIXELTYPE") == "SIGNEDBYTE"
        name = "int8" if is_signed else "uint8"
    return np.dtype(name.lower())
