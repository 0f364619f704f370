"""Opening terrains and query points.

opening       `open_terrain`, for files
in_memory     terrains from arrays
query_points  `open_points`
options       the declarations of the input options
assembly      applying the options that all terrains share
recognise     choosing the reader for a file
inputs        what the readers of TINs and points share
tiles         raster bands as one grid
layers        vector layers as TINs, points and breaklines
masks         polygons as a mask
index_files   an index as a terrain, and the index that belongs to a terrain
meshes        PLY, 2DM and LandXML
points        LAS, LAZ and text tables
"""
