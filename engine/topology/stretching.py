"""The stretched terrain of Agarwal et al. (2011), in which a contour is at most three runs of its level set.

Each saddle lifts a hill, or sinks a hollow, by a whole number of times the terrain's range of heights. Adding
that to a height would lose its digits, so a stretched height is the pair of a *lift* and the height itself.
"""

from __future__ import annotations

import numpy as np

from ..arrays import NONE, Bools, Ints
from ..arrays.graphs import climb
from ..arrays.lists import preorder, root_forest
from .trees import ContourTree


def lifts(tree: ContourTree) -> Ints:
    """By node: the lift of its arc to its parent. They are numbered from 0, as only their order matters."""
    parent, saddle = tree.parent, np.flatnonzero(tree.nodes.is_saddle)
    place, size = preorder(parent)
    head, tail = _heads_and_tails(tree, saddle)
    child = np.flatnonzero(tree.nodes.is_saddle[parent] & (parent != NONE))
    number = np.searchsorted(saddle, parent[child])

    def holds(end: Ints) -> Bools:
        inside: Bools = (place[child] <= place[end[number]]) & (place[end[number]] < (place + size)[child])
        return inside

    # The stretch is by the leaves on the tail's side, and applies to the arc toward the head.
    stretch, to_tail, to_head = np.zeros(len(parent), np.int64), child[holds(tail)], child[holds(head)]
    stretch[parent[to_tail]] = (size[to_tail] + 1) // 2
    stretch *= np.where(tree.is_hill, 1, -1)
    at_parent = np.zeros_like(stretch)
    at_parent[to_head] = stretch[parent[to_head]]
    stretch[parent[to_head]] = 0  # what is left is on a saddle's own arc, at its own end
    _, from_above = climb(parent, at_parent + stretch)
    numbers: Ints = np.unique(from_above + at_parent, return_inverse=True)[1]
    return numbers.astype(np.int32)


def _heads_and_tails(tree: ContourTree, saddle: Ints) -> tuple[Ints, Ints]:
    """Each saddle links two peaks or two pits in a cut tree, and the head is the one nearer to its root.

    Pits have the outside for their root, and peaks the one that a path up from the outside reaches.
    """
    nodes, outside = tree.nodes, np.flatnonzero(tree.parent == NONE)
    one, other = np.where(tree.is_positive[saddle, None], nodes.above[saddle], nodes.below[saddle]).T
    toward_root = root_forest(len(tree.parent), one, other, np.append(outside, nodes.above[outside, 0]))
    is_forward = toward_root[one] == other
    return np.where(is_forward, other, one), np.where(is_forward, one, other)
