"""Routing water across flats. Heights never change: the distance to the flat's outlets breaks their ties.

De Berg et al. (2011, section 1) assume that no triangle is level, so this is an addition to their model.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Bools, Floats, Ints, ragged, tables
from ...arrays.graphs import components
from ...arrays.groups import best_rows
from ...arrays.sorting import stable_order
from ...runtime.job import Job

_STEPS_AN_EDGE = 16  # units of distance in the median level edge; whole numbers make ties exact


class Relief(NamedTuple):
    """A strict order of the vertices from low to high, which gives even a flat a downhill direction.

    Vertices compare by `height`, then by `depth`, and then by vertex number. All arrays are by vertex.
    """

    height: Floats
    # not a vertical depth, but the distance along level edges to the nearest outlet of the vertex's flat, or
    # to its pit if it has no outlet. It is 0 at those, and off flats.
    depth: Floats
    lower: Ints  # a neighbour that is lower in this order and that water can run to, or NONE

    def is_lower(self, one: Ints, other: Ints) -> Bools:
        own, theirs = self.height.take(one), self.height.take(other)
        is_lower: Bools = own < theirs
        tied = np.flatnonzero(own == theirs)
        one, other = one.take(tied), other.take(tied)
        own, theirs = self.depth.take(one), self.depth.take(other)
        is_lower[tied] = (own < theirs) | ((own == theirs) & (one < other))
        return is_lower

    def top_and_foot(self, one: Ints, other: Ints) -> tuple[Ints, Ints]:
        """Return the higher and the lower vertex of each pair."""
        is_lower = self.is_lower(one, other)
        return np.where(is_lower, other, one), np.where(is_lower, one, other)

    def keys(self, vertices: Ints) -> list[Floats | Ints]:
        """Return the keys with which `np.lexsort` sorts some vertices from low to high."""
        return [vertices, self.depth.take(vertices), self.height.take(vertices)]


def drain_flats(relief: Relief, is_outlet: Bools, edges: Ints, lengths: Floats, job: Job) -> None:
    """Fill in `relief.depth` and `relief.lower` on flats, by a shortest-path search from their outlets.

    `edges` has the level edges as [end, edge], and `is_outlet` is by vertex. A flat with no outlet drains to
    its lowest-numbered vertex, which becomes its pit.
    """
    tail, head = np.hstack([edges, edges[::-1]])
    inward = np.flatnonzero(~is_outlet.take(head))
    if not len(inward):
        return
    inward = inward.take(stable_order(tail.take(inward)))
    steps = np.ceil(lengths.take(inward, mode="wrap") * (_STEPS_AN_EDGE / np.median(lengths)) - 0.25) + 1
    tail, head = tail.take(inward), head.take(inward)
    offsets = ragged.offsets_of(np.bincount(tail, minlength=len(is_outlet)))
    relief.depth[head] = np.inf

    def spread(front: Ints) -> None:
        while len(front):
            job.progress.check()
            rows = ragged.ranges(offsets.take(front), offsets.take(front + 1) - offsets.take(front))
            depth = relief.depth.take(tail.take(rows)) + steps.take(rows)
            nearer = np.flatnonzero(depth < relief.depth.take(head.take(rows)))
            nearer = nearer.take(np.argsort(depth.take(nearer), kind="stable"))
            front, first = np.unique(head.take(rows.take(nearer)), return_index=True)
            relief.depth[front], relief.lower[front] = depth[nearer[first]], tail[rows[nearer[first]]]

    spread(np.flatnonzero(tables.flags(len(is_outlet), tail) & is_outlet))
    is_closed = relief.depth.take(head) == np.inf
    vertices, ends = np.unique([tail[is_closed], head[is_closed]], return_inverse=True)
    pits = vertices[best_rows(*components(len(vertices), *ends.reshape(2, -1)))]
    relief.depth[pits], relief.lower[pits] = 0, NONE
    spread(pits)
