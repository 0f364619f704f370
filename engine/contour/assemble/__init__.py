"""Assembling the traced blocks into rings, lines and bands.

stitch       partial maps joined into rings, round by round
boundary     open lines joined along the terrain's boundary
round_table  rows about each block, kept to be read after stitching
nest         each ring's id, parent and depth
volumes      each ring's number of children, relief and volume
lines        rings split into line features
rings        the fields and the outline of each ring
patches      connected ground between levels, numbered as bands, with the paths round each
"""
