"""Streams, which are the paths whose catchments have area, and pour points on them.

links     the streams of each block, as lines
snapping  the places on streams to which a point may move
gauging   which pour point the water of each vertex reaches first
"""
