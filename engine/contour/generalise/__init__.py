"""Generalising a contour map: dropping rings, and smoothing and simplifying lines so that they never cross.

Rings are dropped by tracing twice: the first map shows which rings go, and the second leaves their sections
out. A section is the part of one line inside one block. Sections are smoothed and simplified as their block
is traced. They keep their ends on the block's rim and stay inside it, so blocks are independent of one
another, and stitching is the same as for any other map.

options      the thresholds and tolerances that users give
ring_filter  choosing the rings to drop
prominence   removing hills and depressions of low prominence from the tree of regions
reshaping    smoothing and simplifying the sections of one traced block
polylines    those sections, as points and offsets
smoothing    choosing how strongly to smooth at each station
stations     resampling sections at even spacing, and low-pass filtering the samples
collisions   finding where smoothed lines touch, or have passed over a ring or a void
simplifying  Douglas-Peucker simplification that preserves topology
buckets      a uniform grid, for finding the points near a line segment
"""
