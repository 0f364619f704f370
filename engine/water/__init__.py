"""Water on the terrain: where it stands, and where it runs.

lakes/         filled DEMs, lakes and floods
routing/       where the water of each vertex goes, and paths across blocks
divides/       dividing the terrain among watersheds or catchments
streams/       the paths that have catchments, and pour points on them
outline_store  polygons, from the outlines that the blocks find
rasters        a value for each sample of a DEM, from all blocks

The features of the jobs on running water are made in `watersheds`, `paths`, `catchments` and `network`.
"""
