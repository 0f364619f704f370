"""Reading just the grid of a raster, for a result that is to match it."""

from __future__ import annotations

from contextlib import closing

from ...errors import InputError, option
from ...features.raster import NODATA, RasterLayout
from ...terrain.terrain import InputFile, OpenTerrain
from ..files.paths import AnyPath, as_path
from ..gdal.crs import horizontal, same_crs
from ..gdal.rasters import Rasters


def layout_like(source: AnyPath, terrain: OpenTerrain) -> RasterLayout:
    """The raster becomes one of the terrain's files, so that no output replaces it."""
    path, crs = as_path(source, "The raster to match"), terrain.source.crs
    with closing(Rasters()) as rasters:
        band = rasters.describe(path, 1)
    if band.affine is None or not band.affine.determinant:
        raise InputError(f"{path} has no place on the map. Give another raster, or {option('cell_size')}.")
    if crs and band.crs and not same_crs(horizontal(crs), horizontal(band.crs)):
        raise InputError(
            f"{path} has the CRS {band.crs.name}, but {terrain.name} has {crs.name}. Reproject one of them, "
            f"or give {option('cell_size')}."
        )
    terrain.files += tuple(map(InputFile, band.files))
    return RasterLayout(band.shape, band.affine, "float64", NODATA)
