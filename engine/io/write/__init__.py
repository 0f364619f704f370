"""Writing layers, whole or not at all.

writing     `write`, which runs a job into its outputs
options     the declarations of its options
report      the counts that it returns
geopackage  GeoPackage, in bulk through SQLite
ogr         the vector formats that OGR writes
raster      GeoTIFF
direct      the base class of the formats that are written without GDAL
dxf         DXF
meshes      PLY and 2DM
preview     a PNG picture of the result
"""
