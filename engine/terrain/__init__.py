"""Terrains, and the blocks in which algorithms see them.

terrain         the object that users open, and the engine's view of it
surface         the interface that DEMs and TINs share: a surface, and its division into blocks
triangle_block  one block in memory, as a half-edge mesh
half_edges      the index arithmetic of half-edges, and fans and pinches
vertex_graph    one block in memory, as a graph of vertices and edges
overlay         the parts of lines that lie in each triangle
earthworks      dams and culverts, as changes to the heights of a few vertices
cache           the blocks that queries have read most recently
heights         turning stored values into heights and voids
levels          which heights to draw or to flood, and which band between them each vertex is in
space           extents, raster windows, geotransforms and the CRS
measure         lengths and areas, on the plane or on the ellipsoid
job_layer       a layer, with the terrain and the function that compute it
grid/           a DEM as a surface
tin/            a TIN as a surface
points/         triangulating points into a TIN
locate/         point location
"""
