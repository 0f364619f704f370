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

from ..arrays import NONE, Bools, Floats, Ints, ragged
from ..arrays.graphs import components
from ..arrays.groups import best_rows
from ..arrays.scratch import Stored
from .critical import Critical

KINDS = ("peak", "pit", "saddle", "edge")
PEAK, PIT, SADDLE, EDGE = range(4)


class Nodes(NamedTuple):
    """A table of nodes from the lowest to the highest, which refer to one another by row.

    The virtual vertices come first. The first of those are the *outsides*, one for each piece: the virtual
    vertex of the piece's outline, as opposed to those of its voids. Noise has a node for every other sample,
    so the columns are narrow, and those that few steps need stay in the scratch store.
    """

    elev: Floats  # its height; for a virtual vertex, the lowest of its loop
    kind: Ints  # an index into KINDS; EDGE is a virtual vertex
    piece: Ints  # the node that is the outside of its piece
    of_vertex: Ints  # by critical vertex, not by node: its first node, which a saddle's others follow
    location: Stored
    above: Stored  # [node, 2] -> the peaks that its upper wedges lead to; a pit has one twice, a peak NONE
    below: Stored  # [node, 2] -> the pits that its lower wedges lead to; a peak has one twice, a pit NONE

    @property
    def is_saddle(self) -> Bools:
        is_saddle: Bools = self.kind == SADDLE
        return is_saddle

    @property
    def height(self) -> Floats:
        return np.where(self.kind == EDGE, -np.inf, self.elev)


def nodes_of(critical: Critical) -> Nodes:
    outside, of_vertex, vertex = _in_order(critical)
    kind, (above, below) = np.empty(len(vertex), np.int8), np.empty((2, len(vertex), 2), np.int32)
    for part in critical.parts.values():
        vertices, leads_to = critical.scratch.get_table(part.vertices), of_vertex.take(critical.ends(part))
        copies = _copies(vertices.wedges)
        own, place = np.repeat(np.arange(len(copies)), copies), ragged.ranges(copies * 0, copies)
        node = of_vertex[part.first_vertex + own] + place
        wedges = vertices.wedges[own]
        first = ragged.offsets_of(vertices.wedges)[own]
        is_saddle, lower = wedges > 1, first + 2 * place  # L(i-1), for node i of its saddle
        kind[node] = np.select(
            [is_saddle, ~np.isnan(vertices.area[own]), vertices.rises[own]], [SADDLE, EDGE, PIT], PEAK
        )
        above[node] = leads_to[np.column_stack([lower + is_saddle, first + wedges - 1])]
        below[node] = leads_to[np.column_stack([lower, lower + 2 * is_saddle])]
        above[node[kind[node] == PEAK]] = below[node[vertices.rises[own]]] = NONE
    links = critical.scratch.put(above), critical.scratch.put(below)
    del above, below
    location = critical.scratch.put(critical.column("location")[vertex])
    return Nodes(
        critical.column("elev")[vertex], kind, of_vertex[outside[vertex]], of_vertex, location, *links
    )


def _copies(wedges: Ints) -> Ints:
    """Return how many nodes each critical vertex has."""
    copies: Ints = np.maximum(wedges // 2 - 1, 1)
    return copies


def _in_order(critical: Critical) -> tuple[Ints, Ints, Ints]:
    """Return each critical vertex's outside and its first node, and each node's critical vertex."""
    piece, area = _pieces(critical), critical.column("area")
    virtual = np.flatnonzero(~np.isnan(area))
    outside = virtual[best_rows(piece[virtual], piece.max() + 1, -area[virtual])].astype(np.int32)
    del area
    group = np.full(len(piece), 2, np.int8)
    group[virtual], group[outside] = 1, 0
    order = np.lexsort([critical.column("tie"), critical.column("elev"), group]).astype(np.int32)
    copies, of_vertex = _copies(critical.column("wedges"))[order], np.empty_like(order)
    of_vertex[order] = np.cumsum(copies, dtype=np.int32) - copies
    return outside[piece], of_vertex, np.repeat(order, copies)


def _pieces(critical: Critical) -> Ints:
    """Return the piece of each critical vertex. The peaks of a piece are joined by its saddles."""
    is_peak = (critical.column("wedges") == 1) & ~critical.column("rises")
    peak = np.cumsum(is_peak, dtype=np.int32) - 1  # and then one that each other vertex leads to
    joined = []
    for part in critical.parts.values():
        wedges, ends = critical.scratch.get_table(part.vertices).wedges, critical.ends(part)
        offsets, own = ragged.offsets_of(wedges), slice(part.first_vertex, part.first_vertex + len(wedges))
        peak[own] = np.where(is_peak[own], peak[own], peak[ends[offsets[1:] - 1]])
        pairs = np.stack([peak[ends], np.repeat(peak[own], wedges)])[:, is_peak[ends]]
        joined.append(pairs[:, pairs[0] != pairs[1]])
    pieces: Ints = components(int(is_peak.sum()), *np.concatenate(joined, axis=1))[0].astype(np.int32)[peak]
    return pieces
