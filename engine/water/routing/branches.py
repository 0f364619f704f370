"""The graph of all paths of locally steepest descent from all vertices, not only the steepest of each.

On the inverted terrain, the part that can be reached from a point is its up-network (de Berg et al., 2011,
section 3). The paper sweeps upward from one point; here the graph is built once and then searched.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Floats, Ints, ragged, tables
from ...arrays.groups import Groups
from ...arrays.sorting import stable_order
from ...runtime.job import Job
from .drainage import Drainage
from .drops import Drops, landings
from .mesh import in_chunks


class Branches(NamedTuple):
    """The arcs of the graph. Each is a path from one descent to the next vertex that it meets."""

    tail: Ints  # the vertex that it leaves, or NONE if it starts at a query point
    first_side: Ints  # with `first_along`: its first point after the tail, as in `Drops`
    first_along: Floats
    last_side: Ints  # with `last_along`: where it stops crossing triangles, as in `Drops`
    last_along: Floats
    head: Ints  # the next vertex that it meets, or NONE if it leaves the terrain

    @classmethod
    def of(cls, drainage: Drainage, tail: Ints, first: Drops, job: Job) -> Branches:
        last = landings(drainage.field, first, job)
        return cls(tail, *first, *last, np.where(drainage.leaves(last.side), NONE, drainage.foot(last.side)))

    @property
    def first(self) -> Drops:
        return Drops(self.first_side, self.first_along)


def all_branches(drainage: Drainage, job: Job) -> Branches:
    """Return every branch, sorted by tail. A flat is crossed only from a vertex with no sloping descent."""
    field, descents = drainage.field, drainage.descents
    descents = tables.select(descents, ~drainage.is_exit.take(descents.vertex))
    tiers = in_chunks(len(descents.side), lambda some: tables.select(descents, some).ranking(field)[0], job)
    tier = np.concatenate([*tiers])
    is_best = tier == Groups(descents.vertex, len(drainage.next)).minima(tier, 0).take(descents.vertex)
    best = np.flatnonzero(is_best & (drainage.next.take(descents.vertex) != descents.vertex))
    descents = tables.select(descents, best.take(stable_order(descents.vertex.take(best))))
    return Branches.of(drainage, descents.vertex.astype(np.int64), descents.drops(field), job)


def reached(branches: Branches, starts: Ints, job: Job) -> tuple[Ints, Ints]:
    """Search the graph breadth first from each vertex of `starts`, skipping those that are NONE.

    Return pairs, as two arrays: a row of `starts`, and the row of a branch that can be reached from it.
    """
    owner = np.flatnonzero(starts != NONE)
    front, found = owner << 32 | starts[owner], [(owner[:0], owner[:0])]
    seen = set(front.tolist())  # a Python set will do, as it grows only with the result
    while len(front):
        job.progress.check()
        first, stop = np.searchsorted(branches.tail, [vertex := front & 0xFFFFFFFF, vertex + 1])
        found.append(
            (owner := np.repeat(front >> 32, stop - first), rows := ragged.ranges(first, stop - first))
        )
        heads = branches.head.take(rows)
        seen |= (new := set((owner << 32 | heads)[heads != NONE].tolist()) - seen)
        front = np.array(sorted(new), np.int64)
    owners, rows = map(np.concatenate, zip(*found))
    return owners, rows
