r"""The critical vertices as the nodes of trees: in order of height, and with only simple saddles.

Agarwal et al. (2008, section 2) assume that every saddle is simple, with two lower and two upper wedges. So a
saddle with the wedges L0 U0 L1 U1 ... Lk Uk becomes a chain of k nodes, each infinitesimally above the one
before:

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
    """A table of nodes from the lowest to the highest, which refer to one another by row.

    The virtual vertices come first. The first of those are the *outsides*, one for each piece: the virtual
    vertex of the piece's outline, as opposed to those of its voids.
    """

    height: Floats  # minus infinity for a virtual vertex
    elev: Floats  # the same, except that a virtual vertex has the lowest height of its loop
    location: Array
    triangle: Ints  # the id of a triangle at the node
    piece: Ints  # the node that is the outside of its piece
    above: Ints  # [node, 2] -> the peaks that its upper wedges lead to; a pit has one twice, a peak NONE
    below: Ints  # [node, 2] -> the pits that its lower wedges lead to; a peak has one twice, a pit NONE
    is_saddle: Bools
    of_vertex: Ints  # by critical vertex, not by node: its first node, which a saddle's others follow


def nodes_of(critical: Critical) -> Nodes:
    vertices, end = critical.vertices, critical.wedge_paths.end
    copies = np.maximum(vertices.wedges // 2 - 1, 1)
    first_path = ragged.offsets_of(vertices.wedges)[:-1]
    piece, _ = components(len(copies), np.repeat(np.arange(len(copies)), vertices.wedges), end)
    order, outside = _in_order(critical, piece)
    of_vertex = np.empty(len(order), np.int64)
    of_vertex[order] = ragged.offsets_of(copies[order])[:-1]

    vertex = np.repeat(order, copies[order])
    is_saddle, rises, first_wedge = vertices.wedges[vertex] > 1, vertices.rises[vertex], first_path[vertex]
    lower = first_wedge + 2 * (np.arange(len(vertex)) - of_vertex[vertex])  # L(i-1), for node i of its saddle
    leads_to = of_vertex[end].astype(np.int32)
    above = leads_to[np.column_stack([lower + is_saddle, first_wedge + vertices.wedges[vertex] - 1])]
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
    """Return the critical vertices in the order of their nodes, and the outside of each piece."""
    vertices, loops = critical.vertices, critical.loops
    virtual = np.flatnonzero(vertices.height == -np.inf)
    virtual = virtual[np.argsort(loops.area[vertices.tie[virtual]], kind="stable")]
    outside = np.zeros(piece.max() + 1, np.int64)
    outside[piece[virtual]] = virtual  # the last assignment wins: the loop of greatest area

    group, height = np.full(len(piece), 2, np.int8), vertices.height.copy()
    group[virtual], height[virtual] = 1, loops.lowest[vertices.tie[virtual]]
    group[outside] = 0
    return np.lexsort([vertices.tie, height, group]), outside
