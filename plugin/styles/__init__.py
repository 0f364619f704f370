"""Renderers and labels that make a loaded result look like a finished map.

styler     applying a style when Processing loads a layer
storing    saving a style in its GeoPackage
lines      contours
topomap    a topographic map, and its group of layers
labels     heights along lines and beside points
areas      bands, rings and triangles
graphs     nodes and arcs
water      watersheds, catchments and flow paths
lakes      lakes, floods and their rasters
symbols    the colours and symbols that those share
relations  the relation between a ring and its parent
"""
