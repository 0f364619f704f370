"""Heights as the integer times of a persistent B-tree.

A triangle is alive, which means that a level crosses it, from just above its lowest corner up to and
including its highest. A time is `lift * 2**33 + tick`, so times are ordered as stretched heights are. Even
*ticks* number the float32 values in order, and odd ticks the gaps between them. All heights in one gap share
a time, so the tree may give a few triangles too many for such a height, but never too few.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints

_TICK_BITS = 33


def times(heights: Floats, lifts: Ints) -> Ints:
    with np.errstate(over="ignore"):
        near = heights.astype(np.float32)
    bits = near.view(np.int32).astype(np.int64)
    # A float's bits are a sign and a magnitude, which must be made a signed integer to sort in order.
    ticks = (
        2 * (np.where(bits < 0, -(bits & 0x7FFFFFFF), bits) + (1 << 31)) + (heights > near) - (heights < near)
    )
    found: Ints = lifts.astype(np.int64) << _TICK_BITS | ticks
    return found


def lifts_between(born: int, closed: int) -> tuple[int, int]:
    """Return the lifts at the beginning and at the end of a span of time."""
    return born >> _TICK_BITS, closed >> _TICK_BITS


def lifetimes(lowest: Floats, highest: Floats, lifts: Ints) -> tuple[Ints, Ints]:
    """Return the first time at which each triangle is alive, and the first at which it is dead again.

    `lifts` has shape [2, triangle]: the lifts of the triangle's lowest contour and of its highest.
    """
    return times(lowest, lifts[0]) | 1, times(highest, lifts[1]) + 1
