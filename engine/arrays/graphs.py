"""Forests and connected components, by pointer jumping."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from . import NONE, Array, Bools, Floats, Ints


def roots_and_depths(parent: Ints, weight: Array) -> tuple[Ints, Array]:
    """Return each node's root in a forest, and the total weight of its ancestors. A root's parent is NONE."""
    is_root = parent == NONE
    ancestor = np.where(is_root, np.arange(len(parent), dtype=parent.dtype), parent)
    above = np.where(is_root, 0, weight[ancestor])
    for _ in range(len(parent).bit_length()):
        further = ancestor.take(ancestor)
        if np.array_equal(further, ancestor):
            break
        above += above.take(ancestor)
        ancestor = further
    return ancestor, above


def subtree_sums(parent: Ints, values: Array) -> Floats:
    """Return the sum of `values` over each node and its descendants. A root's parent is NONE or itself."""
    sums, own = values.astype(np.float64), np.arange(len(parent), dtype=parent.dtype)
    ancestor = np.where(parent == own, NONE, parent)
    nodes = np.flatnonzero(ancestor != NONE)
    # Each round doubles the number of generations that the sums cover.
    while len(nodes):
        above = ancestor.take(nodes)
        sums += np.bincount(above, sums.take(nodes), len(sums))
        ancestor[nodes] = further = ancestor.take(above)
        nodes = nodes[further != NONE]
    return sums


def path_sums(parent: Ints, values: Floats) -> Floats:
    """Return the sum of `values` over each node and its ancestors. A root's parent is NONE or itself."""
    sums: Floats = (
        values + roots_and_depths(np.where(parent == np.arange(len(parent)), NONE, parent), values)[1]
    )
    return sums


def first_flagged(parent: Ints, is_flagged: Bools) -> Ints:
    """Return the first flagged node from each one up, or else its root. A root is its own parent."""
    return roots(np.where(is_flagged, np.arange(len(parent), dtype=parent.dtype), parent))


def components(size: int, one: Ints, other: Ints) -> tuple[Ints, int]:
    """Label the connected components of the graph with `size` nodes and the edges `one[i]` - `other[i]`.

    Return each node's component, and the number of components. They are numbered in order of their least
    nodes.
    """
    nodes = np.arange(size, dtype=np.int64)
    root: Ints = nodes.copy()
    while len(one):
        # Hooking under the least neighbour, not just any, keeps the passes logarithmic on a star graph.
        np.minimum.at(root, np.maximum(one, other), np.minimum(one, other))
        root = roots(root)
        one, other = root[one], root[other]
        apart = one != other
        one, other = one[apart], other[apart]
    is_root = root == nodes
    return np.cumsum(is_root, dtype=np.int64)[root] - 1, int(is_root.sum())


def roots(parent: Ints) -> Ints:
    """Return each node's root, in a forest whose roots are their own parents.

    If a node's parents lead into a cycle, it gets some node of that cycle.
    """
    for _ in range(len(parent).bit_length()):
        grandparent = parent.take(parent)
        # Comparing a sample first spares most of the whole comparisons.
        if (grandparent[::61] == parent[::61]).all() and (grandparent == parent).all():
            break
        parent = grandparent
    return parent


def ancestor_jumps(parent: Ints) -> Iterator[Ints]:
    """Yield each node's ancestor 1, 2, 4... generations up, or NONE, while any has one (binary lifting)."""
    while (parent != NONE).any():
        yield parent
        parent = np.append(parent, NONE).take(parent)


def lower_ancestors(parent: Ints, value: Array) -> Ints:
    """Return each node's nearest ancestor with a lesser value, or NONE."""
    # `least[k]` has the least value among each node's first 2^k ancestors.
    ancestors, least = list(ancestor_jumps(parent)), [value.take(parent)]
    for ancestor in ancestors[:-1]:
        least.append(np.minimum(least[-1], least[-1].take(ancestor)))
    node: Ints = np.arange(len(parent))
    for ancestor, met in zip(ancestors[::-1], least[::-1]):
        node = np.where((ancestor[node] != NONE) & (met[node] >= value), ancestor[node], node)
    return parent.take(node)
