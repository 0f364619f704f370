r"""The critical vertices as the nodes of trees: in order, and with only simple saddles.

A saddle with the wedges L0 U0 L1 U1 ... Lk Uk becomes k nodes, each a hair above the one before:

     U0      U1           U(k-1)
      \       \             \
  L0 - 1 ----- 2 --- ... --- k - Uk
      /       /             /
     L1      L2            Lk
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import NONE, Array, Bools, Floats, Ints, ragged
from ..arrays.graphs import components
from .critical import Critical


class Nodes(NamedTuple):
    """From the lowest to the highest. The virtual ones come first, and of those each piece's outside."""

    height: Floats  # that of a virtual one is minus infinity
    elev: Floats  # but here that of the lowest vertex of its loop
    location: Array
    triangle: Ints
    piece: Ints  # the number of its outside's node
    above: Ints  # [node, 2] -> the peaks that its upper wedges lead to; one twice, unless it is a saddle
    below: Ints  # likewise; for an extremum, the way that it lacks is NONE
    is_saddle: Bools
    of_vertex: Ints  # the first node of each critical vertex; a saddle's others follow it


def nodes_of(critical: Critical) -> Nodes:
    vertices, end = critical.vertices, critical.wedge_paths.end
    copies = np.maximum(vertices.wedges // 2 - 1, 1)
    first_path = ragged.offsets_of(vertices.wedges)[:-1]
    piece, _ = components(len(copies), np.repeat(np.arange(len(copies)), vertices.wedges), end)
    order, outside = _in_order(critical, piece)
    of_vertex = np.empty(len(order), np.int64)
    of_vertex[order] = ragged.offsets_of(copies[order])[:-1]

    vertex = np.repeat(order, copies[order])
    is_saddle, rises, way = vertices.wedges[vertex] > 1, vertices.rises[vertex], first_path[vertex]
    lower = way + 2 * (np.arange(len(vertex)) - of_vertex[vertex])  # L(i-1), for node i of its saddle
    leads_to = of_vertex[end].astype(np.int32)
    above = leads_to[np.column_stack([lower + is_saddle, way + vertices.wedges[vertex] - 1])]
    below = leads_to[np.column_stack([lower, lower + 2 * is_saddle])]
    above[~is_saddle & ~rises] = below[rises] = NONE

    height = vertices.height[vertex]
    elev = np.where(height == -np.inf, critical.loops.lowest.take(vertices.tie[vertex], mode="clip"), height)
    return Nodes(
        height,
        elev,
        vertices.location[vertex],
        vertices.triangle[vertex],
        of_vertex[outside[piece[vertex]]],
        above,
        below,
        is_saddle,
        of_vertex,
    )


def _in_order(critical: Critical, piece: Ints) -> tuple[Ints, Ints]:
    """The vertices in order, and the virtual one that is the outside of each piece."""
    vertices, loops = critical.vertices, critical.loops
    virtual = np.flatnonzero(vertices.height == -np.inf)
    virtual = virtual[np.argsort(loops.area[vertices.tie[virtual]], kind="stable")]
    outside = np.zeros(piece.max() + 1, np.int64)
    outside[piece[virtual]] = virtual  # the last to be assigned is the largest

    rank, height = np.full(len(piece), 2, np.int8), vertices.height.copy()
    rank[virtual], height[virtual] = 1, loops.lowest[vertices.tie[virtual]]
    rank[outside] = 0
    return np.lexsort([vertices.tie, height, rank]), outside
