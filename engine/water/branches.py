"""Every way down from every vertex, not only the steepest. Upside down, they make up-networks."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import NONE, Floats, Ints, ragged, tables
from ..arrays.groups import Groups
from ..arrays.sorting import stable_order
from ..runtime.job import Job
from .drainage import Drainage
from .drops import Drops, landings
from .mesh import in_chunks


class Branches(NamedTuple):
    tail: Ints  # the vertex that it leaves, or NONE
    first_side: Ints
    first_along: Floats
    last_side: Ints  # where it lands
    last_along: Floats
    head: Ints  # the next vertex, or NONE if it leaves the terrain

    @classmethod
    def of(cls, drainage: Drainage, tail: Ints, first: Drops, job: Job) -> Branches:
        last = landings(drainage.field, first, job)
        return cls(tail, *first, *last, np.where(drainage.leaves(last.side), NONE, drainage.foot(last.side)))

    @property
    def first(self) -> Drops:
        return Drops(self.first_side, self.first_along)


def all_branches(drainage: Drainage, job: Job) -> Branches:
    """In order of their tails. Level ground is crossed only from a vertex that has no slope down."""
    field, descents = drainage.field, drainage.descents
    descents = tables.select(descents, ~drainage.is_exit.take(descents.vertex))
    tiers = in_chunks(len(descents.side), lambda some: tables.select(descents, some).ranking(field)[0], job)
    tier = np.concatenate([*tiers])
    is_best = tier == Groups(descents.vertex, len(drainage.next)).minima(tier, 0).take(descents.vertex)
    best = np.flatnonzero(is_best & (drainage.next.take(descents.vertex) != descents.vertex))
    descents = tables.select(descents, best.take(stable_order(descents.vertex.take(best))))
    return Branches.of(drainage, descents.vertex.astype(np.int64), descents.drops(field), job)


def reached(branches: Branches, starts: Ints, job: Job) -> tuple[Ints, Ints]:
    """Pairs of a start's number and the row of each branch that can be reached from that vertex."""
    owner = np.flatnonzero(starts != NONE)
    front, found = owner << 32 | starts[owner], [(owner[:0], owner[:0])]
    seen = set(front.tolist())  # one for each vertex of the answer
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
