"""The stretched terrain of Agarwal, Mølhave and Sadri (2011, section 4.2).

Each saddle raises a hill, or lowers a depression, by a whole multiple of the terrain's range of heights. That
keeps every contour and the level ordering, but moves contours that would interrupt one another to different
heights. A contour then has at most three fragments: runs of its triangles that are consecutive in the level
ordering of its level set (Theorem 4.1).

The paper adds the multiple to each height, which in floating point would lose the height's digits. Here a
stretched height is a pair: the *lift*, which stands for the multiple, and then the height itself.
"""

from __future__ import annotations

import numpy as np

from ..arrays import NONE, Bools, Ints
from ..arrays.graphs import roots_and_depths
from ..arrays.lists import preorder, root_forest
from .trees import ContourTree


def lifts(tree: ContourTree) -> Ints:
    """Return the lift of each node's arc to its parent. Only their order matters, so they count from 0."""
    parent, saddle = tree.parent, np.flatnonzero(tree.nodes.is_saddle)
    place, size = preorder(parent)
    head, tail = _heads_and_tails(tree, saddle)
    child = np.flatnonzero(tree.nodes.is_saddle[parent] & (parent != NONE))
    number = np.searchsorted(saddle, parent[child])

    def holds(end: Ints) -> Bools:
        """Return whether the subtree of each child of a saddle holds that saddle's head, or its tail."""
        inside: Bools = (place[child] <= place[end[number]]) & (place[end[number]] < (place + size)[child])
        return inside

    # A saddle stretches its arc toward the head, by the number of leaves in the subtree toward the tail.
    stretch, to_tail, to_head = np.zeros(len(parent), np.int64), child[holds(tail)], child[holds(head)]
    stretch[parent[to_tail]] = (size[to_tail] + 1) // 2
    stretch *= np.where(tree.is_hill, 1, -1)
    at_parent = np.zeros_like(stretch)
    at_parent[to_head] = stretch[parent[to_head]]
    # An arc is stretched at the saddle's end. So an arc to a child is lifted with the child's subtree, but a
    # saddle whose head lies beyond its parent lifts only the arcs of its descendants.
    stretch[parent[to_head]] = 0
    _, from_above = roots_and_depths(parent, at_parent + stretch)
    numbers: Ints = np.unique(from_above + at_parent, return_inverse=True)[1]
    return numbers.astype(np.int32)


def _heads_and_tails(tree: ContourTree, saddle: Ints) -> tuple[Ints, Ints]:
    """Return the head and the tail of each saddle.

    A saddle links two peaks or two pits in a cut tree, and its head is the one nearer to that tree's root.
    The root of the pits is the outside, and the root of the peaks is the one that the path up from the
    outside reaches.
    """
    nodes, outside = tree.nodes, np.flatnonzero(tree.parent == NONE)
    above, below = map(tree.critical.scratch.get, (nodes.above, nodes.below))
    one, other = np.where(tree.is_positive[saddle, None], above[saddle], below[saddle]).T
    roots = np.append(outside, above[outside, 0])
    del above, below
    toward_root = root_forest(len(tree.parent), one, other, roots)
    is_forward = toward_root[one] == other
    return np.where(is_forward, other, one), np.where(is_forward, one, other)
