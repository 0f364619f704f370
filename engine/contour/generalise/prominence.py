"""Cutting hills of low prominence down to their saddles, and filling such depressions.

This is morphological reconstruction on the tree of a map's regions. First each region is lowered to the
highest band from which a prominent peak can be reached without going lower. Then it is raised to the lowest
band from which a prominent pit, or the terrain's boundary, can be reached without going higher.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from ...arrays import NONE, Bools, Ints, tables
from ...arrays.graphs import ancestor_jumps
from ...runtime.job import Job
from ...terrain.surface import Blocks, Surface
from ...topology.basins.outlets import Outlets
from ...topology.basins.prominence import Prominent
from ..trace.generalising_hooks import Extrema


def prominent_extrema(surface: Surface, least: float, job: Job) -> Extrema | None:
    """Return the peaks and pits with a prominence of `least` or more, or None if there is no triangle."""
    found = list[Extrema]()
    for is_peak in job.progress.in_turn([True, False]):
        found += extrema_by_block(surface, least, job, is_peak=is_peak, is_enclosed=not is_peak)
    if not found:
        return None
    extrema = tables.concatenate(found)
    return tables.select(extrema, np.argsort(extrema.triangle, kind="stable"))


def extrema_by_block(
    surface: Surface, least: float, job: Job, *, is_peak: bool, is_enclosed: bool
) -> list[Extrema]:
    """Return the prominent peaks, or the pits. If `is_enclosed`, the boundary ends their prominence."""
    blocks = surface.basin_blocks()
    with job.progress.stage(0, 0.7):
        outlets = Outlets("all", blocks, job) if is_enclosed else None
        prominent = Prominent(blocks, least, outlets, job, is_inverted=is_peak)
    with job.progress.stage(0.7, 1):
        return list(blocks.run(partial(_extrema_in, is_peak), job, blocks.numbers, prominent.of_block))


def _extrema_in(is_peak: bool, blocks: Blocks, number: int, is_prominent: Bools) -> Extrema:
    graph = blocks.graph(number)
    vertices = graph.descents(is_inverted=is_peak).minima[is_prominent]
    return Extrema(graph.triangle_ids(vertices), graph.locations(vertices), np.full(len(vertices), is_peak))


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
