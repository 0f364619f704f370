"""The interface that both bindings to GDAL implement."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np

from ...arrays import Array, Bools, Floats
from ...errors import IsohypseError
from ...features import wkb
from ...features.batch import Batch
from ...features.raster import RasterLayout
from ...terrain.space import Affine, Crs, Window

ANY_KIND = frozenset({wkb.POINT, wkb.LINE_STRING, wkb.POLYGON})


class Failure(Exception):
    """The error that a binding raises, with GDAL's message."""


@contextmanager
def explained(error_for: Callable[[str], IsohypseError]) -> Iterator[None]:
    """Turn a `Failure` into an error for users."""
    try:
        yield
    except Failure as failure:
        raise error_for(" ".join(str(failure).split()).rstrip(".") or "GDAL gives no reason") from None


class Identity(NamedTuple):
    """The driver that recognises a file, and whether it reads rasters and vectors."""

    driver: str  # empty if no driver recognises the file
    knows_rasters: bool
    knows_vectors: bool


class Band(NamedTuple):
    """The metadata of one raster band."""

    path: str
    number: int  # from 1
    driver: str
    files: tuple[str, ...]  # all files of the dataset
    shape: tuple[int, int]  # rows and columns
    affine: Affine | None
    crs: Crs | None
    dtype: np.dtype[Any]
    nodata: float | None
    has_mask: bool  # whether it has a mask other than its nodata value
    scale: float
    offset: float
    chunk: tuple[int, int]  # the rows and columns of one stored tile or strip
    is_raw: bool  # uncompressed, and not interleaved with other bands
    alpha: int | None = None  # the number of another band, which is 0 where this one is void
    control_points: tuple[tuple[float, ...], ...] = ()  # the column, row, x and y of each, which are in `crs`
    needs_warping: bool = False  # whether it is placed by a sensor's model or by arrays of coordinates


class Raster(Protocol):
    """An open dataset. It serves one thread at a time, and closes when it is dropped."""

    def band_count(self) -> int: ...

    def subdatasets(self) -> list[str]: ...

    def describe(self, number: int) -> Band: ...

    def read(self, band: Band, window: Window) -> tuple[Array, Bools | None]:
        """Return a window's stored values, and which of them the band's mask hides if it has one."""


class RasterWriter(Protocol):
    def write(self, window: Window, values: Array) -> None:
        """Write whole tiles, and keep little or nothing of them in GDAL's cache."""

    def finish(self) -> None:
        """Complete the file. Tiles that were never written are nodata."""

    def close(self) -> None:
        """Release the file, finished or not, and raise nothing."""


def geotiff_options(tile_side: int) -> dict[str, str]:
    tiles = {"TILED": "YES", "BLOCKXSIZE": str(tile_side), "BLOCKYSIZE": str(tile_side)}
    # The default level of 6 takes five times as long, for files that are a sixth smaller.
    return {**tiles, "COMPRESS": "DEFLATE", "ZLEVEL": "1", "BIGTIFF": "IF_SAFER"}


class VectorLayer(NamedTuple):
    """The metadata of one vector layer."""

    path: str
    name: str
    driver: str
    files: tuple[str, ...]  # all files of the dataset
    crs: Crs | None
    fields: list[str]
    kinds: frozenset[int]  # its geometry types, as `wkb` numbers them; a binding gives ANY_KIND if unsure
    size: int  # in features, or less than 1 if counting them would be slow


class Schema(NamedTuple):
    """The definition of a vector layer that is to be created."""

    name: str
    geometry: str | None  # as in `Layer`
    fields: Mapping[str, type]
    has_z: bool
    crs: Crs | None
    options: Mapping[str, str] = {}  # for creating the layer
    widths: Mapping[type, tuple[int, int]] = {}  # width and precision by field type, where needed
    file_options: Mapping[str, str] = {}  # for creating the file


class Writer(Protocol):
    def append(self, batch: Batch) -> None: ...

    def finish(self) -> list[str]:
        """Complete the file, and return GDAL's warnings."""

    def close(self) -> None: ...


class Binding(Protocol):
    """The functions of a binding. Coordinates are always x east and y north, whatever a CRS's axis order."""

    def parse_crs(self, text: str) -> Crs: ...

    def esri_wkt(self, crs: Crs) -> str: ...

    def is_equivalent(self, one: Crs, other: Crs) -> bool: ...

    def horizontal(self, crs: Crs) -> Crs: ...

    def transform(self, points: Floats, source: Crs, target: Crs) -> Floats:
        """Reproject rows of x, y and z. A point that cannot be transformed is not finite in the result."""

    def identify(self, path: str) -> Identity: ...

    def open_raster(self, path: str) -> Raster: ...

    def create_geotiff(
        self, path: str, layout: RasterLayout, crs: Crs | None, tile_side: int
    ) -> RasterWriter: ...

    def convert_raster(self, source: str, target: str, driver: str, check: Callable[[], None]) -> None:
        """Copy a raster into another format. `check` may raise to stop that, where the binding allows it."""

    def list_layers(self, path: str) -> list[VectorLayer]: ...

    def read_features(
        self, path: str, name: str, field: int | None, where: str | None
    ) -> Iterator[tuple[bytes | None, object]]:
        """Yield each feature's geometry as `wkb.decode` takes it, and its value in the field."""

    def driver_for(self, extension: str) -> str | None:
        """Return the driver that writes vector files with this extension, which is given without a dot."""

    def create_layer(self, path: Path, driver: str, schema: Schema) -> Writer:
        """Create a layer. If the file exists, its other layers are kept."""
