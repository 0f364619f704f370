"""The formats of meshes that GDAL lacks."""
