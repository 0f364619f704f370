"""The join and split trees, by sweeps over the nodes, and the contour tree from those (Carr et al., 2003).

A sweep need only know which extremum each wedge leads to, as that lies in the same part of the ground.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import NONE, Bools, Ints
from ..errors import InputError
from ..runtime.job import Job
from .critical import Critical, find_critical
from .nodes import Nodes, nodes_of
from .ordered_block import OrderedBlocks

_NODES_A_CHECK = 1 << 16


class Sweep(NamedTuple):
    """The join tree if the water rises, and the split tree if it falls."""

    parent: Ints  # the next node that each one's part of the ground meets, or NONE
    partner: Ints  # of an extremum: the saddle at which it joins a greater one; and the reverse
    beyond: Ints  # of an extremum: the one that the other side of that saddle leads to


class ContourTree(NamedTuple):
    critical: Critical
    nodes: Nodes
    parent: Ints  # toward the outside of the node's piece, whose own is NONE
    partner: Ints
    is_positive: Bools  # whether it is a saddle that joins two hills, rather than two hollows

    @property
    def is_hill(self) -> Bools:
        """Whether the contours on each node's arc to its parent go round hills: red, in the papers."""
        is_hill: Bools = self.parent < np.arange(len(self.parent))
        return is_hill


def contour_tree(blocks: OrderedBlocks) -> ContourTree | None:
    """None if there is no triangle."""
    with blocks.job.progress.stage(0, 0.85):
        critical = find_critical(blocks)
    if critical is None:
        return None
    nodes, job = nodes_of(critical), blocks.job
    join = sweep(nodes.below, range(len(nodes.height)), job)
    split = sweep(nodes.above, range(len(nodes.height))[::-1], job)
    is_positive, is_negative = (nodes.is_saddle & (own.partner != NONE) for own in (split, join))
    if not np.array_equal(is_positive != is_negative, nodes.is_saddle):
        raise InputError(
            f"Parts of {blocks.surface.name} lie over one another, so it has no contour tree. Remove all but "
            "one surface."
        )
    parent = _merged(join.parent, split.parent, nodes.piece, job)
    return ContourTree(critical, nodes, parent, np.maximum(join.partner, split.partner), is_positive)


def sweep(behind: Ints, order: range, job: Job) -> Sweep:
    """Union-find over the extrema, in which each part goes by its eldest. `behind` is as `Nodes.below`."""
    found = Sweep(*np.full((3, len(behind)), NONE, np.int32))
    parent, partner, beyond, one, other = (column.data for column in (*found, *behind.T.copy()))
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
                way = one[node]
                if (old > young) == (order.step > 0):
                    old, young, way = young, old, other[node]
                beyond[young] = way
                elder[young], partner[young], partner[node], parent[latest[young]] = old, node, young, node
            parent[latest[old]] = latest[old] = node
    return found


def _merged(join: Ints, split: Ints, root: Ints, job: Job) -> Ints:
    """Peel a leaf off one tree and splice it out of the other, until only the roots are left."""
    count = len(join)
    parents, own = np.array([join, split]), np.arange(count)
    children = np.array([np.bincount(tree + 1, minlength=count + 1)[1:] for tree in parents], np.int32)
    child_sums = np.array([np.bincount(tree + 1, own, count + 1)[1:] for tree in parents], np.int64)
    children[:, root] += 1  # so that it never seems a leaf
    leaves = np.flatnonzero(children.sum(axis=0) == 1)
    found = np.full(count, NONE, np.int32)
    trees = [[column.data for column in tree] for tree in zip(parents, children, child_sums)]
    (_, lower, _), (_, upper, _), result = *trees, found.data
    for node in job.progress.checking_every(_NODES_A_CHECK, leaves.data):
        while lower[node] + upper[node] == 1:
            (parent, degree, sums), (other_parent, _, other_sums) = trees[::-1] if lower[node] else trees
            result[node] = neighbour = parent[node]
            degree[neighbour] -= 1
            sums[neighbour] -= node
            child = other_sums[node]
            other_parent[child] = grandparent = other_parent[node]
            if grandparent != NONE:
                other_sums[grandparent] += child - node
            lower[node] = upper[node] = 0
            node = neighbour
    return found
