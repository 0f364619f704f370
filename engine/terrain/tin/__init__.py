"""A TIN as a terrain.

mesh          what a reader hands over: vertices, and faces of any size
intake        copying meshes into the scratch store
faces         orienting faces, and cutting them into triangles
ordering      sorting the triangles along a Hilbert curve, and cutting that order into blocks
linking       welding vertices and pairing half-edges within a block
seams         pairing half-edges between blocks
overlap       detecting parts of the surface that lie over one another
blocking      the steps above in turn, from meshes to a `Tin`
stored_block  one block in a scratch store or an index
tin           the stored blocks as a `Surface`
blocks        the stored blocks as `Blocks`, loaded with halos
welding       numbering distinct points in external memory, for formats whose faces share them
"""
