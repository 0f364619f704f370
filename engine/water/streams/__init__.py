"""Streams, which are the paths whose catchments have area, and pour points on them.

forest        where the water of each node goes, through the sinks that overflow, and roughly how much it is
block_paths   the legs of one block that carry streams
links         all streams of a block, down to the smallest crease
segments      the streams of a block that drain at least some area
snapping      the places on streams to which a point may move
gauging       which pour point the water of each vertex reaches first
arcs          the streams of all blocks, joined and directed through the lakes
reaches       those streams, cut at confluences and at given points
features      the reaches, their sub-basins and the raster of accumulation
"""
