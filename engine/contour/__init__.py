"""Contour maps.

levels      which heights to draw
crossings   where the levels cross a block's edges, and which crossing follows which
pieces      those crossings in order; with the block's `rim`, a `partial_map`
trace       all blocks as fragments; `grid` and `tin` supply what differs between the two kinds
stitch      fragments joined into rings, round by round
nest        each ring's id, parent and depth, from the last round back to the first
mapping     the steps up to stitching, as every job takes them; a `round_table` keeps rows for later
generalise  dropping rings, smoothing and simplifying
lines       rings cut into features
patches     the regions between lines, numbered as bands
rings       the fields and the outline of each ring
outlines    polygons, from the paths round a band or a ring
ground      sums over each block, from which `volumes` gathers those of each ring
tree        the rings in memory, for programs to walk
walk        one line at a time, for `query`
"""
