"""The topology of a terrain at all heights at once: critical points, contour tree and level ordering.

The papers assume a terrain with no boundary and no two equal heights. So each piece of terrain is closed to a
sphere: every loop of its boundary gets a *virtual vertex* at minus infinity, and a fan of virtual triangles.
Vertices are ordered by height, and then by a number that settles ties.

ordered_block  blocks of triangles whose vertices are in that strict order
stars          the wedges round each vertex, and the monotone paths through them
closing        the virtual triangles that close a block's boundary
seams          the stars that no block holds whole
critical       the peaks, pits and saddles, and the extremum that each of their wedges leads to
nodes          the critical points in order, with multiple saddles split into simple ones
trees          the join, split and contour trees
pruning        prominences, and the contour tree without its shallow peaks and pits
tree_features  the pruned tree as point and line features
ordering       the level ordering of the triangles
stretching     the lift of each arc of the contour tree
arcs           the search for the arc that carries a contour
large_flats    the numbering of large flats across blocks
basins/        the merge tree of the ground below a rising level

Memory holds the half-edges at the seams, a few numbers for each node, and the blocks being worked on.
"""
