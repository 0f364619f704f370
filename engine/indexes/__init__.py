"""The index file, from which contours are read without tracing the terrain. See docs/index-format.md.

An index holds the terrain itself, and persistent B-trees of its triangles in which the key is the rank in the
level ordering and time is height. The tree `levels` lists all contours at one height (Agarwal et al., 2008,
section 4.4). The tree `stretched` finds a single contour (Agarwal, Mølhave and Sadri, 2011, section 5.2). A
compact index has only the first, and uses it for both.

What the file holds:

pages           bytes in checksummed pages, and the catalog that says where everything is
stored_surface  a grid's samples or a TIN's blocks
boxes           packed R-trees, which find a TIN's triangles and those round flats
flat_borders    the triangles round each large flat
times           heights, plain or stretched, as the integer times of a persistent B-tree
items           the record of a triangle while it is sorted and swept
sweep           the nodes of one tier of such a tree, from its items in order of birth
leaves          the encoding of a leaf's triangles
btree           writing a whole tree, and reading its version at one time

Building and opening it:

build           writing a whole index
file            an open index
finding         the choice of the index that a terrain should use

Queries:

sides           the sides by which a line enters and leaves each triangle
stack           separating a level set's triangles into lines
level_sets      all contours at some heights, as features
level_nesting   how the contours of one height nest
windows         a TIN's triangles within a rectangle
fragments       following one contour from fragment to fragment
flat_search     the contours nearest to a point on a flat
queries         the contours through some points, as features, with or without an index
"""
