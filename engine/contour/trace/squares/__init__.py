"""Tracing a block of a grid by marching squares, without linking its triangles.

tracer          the steps for one block
crossings       each crossing's position, and its successor on its line
square_rim      the labels and boundary segments on the rim
rays            which labels are in one patch
square_sums     sums of area and height by label, for volumes
square_surface  heights and extrema, for generalising
"""
