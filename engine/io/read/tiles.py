"""Raster bands as the tiles of one grid."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array
from ...errors import InputError, option
from ...terrain.grid.grid import Grid
from ...terrain.grid.samples import Mosaic
from ...terrain.heights import Decoding
from ...terrain.space import Affine, Window
from ..files.archives import is_file
from ..files.text import open_text
from ..gdal.crs import same_crs
from ..gdal.interface import Band
from ..gdal.rasters import Rasters

_PIXELS = Affine(0, 1, 0, 0, 0, -1)  # as QGIS places a raster that has no geotransform
_FIT = 0.1  # of a cell: how far a control point may be from where a geotransform puts it
_ALIGNMENT = 0.01  # of a cell: headers in text formats round their corners


class _Tile(NamedTuple):
    """One band of a mosaic, which reads its windows as heights."""

    rasters: Rasters
    band: Band
    decoding: Decoding
    alpha: Band | None  # GDAL itself takes it as a mask only for some data types, and not beside nodata

    def read(self, window: Window) -> Array:
        values, hidden = self.rasters.read(self.band, window)
        if self.alpha:
            is_clear = ~(self.rasters.read(self.alpha, window)[0] > 0)
            hidden = is_clear if hidden is None else hidden | is_clear
        return self.decoding.heights(values, hidden)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle with an absolute path, since a cluster's worker has its own working directory."""
        path = self.band.path
        whole = str(Path(path).absolute()) if os.path.lexists(path) else path
        alpha = self.alpha._replace(path=whole) if self.alpha else None
        return _Tile, (self.rasters, self.band._replace(path=whole), self.decoding, alpha)


def grid_of_tiles(rasters: Rasters, bands: Sequence[Band], decoding: Decoding) -> Grid:
    """Mosaic bands into one grid. Each adds its own nodata, scale and offset to the user's `decoding`."""
    first, *_ = bands = list(map(_georeferenced, bands))
    alphas = [rasters.describe(band.path, band.alpha) if band.alpha else None for band in bands]
    tiles = [_Tile(rasters, band, _decoding_of(band, decoding), alpha) for band, alpha in zip(bands, alphas)]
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
        covered=tuple(
            part.within(whole.within(place)) for band, place in zip(bands, places) for part in _parts(band)
        ),
    )


def _georeferenced(band: Band) -> Band:
    """Give a band the geotransform that its control points amount to. Raise if it would have to be warped."""
    if not (band.control_points or band.needs_warping):
        return band
    column, row, x, y = np.reshape(band.control_points, (-1, 4)).T
    if len(x) >= 3:
        terms = np.column_stack([np.ones(len(x)), column, row])
        steps, _, rank, _ = np.linalg.lstsq(terms, np.column_stack([x - x[0], y - y[0]]), rcond=None)
        steps[0] += x[0], y[0]
        affine = Affine(
            *(
                float(f"{value:.14g}") if abs(value) > 1e-12 * np.abs(steps[1:]).max() else 0.0
                for value in steps.T.ravel()
            )
        )
        if (
            rank == 3
            and affine.determinant
            and np.abs(np.subtract(affine.to_grid(x, y), [column, row])).max() < _FIT
        ):
            return band._replace(affine=affine)
    raise InputError(
        f"{band.path} is placed by control points or a sensor's model, and its cells lie on no regular grid "
        "on the map. Resample it with gdalwarp first."
    )


def _parts(band: Band) -> list[Window]:
    """Return the windows outside which a band is void. Only a VRT with nodata is known to have gaps."""
    whole = Window(0, 0, *band.shape)
    if band.driver != "VRT" or band.nodata is None or not is_file(band.path):
        return [whole]
    with open_text(band.path) as file:
        text = file.read()
    rectangles = [dict(re.findall(r'(\w+)="([^"]*)"', own)) for own in re.findall(r"<DstRect\b[^>]*>", text)]
    if "subClass" in text or not rectangles or len(rectangles) != text.count("<SourceFilename"):
        return [whole]
    with suppress(KeyError, ValueError, OverflowError):
        return [_window_of(own).overlap(whole) for own in rectangles]
    return [whole]


def _window_of(rectangle: Mapping[str, str]) -> Window:
    left, top, columns, rows = (float(rectangle[key]) for key in ("xOff", "yOff", "xSize", "ySize"))
    return Window(math.floor(top), math.floor(left), math.ceil(top + rows), math.ceil(left + columns))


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
