"""Making valid polygons of bounded size from the paths that bound them.

paths     the outlines of shapes, as directed polylines in any order
untangle  noding outlines that touch themselves, or run both ways along a slit
loops     linking paths end to end into simple loops
arrange   grouping loops into polygons, by giving each hole to its shell
boxes     finding which points are in which bounding boxes
cut       dividing shapes by axis-parallel lines
oversized the same, for a shape that does not fit in memory
outlines  features from paths in the scratch store, a batch at a time
shaper    untangling, arranging and cutting in turn, to make a batch of features

A *shape* is an area that becomes one polygon or several, and a path's *owner* is the number of its shape. A
*loop* is a polygon's shell or one of its holes; "ring" is kept for the rings of a contour map. A point is a
complex number, x + iy, so that numpy compares, sorts and moves it as one value.
"""
