"""The shape of a terrain at all heights at once.

Each piece of terrain is closed to a sphere: every loop of its edge gets a *virtual* vertex, infinitely low,
and a fan of virtual triangles. Vertices are ordered by height, and then by a number that settles ties.

sheets      the terrain as blocks of linked triangles, whatever its kind
flats       the large ones, numbered across sheets
stars       the wedges round each vertex, and the monotone paths through them
seams       the vertices that sheets share, and the virtual ones
critical    peaks, pits and saddles, with the extrema that their wedges lead to
nodes       those in order, with multiple saddles split into simple ones
trees       the join, split and contour trees
pruning     the contour tree without its shallow bumps
ordering    the level ordering
stretching  how far each arc of the contour tree is lifted
arcs        finding the arc that carries a contour
jobs        `tree` and `level_ordering`

Memory holds the seams, the critical points and the current sheets.
"""
