"""A TIN as a terrain.

mesh        what a reader hands over: vertices, and faces of any size
intake      those put aside in the scratch store
faces       cutting faces into triangles
ordering    sorting the triangles along a space-filling curve
linking     welding vertices, and pairing half-edges
blocking    these steps in turn
seams       pairing the half-edges that lie between blocks
welding     numbering distinct points outside memory, for formats whose faces share them
overlap     noticing sheets that lie over one another
tin         the blocks in the scratch store
block       one of them in memory
"""
