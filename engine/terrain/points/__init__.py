"""Points as a terrain. They are triangulated in memory, and the result is a mesh like any other.

cloud       the rules for missing heights, duplicates and long edges
delaunay    the triangulation, by scipy, of every last point
editing     changing a triangulation a few triangles at a time
breaklines  making lines into edges
"""
