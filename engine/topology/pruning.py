"""The contour tree as users see it: with prominences, and without the nodes of shallow peaks and pits.

Prominence is persistence: the difference in height between an extremum and the saddle that it is paired with.
Pairs of no prominence exist only because ties were broken, and are always removed.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import NONE, Array, Bools, Floats, Ints, ragged, tables
from ..arrays.graphs import roots
from ..arrays.groups import Groups
from ..arrays.lists import preorder
from .trees import ContourTree

KINDS = ("peak", "pit", "saddle", "edge")
PEAK, PIT, SADDLE, EDGE = range(4)


class PrunedTree(NamedTuple):
    """A table of the nodes that are kept, from lowest to highest. They refer to one another by row."""

    kind: Ints  # an index into KINDS; EDGE is a virtual vertex
    elev: Floats
    location: Array
    triangle: Ints  # the id of a triangle at the node
    prominence: Floats  # NaN for an edge node, and for a saddle that has no peak or pit as its partner
    partner: Ints  # an extremum's saddle, or a saddle's most prominent extremum, or NONE
    parent: Ints  # the next node toward the root, or NONE
    is_hill: Bools  # whether the contours on the arc to its parent go round hills


def prominences(tree: ContourTree) -> Floats:
    """Return each node's prominence, which a saddle shares with its partner.

    A piece's highest peak has the piece's whole range of heights. Virtual vertices and their partners have
    NaN.
    """
    nodes, partner = tree.nodes, tree.partner
    lowest = Groups(nodes.piece, len(partner)).minima(nodes.elev)
    prominence = np.abs(nodes.elev - np.where(partner == NONE, lowest[nodes.piece], nodes.elev[partner]))
    is_edge = nodes.height == -np.inf
    return np.where(is_edge | (is_edge[partner] & (partner != NONE)), np.nan, prominence)


def prune(tree: ContourTree, min_prominence: float) -> PrunedTree:
    """Remove the peaks and pits of less than some prominence, and the saddles that are then not needed."""
    nodes, prominence = tree.nodes, prominences(tree)
    is_shallow = ((prominence < min_prominence) | (prominence == 0)) & (tree.partner != NONE)
    is_kept = _forks_and_turns(tree, ~nodes.is_saddle & ~is_shallow)
    parent = _nearest(is_kept, tree.parent)[tree.parent]

    # Saddles that are joined by an arc of no height are merged into one.
    is_level = is_kept & nodes.is_saddle & nodes.is_saddle[parent] & (nodes.elev == nodes.elev[parent])
    is_kept &= ~is_level
    kept, stands_for = np.flatnonzero(is_kept), _nearest(is_kept, tree.parent)
    kept = kept[np.argsort(nodes.elev[kept], kind="stable")]
    number = np.full(len(parent) + 1, NONE, np.int64)
    number[kept] = np.arange(len(kept))
    number[:-1] = number[stands_for]

    kind = np.select(
        [nodes.is_saddle, nodes.height == -np.inf, nodes.above[:, 0] == NONE], [SADDLE, EDGE, PEAK], PIT
    )[kept]
    partner = np.where(kind == SADDLE, NONE, number[tree.partner[kept]])
    prominence = np.where(kind == SADDLE, np.nan, prominence[kept])
    _pair_saddles(partner, prominence)
    return PrunedTree(
        kind,
        nodes.elev[kept],
        nodes.location[kept],
        nodes.triangle[kept],
        prominence,
        partner,
        number[tree.parent[kept]],
        tree.is_hill[kept],
    )


def _forks_and_turns(tree: ContourTree, is_leaf: Bools) -> Bools:
    """Flag the given leaves, and the nodes where paths between them fork or turn between up and down."""
    place, size = preorder(tree.parent)
    leaves = ragged.offsets_of(tables.flags(len(place), place[is_leaf]))
    between = np.flatnonzero((leaves[place + size] > leaves[place]) & (tree.parent != NONE))
    turns = between[tree.is_hill[between] != tree.is_hill[tree.parent[between]]]
    forks = np.bincount(tree.parent[between], minlength=len(place)) > 1
    is_kept: Bools = is_leaf | forks | tables.flags(len(place), tree.parent[turns])
    return is_kept


def _nearest(is_kept: Bools, parent: Ints) -> Ints:
    """Return each node itself if it is kept, or else its nearest ancestor that is."""
    return roots(np.where(is_kept, np.arange(len(parent)), parent))


def _pair_saddles(partner: Ints, prominence: Floats) -> None:
    """Give each saddle the most prominent of the extrema that are paired with it, in place."""
    paired = np.flatnonzero(partner != NONE)
    paired = paired[np.argsort(np.nan_to_num(prominence[paired]), kind="stable")]
    saddle = partner[paired]
    partner[saddle], prominence[saddle] = paired, prominence[paired]
