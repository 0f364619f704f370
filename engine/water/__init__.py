"""Flow routing by steepest descent across the triangles, after de Berg, Haverkort and Tsirogiannis (2011).

Unlike the rest of the engine, this package holds the whole terrain in memory.

mesh           the whole terrain as one half-edge mesh
flat_drainage  the order of the vertices by height, with ties on flats broken by distance to an outlet
field          the direction of flow in each triangle, as a flux through each side
drops          tracing many flow paths together, a triangle at a time
bundles        finding the ends of paths that are too long for that, by composing linear maps
descents       the directions of locally steepest descent from each vertex
edge_outlets   the low points of the terrain's boundary, by which exits are grouped
drainage       the next vertex on each vertex's flow path, and the minimum at which the path ends
basins         numbering the watersheds, finding their spill points, and merging shallow pits
held           the cache of all that on an open terrain
labels         the watershed of each interval of each edge
strips         the parts into which divides cut triangles, and their areas
outlines       the polygons of watersheds and catchments
flow_lines     flow paths as polylines
places         query points, located on the mesh
branches       the graph of all locally steepest paths, for up-networks
streams        the paths whose catchments have area
gauging        dividing the terrain among pour points on streams
wedges         the steepest descent in each lower wedge of a saddle

lakes/         standing water, which needs none of the above

The features of the jobs are made in `watersheds`, `paths`, `catchments` and `network`.
"""
