"""Points as a terrain. They are triangulated in memory, and the result is a mesh like any other.

cloud       the steps from survey points to a mesh, with their rules and warnings
merging     one point for each position
delaunay    the triangulation, by scipy, of every last point
editing     changing a triangulation a few triangles at a time
predicates  which side of a line or a circle a point is on
hull        the outline
breaklines  making lines into edges
"""
