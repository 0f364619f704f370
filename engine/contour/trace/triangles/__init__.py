"""Tracing a block of linked triangles, as a TIN has.

tracer            the steps for one block
crossings         each crossing's position, and its successor on its line
triangle_rim      the labels and boundary paths on the rim
rays              which labels are in one patch
triangle_sums     sums of area and height by label, for volumes
triangle_surface  heights and extrema, for generalising
"""
