"""The one contour through a point, found by walking from block to block.

blocks      what a walk asks of a terrain; `grid` and `tin` answer for the two kinds
spots       the triangles at a point, and its height
starts      triangles from which a line may be followed, nearest first
flats       those beside a flat
line        following a line both ways
enclosed    its ring as a polygon, with relief and volume
"""
