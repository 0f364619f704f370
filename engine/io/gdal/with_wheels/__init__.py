"""GDAL through the wheels of rasterio, pyogrio and pyproj."""

from .crs import esri_wkt, is_equivalent, parse_crs, transform
from .rasters import create_geotiff, open_raster
from .reading import identify, list_layers, read_features
from .writing import create_layer, driver_for

__all__ = [
    "create_geotiff",
    "create_layer",
    "driver_for",
    "esri_wkt",
    "identify",
    "is_equivalent",
    "list_layers",
    "open_raster",
    "parse_crs",
    "read_features",
    "transform",
]
