"""Renderers and labels that make a loaded result look like a finished map.

styler     applying a style when Processing loads a layer
storing    saving a style in its GeoPackage
lines      contours
edits      keeping a style that the user has edited
topomap    the layers of a topographic map
map_group  the group in which those load, with a hillshade
stacking   putting bands under the lines that they would hide
labels     heights along lines and beside points
areas      bands, rings and triangles
graphs     nodes and arcs
water      watersheds, catchments and flow paths
lakes      lakes, floods and their rasters
symbols    the colours and symbols that those share
relations  the relation between a ring and its parent
"""
