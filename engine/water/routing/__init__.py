"""Where water goes, by steepest descent across the triangles (de Berg, Haverkort and Tsirogiannis, 2011).

Within one block:

mesh        the block's triangles, with lengths on the ground
flats       the distance across each flat to its outlets
field       the direction of flow in each triangle
descents    the directions of locally steepest descent from each vertex
drops       tracing many paths together, a triangle at a time
bundles     finding the ends of paths that are too long for that, by composing linear maps
legs        the path from each vertex to the next one that it meets

For the whole terrain:

rims        the rims of all blocks, joined across the seams
boundary    where water leaves the terrain, and the low points by which exits are grouped
flat_seams  the distances on the flats that span blocks
fields      all that a block needs in order to have its field
drainage    the forest of legs across blocks, and the minimum at which each path ends
overflows   which minima overflow, over which passes, and the ids of the watersheds
prepared    keeping all that on an open terrain

Answering questions:

places      query points, as the starts of paths
tracing     following paths from block to block
flow_lines  paths as polylines
branches    up-networks
wedges      the steepest descent in each lower wedge of a saddle
"""
