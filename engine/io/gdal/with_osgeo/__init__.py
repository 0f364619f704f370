"""The binding to GDAL through `osgeo`, its own Python package.

calls    capturing GDAL's errors and warnings
crs      coordinate reference systems
rasters  reading rasters, and writing GeoTIFFs
reading  identifying files, and reading vector layers
writing  writing vector layers
"""

from .crs import esri_wkt, horizontal, is_equivalent, parse_crs, transform
from .rasters import convert_raster, create_geotiff, open_raster
from .reading import identify, list_layers, read_features
from .writing import create_layer, driver_for

__all__ = [
    "convert_raster",
    "create_geotiff",
    "create_layer",
    "driver_for",
    "esri_wkt",
    "horizontal",
    "identify",
    "is_equivalent",
    "list_layers",
    "open_raster",
    "parse_crs",
    "read_features",
    "transform",
]
