"""Valid polygons of bounded size, from the paths that bound them.

paths       a shape's boundary in any order, with the shape on the left
untangle    a boundary that touches itself, or runs back along a slit, made fit to link
loops       paths linked end to end into simple loops
arrange     each hole given to its shell
cut         shapes divided by straight lines
huge        the same, for a shape that does not fit in memory
shaper      all of these in turn

A point is a complex number here, so that numpy compares, sorts and moves it as one value.
"""
