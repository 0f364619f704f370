"""A TIN as a terrain.

mesh        what a reader hands over: vertices, and faces of any size
intake      those put aside in the scratch store, and fetched again as triangles
faces       cutting faces into triangles
linking     welding corners into vertices, and pairing half-edges
blocking    sorting the triangles along a space-filling curve, into linked blocks
seams       pairing the half-edges that lie between blocks
overlap     noticing sheets that lie over one another
tin         the blocks in the scratch store
block       one of them in memory
"""
