"""Water on the triangles, by steepest descent (de Berg et al., 2011). The terrain is held in memory.

mesh        all triangles, linked
flats       how far each vertex of a flat is from its outlets
field       the way that water crosses each triangle
drops       moving many drops at once; `bundles` does that for paths too long to follow
descents    the ways down from a vertex
drainage    where each vertex drains to; `rim` groups the exits at the terrain's edge
basins      watersheds by number: their minima, their passes, and merging the shallow ones
held        what an open terrain keeps of all that
labels      the watershed of each stretch of each edge
strips      the parts into which divides cut triangles; `outlines` makes polygons of them
trails      paths as lines
places      the points that users give
branches    all ways down, for up-networks
streams     the paths that have a catchment; `gauging` divides the ground among points on them
wedges      the ways down from saddles

The jobs are in `watersheds`, `paths`, `catchments` and `network`.
"""
