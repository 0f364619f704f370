"""Which way is down on level ground. Heights never change: the distance to an outlet breaks their ties."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import NONE, Bools, Floats, Ints, ragged, tables
from ..arrays.graphs import components
from ..arrays.groups import best_rows
from ..arrays.sorting import stable_order
from ..runtime.job import Job

_STEPS_AN_EDGE = 16  # distances are whole numbers, so that equal ones are equal


class Relief(NamedTuple):
    """Vertices are in the order of their heights, then of their depths, and then of their numbers."""

    height: Floats
    depth: Floats  # into its flat; 0 at an outlet or a pit
    lower: Ints  # a neighbour that is, or NONE

    def is_lower(self, one: Ints, other: Ints) -> Bools:
        own, theirs = self.height.take(one), self.height.take(other)
        is_lower: Bools = own < theirs
        tied = np.flatnonzero(own == theirs)
        one, other = one.take(tied), other.take(tied)
        own, theirs = self.depth.take(one), self.depth.take(other)
        is_lower[tied] = (own < theirs) | ((own == theirs) & (one < other))
        return is_lower

    def top_and_foot(self, one: Ints, other: Ints) -> tuple[Ints, Ints]:
        is_lower = self.is_lower(one, other)
        return np.where(is_lower, other, one), np.where(is_lower, one, other)

    def keys(self, vertices: Ints) -> list[Floats | Ints]:
        """For `lexsort`."""
        return [vertices, self.depth.take(vertices), self.height.take(vertices)]


def drain_flats(relief: Relief, is_outlet: Bools, edges: Ints, lengths: Floats, job: Job) -> None:
    """Fill in the depths and the lower neighbours, from the level `edges`, which are [end, edge].

    A flat with no outlet drains to its first vertex.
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
