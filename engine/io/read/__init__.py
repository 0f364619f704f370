"""Opening terrains and query points.

opening       `open_terrain`, for files
in_memory     terrains from arrays
query_points  `open_points`
options       the declarations of the input options
assembly      applying the options that all terrains share
spot_heights  further points, from a layer in any CRS
grids_like    the grid of a raster that a result is to match
recognise     choosing the reader for a file
inputs        what the readers of TINs and points share
tiles         raster bands as one grid
text_grids    checking ASCII grids
declared_crs  the CRS that a file declares
layers        vector layers as TINs and points
breaklines    lines as breaklines
attributes    the fields of the features at which a job is run
earthworks    dams and culverts
shapes        shapely's geometries, and geopandas's frames
masks         polygons as a mask
index_files   an index as a terrain, and the index that belongs to a terrain
meshes        PLY, 2DM, LandXML, DXF and Selafin
points        LAS, LAZ and text tables
"""
