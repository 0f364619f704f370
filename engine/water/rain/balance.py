"""Pouring water into a depression hierarchy."""

from __future__ import annotations

import numpy as np

from ...arrays import NONE, Bools, Floats
from ...arrays.groups import Groups
from .depressions import Depressions


def poured(depressions: Depressions, room: Floats, rain: Floats) -> tuple[Floats, Bools]:
    """Return the water in each depression above its floor, and whether it has overflowed.

    `room` has what each holds above its floor, and `rain` the volume that runs into each pit's. A full one
    passes water on: over its pass, or to its parent if its sibling is full too. Those links are followed with
    path compression, so this loop takes about 2 µs a pit.
    """
    count, parent = len(room), depressions.parent
    rows = np.flatnonzero(parent != NONE)
    sibling, onward, held = np.full(count, NONE), np.append(np.arange(count), count), np.zeros(count + 1)
    sibling[rows] = (
        Groups(parent.take(rows), count).sums(rows).astype(np.int64).take(parent.take(rows)) - rows
    )
    # The row after the last is the outside. Memoryviews are quicker than arrays, one element at a time.
    into = np.where(depressions.into == NONE, count, depressions.into).data
    rooms = np.append(room, np.inf).data
    link, water_in, parents, siblings = onward.data, held.data, parent.data, sibling.data
    for pit, volume in zip(np.flatnonzero(rain).data, rain[rain != 0].data):
        at, water = pit, volume
        while True:
            while (further := link[at]) != at:
                link[at] = at = link[further]
            if water <= (spare := rooms[at] - water_in[at]):
                water_in[at] += water
                break
            water -= spare
            water_in[at], other = rooms[at], siblings[at]
            if other != NONE and link[other] != other:
                link[at] = link[other] = parents[at]
            else:
                link[at] = into[at]
    return held[:-1], onward[:-1] != np.arange(count)
