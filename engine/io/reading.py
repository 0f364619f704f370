"""Opening a terrain from raster files or from an array."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Union

import numpy as np
from numpy.typing import ArrayLike

from ..checks import finite_number, number, whole_number
from ..errors import InputError
from ..terrain.grid import Grid
from ..terrain.samples import ArraySamples, Decoding
from ..terrain.space import Affine
from ..terrain.terrain import Source, Terrain
from .gdal.crs import parse_crs
from .gdal.masks import PolygonMask
from .gdal.rasters import Rasters
from .tiles import grid_of_tiles

AnyPath = Union[str, "os.PathLike[str]"]


def open_terrain(
    source: AnyPath | Iterable[AnyPath],
    *,
    band: int = 1,
    nodata: float | Iterable[float] | None = None,
    file_nodata: bool = True,
    void_ranges: Iterable[tuple[float, float]] = (),
    z_factor: float = 1,
    crs: str | None = None,
    extent: Sequence[float] | None = None,
    mask: AnyPath | None = None,
) -> Terrain:
    """Open a raster, or several on one grid as a mosaic. Only their headers are read yet.

    nodata:      stored values that are voids, as well as the file's own unless `file_nodata` is false
    void_ranges: pairs of heights between which samples are voids, after the band's scale and offset
    z_factor:    multiplies the heights
    crs:         assigns a CRS; nothing is reprojected
    extent:      xmin, ymin, xmax, ymax of the samples to keep
    mask:        a vector file, in any CRS; samples outside its polygons are voids
    """
    paths = [os.fspath(path) for path in ([source] if isinstance(source, (str, os.PathLike)) else source)]
    if not paths:
        raise InputError("No terrain is given. Name at least one raster.")
    ranges = [(number("A void range", low), number("A void range", high)) for low, high in void_ranges]
    decoding = _decoding(nodata, z_factor)._replace(void_ranges=ranges)
    band_number = whole_number("The band", band, 1)
    rasters = Rasters()
    bands = [rasters.describe(path, band_number) for path in paths]
    if not file_nodata:
        bands = [band._replace(nodata=None) for band in bands]
    if crs is not None:
        assigned = parse_crs(crs)
        bands = [band._replace(crs=assigned) for band in bands]
    grid, sources = _limited(grid_of_tiles(rasters, bands, decoding), extent, mask)
    return Terrain(grid, (*sources, *(Source(file) for band in bands for file in band.files)), rasters.close)


def terrain_from_array(
    heights: ArrayLike,
    *,
    transform: Sequence[float] | None = None,
    nodata: float | Iterable[float] | None = None,
    z_factor: float = 1,
    crs: str | None = None,
    extent: Sequence[float] | None = None,
    mask: AnyPath | None = None,
) -> Terrain:
    """A terrain on a two-dimensional array, which may be masked or mapped from a file, and is not copied.

    `transform` is a geotransform in GDAL's order. By default cells are 1 by 1, row 0 is the northmost, and
    the south-west corner is the origin. The other options are those of `open_terrain`.
    """
    values = np.asanyarray(heights)
    if values.ndim != 2 or not values.size or values.dtype.kind not in "biuf":
        raise InputError(
            f"Heights must be rows and columns of numbers, not {values.dtype} of shape {values.shape}."
        )
    shape, decoding = (values.shape[0], values.shape[1]), _decoding(nodata, z_factor)
    grid = Grid(
        "The array",
        ArraySamples(values, decoding),
        shape,
        Affine(0, 1, 0, shape[0], 0, -1)
        if transform is None
        else Affine(*_numbers("transform", transform, 6)),
        None if crs is None else parse_crs(crs),
        decoding,
        chunk=(1, shape[1]),
        sample_bytes=values.itemsize,
        cheap_to_reread=True,
    )
    return Terrain(*_limited(grid, extent, mask))


def _decoding(nodata: float | Iterable[float] | None, z_factor: float) -> Decoding:
    factor = finite_number("The z factor", z_factor)
    if factor == 0:
        raise InputError("A z factor of 0 would flatten the terrain. Give another, or leave it out.")
    values = () if nodata is None else nodata if isinstance(nodata, Iterable) else [nodata]
    return Decoding([number("The nodata value", value) for value in values], z_factor=factor)


def _limited(
    grid: Grid, extent: Sequence[float] | None, mask: AnyPath | None
) -> tuple[Grid, tuple[Source, ...]]:
    """The grid within an extent and a mask, and the files read for that."""
    if extent is not None:
        west, south, east, north = _numbers("extent", extent, 4)
        if west >= east or south >= north:
            raise InputError(f"The extent {west} {south} {east} {north} is empty. Give XMIN YMIN XMAX YMAX.")
        grid = grid.cropped((west, south, east, north))
    if mask is None:
        return grid, ()
    polygons = PolygonMask(os.fspath(mask), grid.affine, grid.crs)
    grid = replace(grid.masked(polygons), name=f"{grid.name} within {polygons.path}")
    return grid, (Source(polygons.path, polygons.layer_name),)


def _numbers(name: str, values: Sequence[float], count: int) -> list[float]:
    if len(values) != count:
        raise InputError(f"The {name} must be {count} numbers, not {len(values)}.")
    return [finite_number(f"Each part of the {name}", value) for value in values]
