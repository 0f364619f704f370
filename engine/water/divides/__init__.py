"""Dividing the terrain exactly among labels: watersheds, or the catchments of pour points.

labels         the label of each interval of each edge of one block
strips         the parts into which divides cut triangles, and their areas
trapezoids     parts of triangles between two flow paths
crossings      the ground within triangles whose water meets a line
division       the labels of all blocks, once those on their seams agree
statistics     the area, heights and slope of each label
outlines       the outlines of the labels within one block
seam_outlines  their parts on and beside seams, and the polygons
"""
