"""The only code that imports GDAL. No GDAL object leaves this package.

GDAL's own bindings have no wheel, so there are two thin ways to reach it. The rules and the messages are
written once, in the modules that call them.

interface    the types and functions that a binding must offer
with_osgeo   the binding for GDAL's own `osgeo`, used where that imports, as it always does in QGIS
with_wheels  the binding for rasterio, pyogrio and pyproj
binding      the choice between the two
crs          parsing and comparing CRSs, and reprojecting points
features     reading vector layers
libtiff      keeping libtiff from printing when a write fails
rasters      reading raster bands from many threads

The host process may have its own use for GDAL, so Isohypse leaves the global state as it found it: the
exception mode, the cache size and the configuration.
"""
