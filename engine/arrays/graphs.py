"""Forests and connected components, by pointer jumping."""

from __future__ import annotations

import numpy as np

from . import NONE, Ints


def climb(parent: Ints, weight: Ints) -> tuple[Ints, Ints]:
    """Each node's root in a forest, and the total weight of its ancestors. A root's parent is NONE."""
    is_root = parent == NONE
    ancestor = np.where(is_root, np.arange(len(parent)), parent)
    above = np.where(is_root, 0, weight[ancestor])
    for _ in range(len(parent).bit_length()):
        further = ancestor.take(ancestor)
        if np.array_equal(further, ancestor):
            break
        above += above.take(ancestor)
        ancestor = further
    return ancestor, above


def components(size: int, one: Ints, other: Ints) -> tuple[Ints, int]:
    """Number the components of the graph with edges `one[i]` - `other[i]`, in order of their least nodes.

    Returns each node's component, and how many there are.
    """
    nodes = np.arange(size, dtype=np.int64)
    root: Ints = nodes.copy()
    while len(one):
        # Hooking under the least neighbour, not just any, keeps the rounds logarithmic on a star.
        np.minimum.at(root, np.maximum(one, other), np.minimum(one, other))
        root = roots(root)
        one, other = root[one], root[other]
        apart = one != other
        one, other = one[apart], other[apart]
    is_root = root == nodes
    return np.cumsum(is_root, dtype=np.int64)[root] - 1, int(is_root.sum())


def roots(parent: Ints) -> Ints:
    """Each node's root, in a forest whose roots are their own parents."""
    while not np.array_equal(grandparent := parent.take(parent), parent):
        parent = grandparent
    return parent
