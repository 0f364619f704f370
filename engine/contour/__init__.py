"""Contour maps: lines, the rings that they form, and the bands between them.

Each block is traced on its own, and the results are stitched across the seams. This gives the ordered contour
map of Agarwal et al. (2008, Theorem 4.2), but by list ranking, without their level ordering and sweep.

mapping        the steps that every map shares: choosing the levels, tracing and stitching
line_features  a map's lines as features
band_features  its bands as features, and the lines between them
ring_features  its rings as features, with relief and volume
trace/         the contours of one block
assemble/      traced blocks joined into rings, lines and bands
generalise/    dropping rings, and smoothing and simplifying lines
topomap/       a finished map for one scale
walk/          the one contour through a point, followed without tracing the rest
"""
