"""Tracing the contours of one block at a time.

crossings           the numbering of the points where levels cross a block's edges
interpolate         how far along its edge each crossing lies
sections            crossings put in order as sections of line, with a label on each side
rim_labels          labels on a block's rim, and its part of the terrain's boundary
height_sums         sums of area and height by label, for volumes
partial_map         the result of tracing, which is the input to stitching
parts               references to points in the scratch store
tracing             running a tracer over all blocks
choice              choosing the tracer for a surface
generalising_hooks  the types that tracing shares with `generalise`
squares/            the tracer for grids
triangles/          the tracer for TINs
"""
