"""Raster bands as the tiles of one grid."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array
from ...errors import InputError, option
from ...terrain.grid.grid import Grid
from ...terrain.grid.samples import Mosaic
from ...terrain.heights import Decoding
from ...terrain.space import Affine, Window
from ..gdal.crs import same_crs
from ..gdal.interface import Band
from ..gdal.rasters import Rasters

_PIXELS = Affine(0, 1, 0, 0, 0, -1)  # as QGIS places a raster that has no geotransform
_ALIGNMENT = 0.01  # of a cell: headers in text formats round their corners


class _Tile(NamedTuple):
    """One band of a mosaic, which reads its windows as heights."""

    rasters: Rasters
    band: Band
    decoding: Decoding

    def read(self, window: Window) -> Array:
        return self.decoding.heights(*self.rasters.read(self.band, window))

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle with an absolute path, since a cluster's worker has its own working directory."""
        path = self.band.path
        whole = str(Path(path).absolute()) if os.path.lexists(path) else path
        return _Tile, (self.rasters, self.band._replace(path=whole), self.decoding)


def grid_of_tiles(rasters: Rasters, bands: Sequence[Band], decoding: Decoding) -> Grid:
    """Mosaic bands into one grid. Each adds its own nodata, scale and offset to the user's `decoding`."""
    first = bands[0]
    tiles = [_Tile(rasters, band, _decoding_of(band, decoding)) for band in bands]
    places = [Window(0, 0, *first.shape), *(_place(band, first) for band in bands[1:])]
    tops, lefts, bottoms, rights = zip(*places)
    whole = Window(min(tops), min(lefts), max(bottoms), max(rights))
    # The tile nearest the corner gives the origin, so that the order of the files cannot change a digit.
    place, anchor = min(zip(places, bands), key=lambda pair: pair[0])
    return Grid(
        name=first.path if len(bands) == 1 else f"The mosaic of {first.path} and {len(bands) - 1} more",
        samples=Mosaic([(place.within(whole), tile) for place, tile in zip(places, tiles)]),
        shape=whole.shape,
        affine=(anchor.affine or _PIXELS).of_window(whole.within(place)),
        crs=first.crs,
        decoding=tiles[0].decoding,
        chunk=first.chunk,
        sample_bytes=first.dtype.itemsize,
        cheap_to_reread=all(map(_is_cheap_to_reread, bands)),
        warnings=() if first.affine else (f"{first.path} has no geotransform, so coordinates count cells.",),
        is_in_files=True,
    )


def _is_cheap_to_reread(band: Band) -> bool:
    """Return whether a band is in a local, uncompressed, tiled GeoTIFF."""
    return (
        band.driver == "GTiff" and band.is_raw and max(band.chunk) <= 256 and not band.path.startswith("/vsi")
    )


def _decoding_of(band: Band, decoding: Decoding) -> Decoding:
    nodata = [*decoding.nodata, *([] if band.nodata is None else [band.nodata])]
    return decoding._replace(nodata=nodata, scale=band.scale, offset=band.offset)


def _place(band: Band, first: Band) -> Window:
    """Return the window that a band covers on the first band's grid. Raise if the two are not aligned."""
    if not same_crs(band.crs, first.crs):
        names = [crs.name if crs else "none" for crs in (band.crs, first.crs)]
        raise InputError(
            f"{band.path} has the CRS {names[0]}, but {first.path} has {names[1]}. Warp the tiles to one "
            f"CRS, or assign one with {option('crs')} if they do share it."
        )
    if not (band.affine and first.affine and first.affine.determinant):
        raise InputError(f"{band.path} and {first.path} make no mosaic: each tile needs a geotransform.")
    rows, columns = band.shape
    corners = np.array([[0, columns, 0], [0, 0, rows]])
    shifts = np.array(first.affine.to_grid(*band.affine.to_map(*corners))) - corners
    shift = np.round(shifts[:, :1])
    if not np.abs(shifts - shift).max() <= _ALIGNMENT:
        raise InputError(
            f"{band.path} is not on the grid of {first.path}: their cells differ in size or position. "
            "Resample the tiles to one grid first, for example with gdalwarp -tap."
        )
    left, top = map(int, shift.ravel())
    return Window(top, left, top + rows, left + columns)
