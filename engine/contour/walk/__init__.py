"""The one contour through a point, found by walking from triangle to triangle and from block to block.

walker          following a contour across blocks, which are loaded as it enters them
steps           the types that a walk passes between blocks, and what it asks of each block
triangle_steps  stepping through a block of linked triangles
square_steps    stepping through a block of a grid's squares, by lookup tables
starts          the triangles from which a line may be followed, nearest to the point first
flat_fill       the starts on the border of a flat, found by flood fill
line            collecting the points of one line, in both directions from its start
enclosed        that line's ring as a polygon, with its relief and volume
"""
