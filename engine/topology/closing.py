"""Closing a block's boundary with virtual triangles.

Agarwal et al. (2008, section 2) have one vertex at minus infinity. Here the outline of each piece and of each
void has one. The triangle `t` on the boundary's half-edge from `a` to `b` has the corners `b`, `a` and that
virtual vertex `v`:

    half-edge 3t      b -> a   the twin of the boundary's half-edge
    half-edge 3t + 1  a -> v
    half-edge 3t + 2  v -> b   the twin of half-edge 1 of the next virtual triangle along the loop

A loop that leaves the block has a virtual vertex for each of its paths, which `seams` joins into one.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import NONE, tables
from ..arrays.groups import best_rows
from ..terrain.half_edges import next_in_triangle
from ..terrain.surface import Surface
from ..terrain.vertex_graph import TriangleGraph
from .basins.boundary import BlockBoundary, Paths
from .ordered_block import OrderedBlock


class ClosedBlock(NamedTuple):
    """A block with its virtual triangles and vertices, which follow the real ones."""

    block: OrderedBlock  # the `tie` of a virtual vertex is its row of `paths`
    triangles: int  # how many are real
    paths: Paths  # in order of their first half-edges


def closed(block: OrderedBlock, surface: Surface) -> ClosedBlock:
    """The block must have no pinches."""
    boundary = BlockBoundary(TriangleGraph(block, surface.measure), complex(*surface.extent[:2]))
    edges, own = block.rim.take(boundary.half_edges), np.arange(len(boundary.path), dtype=np.int64)
    if not len(edges):
        return ClosedBlock(block, len(block.id), boundary.paths)
    order = np.argsort(best_rows(boundary.path, len(boundary.paths.area), own))
    paths = tables.select(boundary.paths, order)
    vertex = len(block.height) + np.argsort(order).take(boundary.path)
    start = np.column_stack([block.start.take(next_in_triangle(edges)), block.start.take(edges), vertex])
    twin, first = np.append(block.twin, np.full(3 * len(own), NONE)), len(block.twin) + 3 * own
    goes_on = np.flatnonzero(boundary.onward != NONE)
    for one, other in ((edges, first), (first[goes_on] + 2, first[boundary.onward[goes_on]] + 1)):
        twin[one], twin[other] = other, one
    with_virtual = replace(
        block,
        location=np.append(block.location, paths.location),
        height=np.append(block.height, np.full(len(order), -np.inf)),
        tie=np.append(block.tie, np.arange(len(order))),
        start=np.append(block.start, start),
        twin=twin,
        id=np.append(block.id, block.id.take(edges // 3)),
        number=np.append(block.number, NONE - 1 - own),  # so that no half-edge has the id NONE
        beyond=np.append(block.beyond[~block.on_boundary], np.full(2 * (len(own) - len(goes_on)), NONE)),
    )
    return ClosedBlock(with_virtual, len(block.id), paths)
