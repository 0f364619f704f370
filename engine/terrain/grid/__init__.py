"""A DEM as a terrain: samples, the squares between them, and blocks of those.

grid          the DEM as a `Surface`
samples       sources of heights: arrays, masked areas and mosaics
edge_table    rasterising mask polygons
survey        the first pass, which measures the range of heights
squares       the faces and half-edges of one square, and lookup tables for them
square_block  a window of squares in memory, whose half-edges are implicit
square_graph  the same as a graph of vertices
linking       the same as a `TriangleBlock`
blocks        the division into blocks
triangles     the triangles in order of id, for the jobs that write them
"""
