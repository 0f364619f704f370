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
_TO_EXIT = np.array([1, 1, -2, 2, -1, -1])  # from each side of a triangle to the next, and to the one after


class Drops(NamedTuple):
    """The positions of drops of water, one a row. Each is on a half-edge or on a vertex."""

    side: Ints  # the half-edge by which it leaves a triangle, or ~v if it is on the vertex v
    along: Floats  # the fraction of the way from that half-edge's start


def steps(field: Field, drops: Drops, rows: Ints | None = None) -> Iterator[tuple[Ints, Drops]]:
    """Yield, after each step, the `rows` of the drops that crossed a triangle and their new positions."""
    rows = np.arange(len(drops.side)) if rows is None else rows
    (side, along), twin, flux = drops, field.mesh.twin, field.flux
    while True:
        entries = twin.take(side, mode="clip").astype(np.int64)
        if not len(moving := np.flatnonzero((flux.take(entries) < 0) & (side >= 0))):
            return
        rows = rows.take(moving)
        side, along = moved = entered(field, entries.take(moving), along.take(moving))
        yield rows, moved


def entered(field: Field, entries: Ints, along: Floats) -> Drops:
    """Move drops across the triangles that they enter by some half-edges.

    `along` is on the half-edge by which each left the triangle before. This is `Fork.cross` with no branch
    and no table of forks, which halves the time of tracing.
    """
    corner, inflow = entries - entries // 3 * 3, field.flux.take(entries)
    to_left = field.flux.take(entries + _TO_EXIT.take(corner))
    passed = along * inflow  # the flux to the left of the drop, negated
    spare = passed + to_left
    is_right = spare < 0
    side = entries + _TO_EXIT.take(corner + is_right * 3)
    passed += is_right * to_left
    with np.errstate(invalid="ignore"):
        passed /= field.flux.take(side)
    moved = Drops(side, np.minimum(np.abs(passed, out=passed), 1, out=passed))
    if len(close := np.flatnonzero(np.abs(spare, out=spare) <= -2 * HAIR * inflow)):
        moved.side[close], moved.along[close] = _past_corners(field, entries.take(close), along.take(close))
    return moved


def _past_corners(field: Field, entries: Ints, along: Floats) -> Drops:
    """Do as `entered` does, for drops that pass so near to a corner that they may hit it."""
    fork = Fork.beyond(entries, field.flux)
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
        for count, (own, now) in enumerate(steps(field, tables.select(ends, rows), rows), 1):
            ends.side[own], ends.along[own] = now
            if count == most_steps:
                return own
        return rows[:0]

    rounds = LIMITS.first_drop_steps
    rows: Ints = np.arange(len(ends.side))
    first = (move(rows[some], rounds) for some in ragged.slices(len(rows), LIMITS.water_chunk_rows))
    rows = np.concatenate([rows[:0], *first])
    allowance = max(LIMITS.drop_steps_a_half_edge * len(field.flux), LIMITS.least_drop_steps)
    while len(rows) and (cost := rounds * (len(rows) + _STEPS_A_ROUND)) <= allowance:
        rows, allowance, rounds = move(rows, rounds), allowance - cost, min(2 * rounds, 1024)
    if len(rows):
        ends.side[rows], ends.along[rows] = move_in_bundles(field, *tables.select(ends, rows))
    return ends
