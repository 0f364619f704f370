"""Writing layers, whole or not at all.

writing     `write`, which runs a job into its outputs
publishing  putting a job's files in place together
options     the declarations of its options
report      the counts that it returns
geopackage  GeoPackage, in bulk through SQLite
ogr         an output that OGR writes
formats     what each of OGR's formats needs, and what it loses
raster      GeoTIFF, and the formats that it is converted to
direct      the base class of the formats that are written without GDAL
dxf         DXF
meshes      PLY and 2DM
preview     a PNG picture of the result
"""
