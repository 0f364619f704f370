"""The index file, which docs/index-format.md lays out.

pages       bytes, in checksummed pages
ground      the terrain's own blocks in them; `boxes` finds a TIN's triangles
times       heights, plain or stretched, as the times of a persistent B-tree
sweep       the nodes of such a tree, from its items in order of birth
leaves      the triangles of a leaf, as bytes and back
btree       writing a whole tree, and reading it at one time
build       all of a file
file        one that is open; `finding` has the one that a terrain should use
sides       where a line enters and leaves each triangle of a leaf
stack       a level set's triangles, parted into lines
ranges      one line's
shores      the triangles round each large flat; `flats` finds the nearest line among them
"""
