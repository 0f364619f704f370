"""Finding the triangles at a point, without reading more of the terrain than that takes."""
