"""The join and split trees, by sweeps over the nodes, and the contour tree from those (Carr et al., 2003).

As in Agarwal, Mølhave and Sadri (2011, section 2), the join tree follows the components of the ground below a
rising level, and the split tree those of the ground above a falling one. Unlike that paper's trees, these
have only the critical vertices as nodes, and are built in memory. A sweep needs no other vertex, because the
extremum that a wedge leads to is in the same component as the wedge.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import NONE, Bools, Ints
from ..arrays.graphs import roots_and_depths
from ..errors import InputError
from ..runtime.job import Job
from .critical import Critical, find_critical
from .nodes import Nodes, nodes_of
from .ordered_block import OrderedBlocks

_NODES_A_CHECK = 1 << 16


class MergeTree(NamedTuple):
    """A join tree or a split tree, as arrays by node.

    Where two components merge, the one whose extremum was swept first survives: the elder rule of
    persistence.
    """

    parent: Ints  # the next node that its component meets in the sweep, or NONE
    partner: Ints  # pairs an extremum with the saddle at which its component ends, both ways; else NONE


class ContourTree(NamedTuple):
    """The contour tree of each piece, rooted at the piece's outside. The arrays are by node."""

    critical: Critical
    nodes: Nodes
    parent: Ints  # the next node toward the root, or NONE for a root
    size: Ints  # of its subtree
    partner: Ints  # as in `MergeTree`, from whichever of the two pairs the node
    is_positive: Bools  # whether it is a saddle that joins two hills, rather than two depressions

    @property
    def is_hill(self) -> Bools:
        """Whether the contours on each node's arc to its parent go round hills: red, in the papers."""
        is_hill: Bools = self.parent < np.arange(len(self.parent), dtype=np.int32)
        return is_hill

    @property
    def goes_on(self) -> Bools:
        """Whether each node's arc is followed toward the root by another of its kind."""
        is_hill, has_arc = self.is_hill, self.parent != NONE
        goes_on: Bools = (is_hill == is_hill[self.parent]) & has_arc & has_arc[self.parent]
        return goes_on

    def preorder(self) -> Ints:
        """Return each node's place in a preorder that takes the larger child whose arc `goes_on` first."""
        is_root, (first, last) = self.parent == NONE, _first_and_last_children(self.parent)
        first, last = first[first != last], last[first != last]
        weight = self.size * self.goes_on
        swapped = weight[last] > weight[first]
        first[swapped], last[swapped] = last[swapped], first[swapped]
        after_parent = np.ones(len(weight), np.int32)
        after_parent[last] += self.size[first]
        after_parent[is_root] = np.cumsum(self.size[is_root]) - self.size[is_root]
        place: Ints = after_parent + roots_and_depths(self.parent, after_parent)[1]
        return place


def contour_tree(blocks: OrderedBlocks) -> ContourTree | None:
    """Return the contour tree, or None if the terrain has no triangle."""
    with blocks.job.progress.stage(0, 0.85):
        critical = find_critical(blocks)
    if critical is None:
        return None
    nodes, job = nodes_of(critical), blocks.job
    join, partner = sweep(job.scratch.get(nodes.below), range(len(nodes.kind)), job)
    split, of_peaks = sweep(job.scratch.get(nodes.above), range(len(nodes.kind))[::-1], job)
    is_positive, is_negative = (nodes.is_saddle & (own != NONE) for own in (of_peaks, partner))
    # On a sphere every simple saddle merges components in just one of the two sweeps.
    if not np.array_equal(is_positive != is_negative, nodes.is_saddle):
        raise InputError(
            f"Parts of {blocks.surface.name} lie over one another, so it has no contour tree. Remove all but "
            "one surface."
        )
    np.maximum(partner, of_peaks, out=partner)
    del of_peaks
    return ContourTree(critical, nodes, *_merged(join, split, nodes.piece, job), partner, is_positive)


def sweep(behind: Ints, order: range, job: Job) -> MergeTree:
    """Build a merge tree by union-find, in which each component is represented by its eldest extremum.

    `behind` has shape [node, 2], and holds the extrema already swept that each node leads to: `Nodes.below`
    for an ascending `order`, and `Nodes.above` for a descending one.
    """
    found = MergeTree(*(np.full(len(behind), NONE, np.int32) for _ in range(2)))
    # Memoryviews are quicker than arrays to index one element at a time.
    parent, partner, one, other = (column.data for column in (*found, *behind.T))
    elder, latest = (np.arange(len(behind), dtype=np.int32).data for _ in range(2))

    def eldest(node: int) -> int:
        while (older := elder[node]) != node:
            elder[node] = node = elder[older]
        return node

    for node in order:
        if not node % _NODES_A_CHECK:
            job.progress.check()
        if one[node] != NONE:
            old, young = eldest(one[node]), eldest(other[node])
            if old != young:
                if (old > young) == (order.step > 0):
                    old, young = young, old
                elder[young], partner[young], partner[node], parent[latest[young]] = old, node, young, node
            parent[latest[old]] = latest[old] = node
    return found


def _merged(join: Ints, split: Ints, root: Ints, job: Job) -> tuple[Ints, Ints]:
    """Return each node's parent and subtree size in the contour tree, given the join and split trees.

    A leaf is removed from one tree and spliced out of the other, until only the roots are left. That uses up
    both trees.
    """
    count, parents = len(join), (join, split)
    children, child_sums = zip(*map(_children, parents))
    for own in children:
        own[root] += 1  # so that a root is never removed as a leaf
    leaves = np.flatnonzero(children[0] + children[1] == 1)
    found = np.full(count, NONE, np.int32), np.ones(count, np.int32)
    trees = [[column.data for column in tree] for tree in zip(parents, children, child_sums)]
    (_, lower, _), (_, upper, _), result, size = *trees, found[0].data, found[1].data
    for node in job.progress.checking_every(_NODES_A_CHECK, leaves.data):
        while lower[node] + upper[node] == 1:
            (parent, degree, sums), (other_parent, _, other_sums) = trees[::-1] if lower[node] else trees
            result[node] = neighbour = parent[node]
            size[neighbour] += size[node]
            degree[neighbour] -= 1
            sums[neighbour] -= node
            child = other_sums[node]
            other_parent[child] = grandparent = other_parent[node]
            if grandparent != NONE:
                other_sums[grandparent] += child - node
            lower[node] = upper[node] = 0
            node = neighbour
    return found


def _children(parent: Ints) -> tuple[Ints, Ints]:
    """Return how many children each node has, which is at most two, and the sum of their numbers.

    When a node has one child left, that sum is the child.
    """
    first, last = _first_and_last_children(parent)
    return (last != NONE).view(np.int8) + (first != last), last + first * (first != last)


def _first_and_last_children(parent: Ints) -> tuple[Ints, Ints]:
    own, (first, last) = np.arange(len(parent), dtype=np.int32), np.full((2, len(parent) + 1), NONE, np.int32)
    last[parent], first[parent[::-1]] = own, own[::-1]
    return first[:-1], last[:-1]
