"""Heights as times. A triangle is alive from just above its lowest corner up to its highest.

A time is a whole number: the lift, and below that a *tick*. Even ticks are the values of a float32, in order,
and odd ones the gaps between them. So a finer height may find a few triangles too many, and never too few.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints

_TICK_BITS = 33


def times(heights: Floats, lifts: Ints) -> Ints:
    with np.errstate(over="ignore"):
        near = heights.astype(np.float32)
    bits = near.view(np.int32).astype(np.int64)
    ticks = (
        2 * (np.where(bits < 0, -(bits & 0x7FFFFFFF), bits) + (1 << 31)) + (heights > near) - (heights < near)
    )
    found: Ints = lifts.astype(np.int64) << _TICK_BITS | ticks
    return found


def lifts_between(born: int, closed: int) -> tuple[int, int]:
    """The first and the last that a span of time meets."""
    return born >> _TICK_BITS, closed >> _TICK_BITS


def lifetimes(lowest: Floats, highest: Floats, lifts: Ints) -> tuple[Ints, Ints]:
    """The first time at which each is alive, and the first after that at which it is not."""
    return times(lowest, lifts[0]) | 1, times(highest, lifts[1]) + 1
