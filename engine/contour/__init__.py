"""Contour maps.

levels      which heights to draw
crossings   where the levels cross a block's edges, and which crossing follows which
trace       a block's crossings as pieces of line; with `rim` and `rays`, a `Fragment`
stitch      fragments joined into rings, round by round
nest        each ring's id, parent and depth, from the last round back to the first
lines       rings cut into features
"""
