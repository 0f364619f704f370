"""Cutting small bumps down to their saddles, and filling small hollows, on the tree of a map's regions.

Ground stays as high as a prominent peak can be reached from it without going lower. Then it stays as low as a
prominent pit, or the terrain's edge, can be reached without going higher.
"""

from __future__ import annotations

import numpy as np

from ...arrays import NONE, Ints
from ...arrays.graphs import leaps
from ...runtime.job import Job
from ...terrain.surface import Surface
from ...topology.ordered_block import OrderedBlocks
from ...topology.pruning import PEAK, PIT, prune
from ...topology.trees import contour_tree
from ..trace.generalising_hooks import Extrema


def prominent_extrema(surface: Surface, least: float, job: Job) -> Extrema | None:
    if (tree := contour_tree(OrderedBlocks(surface, job))) is None:
        return None
    nodes = prune(tree, least)
    rows = np.flatnonzero((nodes.kind == PEAK) | (nodes.kind == PIT))
    rows = rows[np.argsort(nodes.triangle[rows], kind="stable")]
    return Extrema(nodes.triangle[rows], nodes.location[rows], nodes.kind[rows] == PEAK)


def levelled(parent: Ints, band: Ints, peaks: Ints, pits: Ints) -> Ints:
    """The new band of each region, given those that have a prominent peak, and a prominent pit or an edge."""
    return -_reached(parent, -_reached(parent, band, peaks), pits)


def _reached(parent: Ints, band: Ints, sources: Ints) -> Ints:
    """The highest that the lowest region on the way from any source can be: first upward, and then down."""
    best = np.full(len(band), band.min(initial=0), band.dtype)
    best[sources] = band[sources]
    for is_upward in (True, False):
        lowest = np.minimum(band, band[parent])  # on each leap
        for ancestor in leaps(parent):
            node = np.flatnonzero(ancestor != NONE)
            source, target = (node, ancestor[node]) if is_upward else (ancestor[node], node)
            value = np.minimum(best[source], lowest[node])
            better = np.flatnonzero(value > best[target])
            np.maximum.at(best, target[better], value[better])
            lowest = np.minimum(lowest, lowest[ancestor])
    return best
