"""The contour tree as users see it: with prominences, and without what only ties or shallow bumps make."""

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


class Pruned(NamedTuple):
    """Its nodes, from the lowest to the highest. They refer to one another by their numbers among these."""

    kind: Ints
    elev: Floats
    location: Array
    triangle: Ints
    prominence: Floats  # NaN for an edge, and for a saddle that has no peak or pit as its partner
    partner: Ints
    parent: Ints
    is_hill: Bools


def prominences(tree: ContourTree) -> Floats:
    """By node, for peaks and pits and their partners."""
    nodes, partner = tree.nodes, tree.partner
    lowest = Groups(nodes.piece, len(partner)).minima(nodes.elev)
    prominence = np.abs(nodes.elev - np.where(partner == NONE, lowest[nodes.piece], nodes.elev[partner]))
    is_edge = nodes.height == -np.inf
    return np.where(is_edge | (is_edge[partner] & (partner != NONE)), np.nan, prominence)


def prune(tree: ContourTree, least: float) -> Pruned:
    nodes, prominence = tree.nodes, prominences(tree)
    is_shallow = ((prominence < least) | (prominence == 0)) & (tree.partner != NONE)
    is_kept = _forks_and_turns(tree, ~nodes.is_saddle & ~is_shallow)
    parent = _nearest(is_kept, tree.parent)[tree.parent]

    # Saddles that an arc of no height joins are one.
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
    return Pruned(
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
    """Some leaves, and the nodes at which the paths between them fork, or turn from rising to falling."""
    place, size = preorder(tree.parent)
    leaves = ragged.offsets_of(tables.flags(len(place), place[is_leaf]))
    between = np.flatnonzero((leaves[place + size] > leaves[place]) & (tree.parent != NONE))
    turns = between[tree.is_hill[between] != tree.is_hill[tree.parent[between]]]
    forks = np.bincount(tree.parent[between], minlength=len(place)) > 1
    is_kept: Bools = is_leaf | forks | tables.flags(len(place), tree.parent[turns])
    return is_kept


def _nearest(is_kept: Bools, parent: Ints) -> Ints:
    """Each node if it is kept, or else its nearest ancestor that is."""
    return roots(np.where(is_kept, np.arange(len(parent)), parent))


def _pair_saddles(partner: Ints, prominence: Floats) -> None:
    """A saddle at which several extrema join a greater one takes the most prominent as its partner."""
    paired = np.flatnonzero(partner != NONE)
    paired = paired[np.argsort(np.nan_to_num(prominence[paired]), kind="stable")]
    saddle = partner[paired]
    partner[saddle], prominence[saddle] = paired, prominence[paired]
