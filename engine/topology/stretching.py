"""The stretched terrain of Agarwal, Mølhave and Sadri (2011, section 4.2).

Each saddle raises a hill, or lowers a depression, by a whole multiple of the terrain's range of heights. That
keeps every contour and the level ordering, but moves contours that would interrupt one another to different
heights. A contour then has at most three fragments: runs of its triangles that are consecutive in the level
ordering of its level set (Theorem 4.1).

The paper adds the multiple to each height, which in floating point would lose the height's digits. Here a
stretched height is a pair: the *lift*, which stands for the multiple, and then the height itself.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import NONE, Ints
from ..arrays.graphs import roots_and_depths
from ..arrays.lists import root_forest
from .trees import ContourTree


def lifts(tree: ContourTree) -> Ints:
    """Return the lift of each node's arc to its parent. Only their order matters, so they count from 0."""
    parent, size, (to_head, to_tail) = tree.parent, tree.size, _children_toward(tree)
    # A saddle stretches its arc toward the head, by the number of leaves in the subtree toward the tail.
    stretch = np.zeros(len(parent), np.int64)
    stretch[parent[to_tail]] = (size[to_tail] + 1) // 2
    np.negative(stretch, out=stretch, where=~tree.is_hill)
    at_parent = np.zeros_like(stretch)
    at_parent[to_head] = stretch[parent[to_head]]
    # An arc is stretched at the saddle's end. So an arc to a child is lifted with the child's subtree, but a
    # saddle whose head lies beyond its parent lifts only the arcs of its descendants.
    stretch[parent[to_head]] = 0
    stretch += at_parent
    at_parent += roots_and_depths(parent, stretch)[1]
    return np.searchsorted(np.unique(at_parent), at_parent).astype(np.int32)


def _children_toward(tree: ContourTree) -> Iterator[Ints]:
    """Yield the children of saddles whose subtrees hold those saddles' heads, and then their tails."""
    ends, place = _heads_and_tails(tree), tree.preorder()
    child = np.flatnonzero(tree.nodes.is_saddle[tree.parent] & (tree.parent != NONE)).astype(np.int32)
    for end in ends:
        within = place[end[tree.parent[child]]] - place[child]
        yield child[(within >= 0) & (within < tree.size[child])]


def _heads_and_tails(tree: ContourTree) -> Ints:
    """Return the head and the tail of each node that is a saddle, as [head or tail, node].

    A saddle links two peaks or two pits in a cut tree, and its head is the one nearer to that tree's root.
    The root of the pits is the outside, and the root of the peaks is the one that the path up from the
    outside reaches.
    """
    nodes, outside = tree.nodes, np.flatnonzero(tree.parent == NONE)
    ends = np.zeros((2, len(tree.parent)), np.int32)
    for is_positive, stored in ((True, nodes.above), (False, nodes.below)):
        saddle = np.flatnonzero(nodes.is_saddle & (tree.is_positive == is_positive))
        links = tree.critical.scratch.get(stored)
        (one, other), roots = links[saddle].T, links[outside, 0] if is_positive else outside
        del links
        is_forward = root_forest(len(tree.parent), one, other, roots)[one] == other
        ends[:, saddle] = np.where(is_forward, [other, one], [one, other])
    return ends
