"""How the components of a graph merge as its edges are added in order.

Every function takes edges `one[i]` - `other[i]` that are sorted by weight, so an edge's index is its rank.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from . import NONE, Bools, Floats, Ints
from .graphs import roots
from .sorting import stable_order


class Bottlenecks(NamedTuple):
    """The minimum spanning forest in which each tree has at most one fixed node."""

    bottleneck: Ints  # by node: the last edge on its path to a fixed node; NONE if fixed; else the edge count
    outlet: Ints  # by node: that fixed node, or NONE
    is_in_forest: Bools  # by edge


def drainage(is_fixed: Bools, one: Ints, other: Ints) -> Bottlenecks:
    """Join each node to the fixed node that it reaches soonest, in the rounds of Borůvka's algorithm.

    In a round, each node that is not fixed takes its first edge, and what those join is contracted.
    """
    count, edge = len(one), np.flatnonzero(one != other)
    one, other, is_in_forest = one.take(edge), other.take(edge), np.zeros(count, bool)
    outlet = np.where(is_fixed, np.arange(len(is_fixed)), NONE)
    rounds = []
    while len(edge := edge[(is_free := (outlet.take(one) == NONE) | (outlet.take(other) == NONE))]):
        one, other, own = one[is_free], other[is_free], np.arange(len(outlet), dtype=np.int64)
        first = np.minimum(*(_first_rows(ends, len(outlet)) for ends in (one, other)))
        taking = np.flatnonzero((first < len(edge)) & (outlet == NONE))
        first, taken = first.take(taking), np.full(len(outlet), NONE, np.int64)
        parent: Ints = own.copy()
        parent[taking], taken[taking] = one.take(first) + other.take(first) - taking, edge.take(first)
        is_in_forest[taken.take(taking)] = True
        parent = roots(np.where((parent.take(parent) == own) & (own < parent), own, parent))
        is_root = parent == own
        contracted = (np.cumsum(is_root, dtype=np.int64) - 1).take(parent)
        rounds.append((taken, contracted))
        one, other, outlet = contracted.take(one), contracted.take(other), outlet[is_root]
        apart = np.flatnonzero(one != other)
        one, other, edge = one.take(apart), other.take(apart), edge.take(apart)
    bottleneck = np.where(outlet == NONE, count, NONE).astype(np.int64)
    for taken, contracted in reversed(rounds):
        bottleneck, outlet = np.maximum(taken, bottleneck.take(contracted)), outlet.take(contracted)
    return Bottlenecks(bottleneck, outlet, is_in_forest)


def spanning_forest(size: int, one: Ints, other: Ints) -> Ints:
    """Return the edges of the minimum spanning forest, in order."""
    return np.flatnonzero(drainage(np.zeros(size, bool), one, other).is_in_forest)


def levels_reached(size: int, one: Ints, other: Ints, weight: Floats, entered: Ints, at: Floats) -> Floats:
    """Return the least level at which each node is reached, if the nodes `entered` are so `at` some levels.

    An edge is passed at its `weight`. A node that is never reached gets infinity.
    """
    one, other = np.append(one, entered), np.append(other, np.full(len(entered), size))
    order = np.argsort(weight := np.append(weight, at), kind="stable")
    found = drainage(np.arange(size + 1) == size, one.take(order), other.take(order))
    return np.append(weight.take(order), np.inf).take(found.bottleneck[:-1])


def _first_rows(values: Ints, size: int) -> Ints:
    """Return the first row of each value below `size`, or the number of rows. The last write wins."""
    first = np.full(size, len(values), np.int64)
    first[values[::-1]] = np.arange(len(values) - 1, -1, -1)
    return first


def merges(size: int, one: Ints, other: Ints) -> tuple[Ints, Ints]:
    """Return the least node of each of the two components that each edge joins, the lesser first.

    They are the same if the edge joins none. This is a union-find loop, at 0.4 µs an edge. A version with
    no loop, which halves the ranks, was hardly faster.
    """
    least, elder, younger = (np.arange(count, dtype=np.int64) for count in (size, len(one), len(one)))
    # Memoryviews are quicker than arrays to index one element at a time.
    above, elders, youngers = least.data, elder.data, younger.data
    for edge, (a, b) in enumerate(zip(np.ascontiguousarray(one).data, np.ascontiguousarray(other).data)):
        while (older := above[a]) != a:
            above[a] = a = above[older]
        while (older := above[b]) != b:
            above[b] = b = above[older]
        if b < a:
            a, b = b, a
        above[b] = elders[edge] = a
        youngers[edge] = b
    return elder, younger


def merge_tree(size: int, elder: Ints, younger: Ints) -> Ints:
    """Return the parent of each node of the merge tree, or NONE, given the result of `merges`.

    Its leaves are the graph's nodes. After those comes a node for each edge.
    """
    edges = np.arange(size, size + len(elder), dtype=np.int64)
    # Each of the graph's nodes stands for its component in a run of edges, of which it is the younger last.
    is_merge = elder != younger
    named = np.concatenate(
        [np.arange(size), np.column_stack([elder, np.where(is_merge, younger, NONE)]).ravel()]
    )
    node = np.concatenate([np.arange(size), np.repeat(edges, 2)])
    order = stable_order(named)
    named, node = named.take(order), node.take(order)
    follows = np.flatnonzero((named[1:] == named[:-1]) & (named[1:] != NONE))
    parent = np.full(size + len(elder), NONE, np.int64)
    parent[node.take(follows)] = node.take(follows + 1)
    return parent
