"""Water on the terrain: where it stands, and where it runs.

lakes/         filled DEMs, lakes and floods
routing/       where the water of each vertex goes, and paths across blocks
divides/       dividing the terrain among watersheds or catchments
streams/       the river network, and pour points on it
catchments/    the ground that drains to points, lines and polygons
rain/          the lakes that a given rain leaves
outline_store  polygons, from the outlines that the blocks find
rasters        a value for each sample of a DEM, from all blocks
slivers        a warning of the thin triangles on a convex hull, which dam valleys

The features of the other jobs on running water are made in `watersheds`, `paths` and `network`.
"""
