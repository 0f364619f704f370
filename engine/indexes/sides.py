"""The sides by which a line enters and leaves the triangles of a leaf."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, Bools, Floats
from ..contour.walk.steps import Edges
from ..terrain.surface import Surface
from .leaves import Crossed


class Sides(NamedTuple):
    """A table of triangles' sides that one level crosses."""

    high: Array  # the location of the end that is at or above the level
    low: Array  # the location of the end that is below it
    high_height: Floats
    low_height: Floats
    is_boundary: Bools  # whether it is on the terrain's boundary

    def lead_to(self, entries: Sides) -> Bools:
        """Return whether each of these exits is the same edge as the entry in its row, and no boundary."""
        is_same: Bools = (self.high == entries.high) & (self.low == entries.low) & ~self.is_boundary
        return is_same

    def edges(self, surface: Surface) -> Edges:
        """Orient the sides as tracing does, so that their crossings are the same to the last bit."""
        start, end, vector, is_from_low = surface.edges_between(self.low, self.high)
        heights = self.low_height, self.high_height
        return Edges(
            start, end, vector, np.where(is_from_low, *heights), np.where(is_from_low, *heights[::-1])
        )


def entries_and_exits(crossed: Crossed, level: float) -> tuple[Sides, Sides]:
    """Return the side by which the line enters each triangle, and the side by which it leaves.

    Going clockwise, the entry falls through the level and the exit rises through it. Corner 0 is always
    below:

        corners above   entry             exit
        1               side 1 (1 -> 2)   side 0 (0 -> 1)
        1 and 2         side 2 (2 -> 0)   side 0 (0 -> 1)
        2               side 2 (2 -> 0)   side 1 (1 -> 2)
    """
    first = np.arange(0, crossed.heights.size, 3)
    is_last_above, is_next_above = crossed.heights[:, 2] >= level, crossed.heights[:, 1] >= level

    def sides(high: Array, low: Array, side: Array) -> Sides:
        high, low = first + high, first + low
        _, locations, heights, boundary_sides = crossed
        return Sides(
            locations.take(high),
            locations.take(low),
            heights.take(high),
            heights.take(low),
            boundary_sides >> side & 1 == 1,
        )

    entry, exit_side = is_last_above.view(np.uint8), (~is_next_above).view(np.uint8)
    return sides(1 + entry, 2 - 2 * entry, 1 + entry), sides(1 + exit_side, exit_side, exit_side)
