"""Dividing the terrain exactly among labels: watersheds, or the catchments of pour points.

labels         the label of each interval of each edge of one block
strips         the parts into which divides cut triangles, and their areas
division       the labels of all blocks, once those on their seams agree
outlines       the outlines of the labels within one block
seam_outlines  their parts on and beside seams, and the polygons
"""
