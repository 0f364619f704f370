"""The sides by which a line enters and leaves the triangles of a leaf."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, Bools, Floats
from ..contour.walk.steps import Edges
from ..terrain.surface import Surface
from .leaves import Crossed


class Sides(NamedTuple):
    high: Array  # the place of the end that is at or above the level
    low: Array
    high_height: Floats
    low_height: Floats
    is_boundary: Bools  # whether it is the terrain's edge

    def lead_to(self, entries: Sides) -> Bools:
        """For exits: whether each is that entry."""
        is_same: Bools = (self.high == entries.high) & (self.low == entries.low) & ~self.is_boundary
        return is_same

    def edges(self, surface: Surface) -> Edges:
        """Orient the sides as tracing does."""
        start, end, vector, is_from_low = surface.edges_between(self.low, self.high)
        heights = self.low_height, self.high_height
        return Edges(
            start, end, vector, np.where(is_from_low, *heights), np.where(is_from_low, *heights[::-1])
        )


def entries_and_exits(crossed: Crossed, level: float) -> tuple[Sides, Sides]:
    """A line enters by the side that falls through its level, and leaves by the one that rises."""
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

    entry, way_out = is_last_above.view(np.uint8), (~is_next_above).view(np.uint8)
    return sides(1 + entry, 2 - 2 * entry, 1 + entry), sides(1 + way_out, way_out, way_out)
