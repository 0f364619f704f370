"""What algorithms hand to writers: layers, as batches of features or windows of a raster.

batch         some features, held as arrays of coordinates, offsets and field values
blobs         geometries as a GeoPackage stores them
layer         the result of a job, as users see it
long_lines    cutting long lines into features of bounded size
nesting_tree  the rings of a `nesting` layer as a tree in memory
raster        the layout of a raster result, and its windows
unanswered    the warning about input points that got no result
wkb           encoding and decoding well-known binary
"""
