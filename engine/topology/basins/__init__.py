"""The merge tree of a terrain's basins, built block by block. Compare Barnes (2016).

A *basin* is the vertices from which one way down along edges leads to a minimum, and a *pass* is an edge
between two basins, at the height of its upper end. As a level rises, the ground below it merges at the
passes.

A block solves all that closes within it. It hands on only its *terminals*, which are the basins on its seams,
and the passes that join those. All of that is one small graph, whose solution the blocks then take up.

block       the basins and passes of one block
boundary    which loops of the terrain's boundary are outer edges, and which are voids
outlets     where water may leave, as further passes
seam_graph  what the blocks hand on, joined across their seams
prominence  which minima are prominent
"""
