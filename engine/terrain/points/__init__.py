"""Points as a terrain. They are triangulated a tile at a time, and the result is a mesh like any other.

cloud        the steps from survey points to a mesh, with their rules and warnings
tiling       sorting the points into tiles
merging      one point for each position
exact        exact tests of many points at once
flipping     the Delaunay triangulation of one tile
joining      which of a tile's triangles are final, and joining what is left
constraints  which segments of lines a region can insert
terraces     relief for the flat triangles between contour lines
editing      changing a triangulation a few triangles at a time
predicates   which side of a line or a circle one point is on
hull         removing slivers along the outline
breaklines   making lines into edges
"""
