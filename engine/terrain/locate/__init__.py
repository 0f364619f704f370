"""Point location: finding the triangles at a point, while reading only the blocks near it.

point   the triangles that contain a point, and its height
reader  loading blocks on demand, through the terrain's cache
"""
