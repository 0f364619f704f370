"""Reading and writing raster bands."""

from __future__ import annotations

import os
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path

from ...arrays import Array, Bools
from ...errors import InputError, OutputError, option
from ...features.raster import RasterLayout
from ...runtime.limits import LIMITS
from ...terrain.space import Affine, Crs, Window
from ..files.paths import check_encodable
from .binding import binding
from .interface import Band, Failure, Raster, explained

_MOST_IDLE_HANDLES = 32  # a mosaic may have more tiles than a process may have open files


class Rasters:
    """A pool of open datasets. A GDAL handle serves one thread at a time, so each read borrows one."""

    def __init__(self) -> None:
        self._idle: list[tuple[str, Raster]] = []
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type[Rasters], tuple[()]]:
        """Pickle as an empty pool, since a cluster's worker must open its own handles."""
        return Rasters, ()

    def describe(self, path: str, number: int) -> Band:
        check_encodable(path)
        with self._borrow(path) as raster, explained(partial(_unreadable, path)):
            _check_has_band(path, raster, number)
            band = raster.describe(number)
        if band.dtype.kind == "c":
            raise InputError(f"{path} holds complex numbers, not heights. Give a DEM.")
        return band._replace(files=self._with_sources(band))

    def _with_sources(self, band: Band) -> tuple[str, ...]:
        """Return all files of a band. GDAL lists the sources of a VRT, but not those of a nested VRT."""
        files, seen = list(band.files), {os.path.realpath(band.path)}
        for file in files:  # the list grows during the loop
            if file.lower().endswith(".vrt") and (real := os.path.realpath(file)) not in seen:
                seen.add(real)
                with suppress(InputError, Failure), self._borrow(file) as raster:  # reading it will say why
                    files += raster.describe(1).files
        return tuple(dict.fromkeys(files))

    def read(self, band: Band, window: Window) -> tuple[Array, Bools | None]:
        """Return a window's stored values, and which of them the band's mask hides if it has one."""
        with self._borrow(band.path) as raster, explained(partial(_damaged, band.path)):
            return raster.read(band, window)

    def close(self) -> None:
        with self._lock:
            self._idle.clear()

    @contextmanager
    def _borrow(self, path: str) -> Iterator[Raster]:
        with self._lock:
            idle = [index for index, (known, _) in enumerate(self._idle) if known == path]
            raster = self._idle.pop(idle[-1])[1] if idle else None
        with explained(partial(_unreadable, path)):
            raster = raster or binding.open_raster(path)
        yield raster
        with self._lock:
            self._idle.append((path, raster))
            del self._idle[:-_MOST_IDLE_HANDLES]


def is_raster(path: str) -> bool:
    """Return whether a file opens as a raster. Some formats, such as GeoPackage, may hold vectors instead."""
    try:
        binding.open_raster(path)
    except Failure:
        return False
    return True


def write_geotiff(path: str, values: Array, affine: Affine, crs: Crs | None, nodata: float) -> None:
    """Write a small array at once. A job's raster goes through `write.raster` instead."""
    rows, columns = values.shape
    layout = RasterLayout((rows, columns), affine, values.dtype.name, nodata)
    with (
        explained(OutputError),
        closing(binding.create_geotiff(path, layout, crs, LIMITS.raster_tile_side)) as writer,
    ):
        writer.write(Window(0, 0, rows, columns), values)
        writer.finish()


def _check_has_band(path: str, raster: Raster, number: int) -> None:
    if not (count := raster.band_count()) and (parts := raster.subdatasets()):
        names = ", ".join(parts[:5]) + (", ..." if len(parts) > 5 else "")
        raise InputError(f"{path} holds several rasters. Give one of them as the input: {names}")
    if number > count:
        raise InputError(f"{path} has no band {number}, only {count}. Choose one with {option('band')}.")


def _unreadable(path: str, cause: str) -> InputError:
    if "No such file" in cause and not Path(path).exists():
        return InputError(f"{path} does not exist. Check the path.")
    return InputError(
        f"Cannot open {path} as a terrain: {cause}. Give a DEM that GDAL reads, a TIN or points."
    )


def _damaged(path: str, cause: str) -> InputError:
    return InputError(f"Cannot read {path}: {cause}. It may be cut short or damaged; get a new copy.")
