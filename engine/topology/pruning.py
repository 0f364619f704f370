"""The contour tree as users see it: with prominences, and without the nodes of shallow peaks and pits.

Prominence is persistence: the difference in height between an extremum and the saddle that it is paired with.
Pairs of no prominence exist only because ties were broken, and are always removed.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import NONE, Bools, Floats, Ints, tables
from ..arrays.graphs import roots
from ..arrays.groups import Groups
from .nodes import EDGE, PIT, SADDLE
from .trees import ContourTree


class PrunedTree(NamedTuple):
    """A table of the nodes that are kept, from lowest to highest. They refer to one another by row."""

    node: Ints  # its row of `Nodes`
    kind: Ints
    elev: Floats
    prominence: Floats  # NaN for an edge node, and for a saddle that has no peak or pit as its partner
    partner: Ints  # an extremum's saddle, or a saddle's most prominent extremum, or NONE
    parent: Ints  # the next node toward the root, or NONE
    is_hill: Bools  # whether the contours on the arc to its parent go round hills


def prominences(tree: ContourTree, leaves: Ints) -> Floats:
    """Return the prominence of some nodes that are no saddles.

    A piece's highest peak has the piece's whole range of heights. Virtual vertices have NaN.
    """
    nodes, partner = tree.nodes, tree.partner[leaves]
    other, highest = nodes.elev[partner], np.flatnonzero(partner == NONE)
    lowest = np.flatnonzero((nodes.kind == PIT) | (nodes.kind == EDGE))
    by_piece = Groups(nodes.piece[lowest], int(nodes.piece.max()) + 1).minima(nodes.elev[lowest])
    other[highest] = by_piece[nodes.piece[leaves[highest]]]
    other[nodes.kind[leaves] == EDGE] = np.nan
    prominence: Floats = np.abs(nodes.elev[leaves] - other)
    return prominence


def prune(tree: ContourTree, min_prominence: float) -> PrunedTree:
    """Remove the peaks and pits of less than some prominence, and the saddles that are then not needed."""
    nodes, is_kept = tree.nodes, _kept(tree, min_prominence)
    kept = np.flatnonzero(is_kept).astype(np.int32)
    kept = kept[np.argsort(nodes.elev[kept], kind="stable")]
    number = np.full(len(is_kept) + 1, NONE, np.int32)
    number[kept] = np.arange(len(kept), dtype=np.int32)
    number[:-1] = number[_nearest(is_kept, tree.parent)]
    kind, parent = nodes.kind[kept], number[tree.parent[kept]]
    partner = np.where(kind == SADDLE, NONE, number[tree.partner[kept]])
    del number
    prominence = np.full(len(kept), np.nan)
    prominence[kind != SADDLE] = prominences(tree, kept[kind != SADDLE])
    _pair_saddles(partner, prominence)
    return PrunedTree(kept, kind, nodes.elev[kept], prominence, partner, parent, tree.is_hill[kept])


def _kept(tree: ContourTree, min_prominence: float) -> Bools:
    nodes, leaves = tree.nodes, np.flatnonzero(~tree.nodes.is_saddle).astype(np.int32)
    prominence = prominences(tree, leaves)
    is_shallow = ((prominence < min_prominence) | (prominence == 0)) & (tree.partner[leaves] != NONE)
    is_kept = _forks_and_turns(tree, leaves[~is_shallow])
    # Saddles that are joined by an arc of no height are merged into one.
    saddles = np.flatnonzero(is_kept & nodes.is_saddle)
    parent = _nearest(is_kept, tree.parent)[tree.parent[saddles]]
    is_kept[saddles] = ~nodes.is_saddle[parent] | (nodes.elev[saddles] != nodes.elev[parent])
    return is_kept


def _forks_and_turns(tree: ContourTree, leaves: Ints) -> Bools:
    """Flag the given leaves, and the nodes where paths between them fork or turn between up and down.

    Each path toward the root is followed until it meets an earlier one. That is as quick as an Euler tour,
    and takes a byte for each node where the tour takes over a hundred.
    """
    paths = np.zeros(len(tree.parent) + 1, np.int8)  # by node: how many reach it. The last is for NONE
    met, parent = paths.data, tree.parent.data
    for node in leaves.data:
        while node != NONE and not met[node]:
            met[node], node = 1, parent[node]
        met[node] = 2
    between, is_hill = np.flatnonzero((paths[:-1] > 0) & (tree.parent != NONE)), tree.is_hill
    turns = between[is_hill[between] != is_hill[tree.parent[between]]]
    is_kept: Bools = (paths[:-1] > 1) | tables.flags(len(is_hill), leaves, tree.parent[turns])
    return is_kept


def _nearest(is_kept: Bools, parent: Ints) -> Ints:
    """Return each node itself if it is kept, or else its nearest ancestor that is."""
    return roots(np.where(is_kept, np.arange(len(parent), dtype=np.int32), parent))


def _pair_saddles(partner: Ints, prominence: Floats) -> None:
    """Give each saddle the most prominent of the extrema that are paired with it, in place."""
    paired = np.flatnonzero(partner != NONE)
    paired = paired[np.argsort(np.nan_to_num(prominence[paired]), kind="stable")]
    saddle = partner[paired]
    partner[saddle], prominence[saddle] = paired, prominence[paired]
