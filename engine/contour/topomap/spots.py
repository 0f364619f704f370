"""Spot heights: the summits, pits and passes that a map has room for, the most prominent first."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict

import numpy as np

from ...arrays import Floats, listed, tables
from ...features.batch import Batch, point_batch
from ...runtime.job import Job
from ...terrain.measure import ground_units
from ...terrain.space import as_rows
from ...terrain.terrain import OpenTerrain
from ...topology.nodes import KINDS, PEAK, PIT, SADDLE
from ...topology.tree_features import placed_tree
from ..generalise.prominence import extrema_by_block
from .design import Design

_LEAST_SPACING = 18  # millimetres between two spot heights
_LEAST_PROMINENCE = 0.75  # in intervals
_PASS_WEIGHT = 0.4  # a pass ranks as a summit with this share of the prominence that it gives to its own


def spot_heights(terrain: OpenTerrain, design: Design, job: Job) -> Batch | None:
    """Return the points with their columns, or None if there are none."""
    least = _LEAST_PROMINENCE * design.interval
    with job.progress.stage(0, 0.8):
        tree = placed_tree(terrain, least, job, marks_edge=True)
    if tree is None:
        return None
    nodes, location, surface, on_edge = tree
    # Near the edge, a bump on a rising slope has great prominence, since the higher ground is off the map. A
    # real summit also stands above every way from it to the edge.
    with job.progress.stage(0.8, 1):
        enclosed = extrema_by_block(surface, least, job, is_peak=True, is_enclosed=True)
    is_summit = (nodes.kind == PEAK) & np.isin(location, tables.concatenate(enclosed).location)
    is_pass = (nodes.kind == SADDLE) & np.append(is_summit, False)[nodes.partner]
    rank = np.where(is_pass, _PASS_WEIGHT, 1) * np.nan_to_num(nodes.prominence)
    rows = np.flatnonzero((is_summit | is_pass | (nodes.kind == PIT)) & ~on_edge & (rank >= least))
    rows = rows[np.argsort(-rank[rows], kind="stable")]
    points = as_rows(surface.points_of(location[rows]))
    units = ground_units(surface.measure, (surface.extent[1] + surface.extent[3]) / 2)
    kept = _spaced(np.divide(points * units, _LEAST_SPACING * design.millimetre), job)
    rows = rows[kept]
    columns = {
        "kind": np.array(KINDS, object)[nodes.kind[rows]],
        "elev": nodes.elev[rows],
        "prominence": nodes.prominence[rows],
    }
    return point_batch(points[kept], columns) if kept else None


def _spaced(points: Floats, job: Job) -> list[int]:
    """Return the rows of x and y that are at least 1 away from every earlier one that is kept."""
    kept, in_cell = [], defaultdict[tuple[int, int], list[complex]](list)
    for row, (x, y) in enumerate(job.progress.checking_every(4096, listed(points))):
        column, line, point = math.floor(x), math.floor(y), complex(x, y)
        cells = itertools.product(range(column - 1, column + 2), range(line - 1, line + 2))
        if all(abs(other - point) >= 1 for cell in cells for other in in_cell.get(cell, ())):
            kept.append(row)
            in_cell[column, line].append(point)
    return kept
