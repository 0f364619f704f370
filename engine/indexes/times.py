"""Heights as the integer times of a persistent B-tree.

A triangle is alive, which means that a level crosses it, from just above its lowest corner up to and
including its highest. A time is `lift * 2**33 + tick`, so times are ordered as stretched heights are. Even
*ticks* number the float32 values in order, and odd ticks the gaps between them. All heights in one gap share
a time, so the tree may give a few triangles too many for such a height, but never too few.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ..arrays import Floats, Ints

_TICK_BITS = 33


def times(heights: Floats) -> Ints:
    """Return the time of each height, at a lift of 0."""
    with np.errstate(over="ignore"):
        near = heights.astype(np.float32)
    bits = near.view(np.int32).astype(np.int64)
    # A float's bits are a sign and a magnitude, which must be made a signed integer to sort in order.
    ticks: Ints = (
        2 * (np.where(bits < 0, -(bits & 0x7FFFFFFF), bits) + (1 << 31)) + (heights > near) - (heights < near)
    )
    return ticks


def lifted(times: Ints, lifts: Ints | int) -> Ints:
    moved: Ints = times + (np.asarray(lifts, np.int64) << _TICK_BITS)
    return moved


def lifts_at(times: Any) -> Any:
    """Return the lift of a time, or of each of several."""
    return times >> _TICK_BITS


def lifetimes(lowest: Floats, highest: Floats, lifts: Iterable[Any]) -> Iterator[tuple[Ints, Ints]]:
    """Yield for each tree the first time at which each triangle is alive, and the first at which it is not.

    A tree's element of `lifts` is a pair: the lifts of the triangles' lowest contours, and of their highest.
    """
    birth, death = times(lowest) | 1, times(highest) + 1
    return ((lifted(birth, first), lifted(death, last)) for first, last in lifts)
