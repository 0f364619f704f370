"""Tracing many flow paths together, one triangle a step.

A drop *lands* when it meets a vertex, a valley edge or the block's rim.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, ragged, tables
from ...runtime.limits import LIMITS
from .bundles import move_in_bundles
from .field import HAIR, Field, Fork

_STEPS_A_ROUND = 1000  # the fixed cost of one vectorised step, counted in moves of one drop


class Drops(NamedTuple):
    """The positions of drops of water, one a row. Each is on a half-edge or on a vertex."""

    side: Ints  # the half-edge by which it leaves a triangle, or ~v if it is on the vertex v
    along: Floats  # the fraction of the way from that half-edge's start


def steps(field: Field, drops: Drops) -> Iterator[tuple[Ints, Drops]]:
    """Yield, after each step, the rows of the drops that crossed a triangle and their new positions."""
    rows: Ints = np.arange(len(drops.side))
    side, along = drops
    while len(moving := np.flatnonzero((side >= 0) & field.passes(np.maximum(side, 0)))):
        rows = rows.take(moving)
        side, along = moved = _across(field, field.fork(side.take(moving)), along.take(moving))
        yield rows, moved


def entered(field: Field, entries: Ints, along: Floats) -> Drops:
    """Move drops that come over a seam, by half-edges that water flows in at, across one triangle.

    `along` is on the half-edge by which each left the other block.
    """
    return _across(field, Fork.beyond(entries, field.flux), along)


def _across(field: Field, fork: Fork, along: Floats) -> Drops:
    hits = np.flatnonzero(np.abs(along - fork.apex) <= HAIR)
    side, along = fork.cross(along)
    side[hits] = ~field.mesh.start.take(fork.right.take(hits))
    return Drops(side, along)


def landings(field: Field, drops: Drops) -> Drops:
    """Return where each drop lands.

    Drops are traced step by step until a budget that is linear in the size of the mesh runs out. The rest go
    to `bundles`, whose cost does not depend on the lengths of the paths.
    """
    ends = Drops(drops.side.astype(np.int64), drops.along.copy())

    def move(rows: Ints, most_steps: int) -> Ints:
        """Move some drops by at most `most_steps`, and return the rows that may not have landed."""
        for count, (moved, now) in enumerate(steps(field, tables.select(ends, rows)), 1):
            own = rows.take(moved)
            ends.side[own], ends.along[own] = now
            if count == most_steps:
                return own
        return rows[:0]

    rounds, rows = LIMITS.first_drop_steps, np.arange(len(ends.side))
    first = (move(rows[some], rounds) for some in ragged.slices(len(rows), LIMITS.water_chunk_rows))
    rows = np.concatenate([rows[:0], *first])
    allowance = max(LIMITS.drop_steps_a_half_edge * len(field.flux), LIMITS.least_drop_steps)
    while len(rows) and (cost := rounds * (len(rows) + _STEPS_A_ROUND)) <= allowance:
        rows, allowance, rounds = move(rows, rounds), allowance - cost, min(2 * rounds, 1024)
    if len(rows):
        ends.side[rows], ends.along[rows] = move_in_bundles(field, *tables.select(ends, rows))
    return ends
