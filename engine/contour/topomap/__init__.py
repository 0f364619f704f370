"""A topographic map for one scale: contours in three classes, spot heights, and bands for tints.

design         the interval and the generalising that suit a scale and a terrain's slopes
spots          spot heights at summits, pits and passes
supplementary  the stretches of the half-interval contours that cross gentle ground
ticks          the depression contours on which ticks can be read
features       the map's three layers
"""
