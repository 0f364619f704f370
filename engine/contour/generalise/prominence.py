"""Cutting hills of low prominence down to their saddles, and filling such depressions.

This is morphological reconstruction on the tree of a map's regions. First each region is lowered to the
highest band from which a prominent peak can be reached without going lower. Then it is raised to the lowest
band from which a prominent pit, or the terrain's boundary, can be reached without going higher.
"""

from __future__ import annotations

import numpy as np

from ...arrays import NONE, Ints
from ...arrays.graphs import ancestor_jumps
from ...runtime.job import Job
from ...terrain.surface import Surface
from ...topology.ordered_block import OrderedBlocks
from ...topology.pruning import PEAK, PIT, prune
from ...topology.trees import contour_tree
from ..trace.generalising_hooks import Extrema


def prominent_extrema(surface: Surface, least: float, job: Job) -> Extrema | None:
    """Return the peaks and pits with a prominence of `least` or more, or None if there is no contour tree."""
    if (tree := contour_tree(OrderedBlocks(surface, job))) is None:
        return None
    nodes = prune(tree, least)
    rows = np.flatnonzero((nodes.kind == PEAK) | (nodes.kind == PIT))
    rows = rows[np.argsort(nodes.triangle[rows], kind="stable")]
    return Extrema(nodes.triangle[rows], nodes.location[rows], nodes.kind[rows] == PEAK)


def pruned_bands(parent: Ints, band: Ints, peaks: Ints, pits: Ints) -> Ints:
    """Return the new band of each region, given its parent in the tree and its present band.

    `peaks` lists the regions that hold a prominent peak, and `pits` those that hold a prominent pit or meet
    the terrain's boundary.
    """
    return -_bottleneck_bands(parent, -_bottleneck_bands(parent, band, peaks), pits)


def _bottleneck_bands(parent: Ints, band: Ints, sources: Ints) -> Ints:
    """Return, for each region, the lowest band on the path to it from a source, maximised over the sources.

    A path in a tree goes toward the root and then away from it, so two passes of pointer jumping suffice.
    """
    best = np.full(len(band), band.min(initial=0), band.dtype)
    best[sources] = band[sources]
    for is_upward in (True, False):
        lowest = np.minimum(band, band[parent])  # on the path from each region to `ancestor`
        for ancestor in ancestor_jumps(parent):
            node = np.flatnonzero(ancestor != NONE)
            source, target = (node, ancestor[node]) if is_upward else (ancestor[node], node)
            value = np.minimum(best[source], lowest[node])
            better = np.flatnonzero(value > best[target])
            np.maximum.at(best, target[better], value[better])
            lowest = np.minimum(lowest, lowest[ancestor])
    return best
