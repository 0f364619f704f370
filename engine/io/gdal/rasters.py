"""Reading and writing raster bands."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array, Bools
from ...errors import InputError, IsohypseError, OutputError
from ...terrain.space import Affine, Crs, Window
from .calls import calling_gdal, gdal
from .crs import describe_crs

_MOST_IDLE_HANDLES = 32  # a mosaic may have more tiles than a process may have open files
_GEOTIFF_OPTIONS = ("COMPRESS=DEFLATE", "BIGTIFF=IF_SAFER")


class Band(NamedTuple):
    path: str
    number: int
    files: tuple[str, ...]  # all that make up the dataset
    shape: tuple[int, int]
    affine: Affine | None
    crs: Crs | None
    dtype: np.dtype[Any]
    nodata: float | None
    has_mask: bool  # other than by nodata
    scale: float
    offset: float
    chunk: tuple[int, int]
    is_plain: bool  # a local, uncompressed, tiled GeoTIFF


class Rasters:
    """Open datasets. A GDAL handle serves one thread at a time, so each read borrows one."""

    def __init__(self) -> None:
        self._idle: list[tuple[str, Any]] = []
        self._lock = threading.Lock()

    def describe(self, path: str, number: int) -> Band:
        with self._borrow(path) as dataset, calling_gdal(lambda cause: _unreadable(path, cause)) as calls:
            _check_band(path, dataset, number)
            band, reference = dataset.GetRasterBand(number), dataset.GetSpatialRef()
            transform = dataset.GetGeoTransform(can_return_null=True)
            columns, rows = band.GetBlockSize()
            described = Band(
                path,
                number,
                files=tuple(dataset.GetFileList() or ()),
                shape=(dataset.RasterYSize, dataset.RasterXSize),
                affine=Affine(*transform) if transform else None,
                crs=describe_crs(reference) if reference else None,
                dtype=_dtype(path, band),
                nodata=band.GetNoDataValue(),
                has_mask=band.GetMaskFlags() not in (gdal.GMF_ALL_VALID, gdal.GMF_NODATA),
                scale=1.0 if band.GetScale() is None else band.GetScale(),
                offset=band.GetOffset() or 0.0,
                chunk=(rows, columns),
                is_plain=_is_plain(path, dataset, band),
            )
            calls.forgive()  # such as a bad tag, or a broken sidecar file
            return described

    def read(self, band: Band, window: Window) -> tuple[Array, Bools | None]:
        """The stored values, and which of them the band's mask hides."""

        def damaged(cause: str) -> InputError:
            return InputError(
                f"Cannot read {band.path}: {cause}. It may be cut short or damaged; get a new copy."
            )

        with self._borrow(band.path) as dataset, calling_gdal(damaged) as calls:
            source = dataset.GetRasterBand(band.number)
            parts = [
                (source, band.dtype),
                *([(source.GetMaskBand(), np.dtype(np.uint8))] if band.has_mask else []),
            ]
            arrays = []
            for part, dtype in parts:
                data = part.ReadRaster(window.left, window.top, *window.shape[::-1])
                calls.require(data is not None)
                arrays.append(np.frombuffer(data, dtype).reshape(window.shape))
                part.FlushCache()
            # The size of GDAL's cache is the host's business, so we keep nothing in it.
            dataset.FlushCache()
        return arrays[0], arrays[1] == 0 if band.has_mask else None

    def close(self) -> None:
        with self._lock:
            self._idle.clear()

    @contextmanager
    def _borrow(self, path: str) -> Iterator[Any]:
        with self._lock:
            idle = [index for index, (known, _) in enumerate(self._idle) if known == path]
            dataset = self._idle.pop(idle[-1])[1] if idle else None
        dataset = dataset or _open(path)
        yield dataset
        with self._lock:
            self._idle.append((path, dataset))
            del self._idle[:-_MOST_IDLE_HANDLES]


def write_geotiff(
    path: str,
    values: Array,
    transform: Sequence[float],
    crs: Crs | None,
    nodata: float,
    failure: Callable[[str], IsohypseError] = OutputError,
) -> None:
    """The values are Float32 or Int32."""
    (rows, columns), kind = values.shape, gdal.GetDataTypeByName(values.dtype.name)
    with calling_gdal(failure) as calls:
        dataset = gdal.GetDriverByName("GTiff").Create(path, columns, rows, 1, kind, list(_GEOTIFF_OPTIONS))
        calls.require(dataset)
        dataset.SetGeoTransform(transform)
        dataset.SetProjection(crs.wkt if crs else "")
        dataset.GetRasterBand(1).SetNoDataValue(nodata)
        dataset.WriteRaster(0, 0, columns, rows, values.tobytes())
        dataset.FlushCache()
        del dataset


def _open(path: str) -> Any:
    with calling_gdal(lambda cause: _unreadable(path, cause)) as calls:
        dataset = gdal.OpenEx(path, gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR)
        calls.require(dataset)
        calls.forgive()
    return dataset


def _unreadable(path: str, cause: str) -> InputError:
    if "No such file" in cause and not Path(path).exists():
        return InputError(f"{path} does not exist. Check the path.")
    return InputError(
        f"Cannot open {path} as a terrain: {cause}. Give a DEM that GDAL reads, a TIN or points."
    )


def _check_band(path: str, dataset: Any, number: int) -> None:
    if not dataset.RasterCount and (parts := dataset.GetSubDatasets()):
        names = ", ".join(name for name, _ in parts[:5]) + (", ..." if len(parts) > 5 else "")
        raise InputError(f"{path} holds several rasters. Give one of them as the input: {names}")
    if number > dataset.RasterCount:
        raise InputError(f"{path} has no band {number}, only {dataset.RasterCount}. Choose one with --band.")


def _dtype(path: str, band: Any) -> np.dtype[Any]:
    name: str = gdal.GetDataTypeName(band.DataType)
    if gdal.DataTypeIsComplex(band.DataType):
        raise InputError(f"{path} holds complex numbers ({name}), not heights. Give a DEM.")
    if name == "Byte":
        # Before GDAL 3.7, a signed byte is a Byte with a note.
        is_signed = (band.GetMetadata("IMAGE_STRUCTURE") or {}).get("PIXELTYPE") == "SIGNEDBYTE"
        name = "int8" if is_signed else "uint8"
    return np.dtype(name.lower())


def _is_plain(path: str, dataset: Any, band: Any) -> bool:
    return (
        dataset.GetDriver().ShortName == "GTiff"
        and not path.startswith("/vsi")
        and dataset.GetMetadataItem("COMPRESSION", "IMAGE_STRUCTURE") is None
        and dataset.RasterCount == 1
        and max(band.GetBlockSize()) <= 256
    )
