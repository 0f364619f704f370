"""The sides by which a line enters and leaves the triangles of a leaf."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, Bools, Floats
from ..contour.walk.walker import Edges
from ..terrain.space import as_points
from ..terrain.terrain import Surface
from ..terrain.tin.tin import Tin
from .leaves import Crossed


class Sides(NamedTuple):
    high: Array  # the place of the end that is at or above the level
    low: Array
    high_height: Floats
    low_height: Floats
    is_wall: Bools  # whether it is the terrain's edge

    def lead_to(self, entries: Sides) -> Bools:
        """For exits: whether each is that entry."""
        is_same: Bools = (self.high == entries.high) & (self.low == entries.low) & ~self.is_wall
        return is_same

    def edges(self, surface: Surface) -> Edges:
        """From the ends that a map measures from."""
        if isinstance(surface, Tin):
            return Edges(self.low, self.high, self.high - self.low, self.low_height, self.high_height)
        samples = np.array([np.minimum(self.low, self.high), np.maximum(self.low, self.high)], np.int64)
        row = samples // surface.shape[1]
        column, rises, affine = samples - row * surface.shape[1], self.low < self.high, surface.affine
        step = (row[1] - row[0]) * complex(affine.x_a_row, affine.y_a_row)
        step += (column[1] - column[0]) * complex(affine.x_a_column, affine.y_a_column)
        start, end = as_points(*surface.centres(column, row))
        heights = self.low_height, self.high_height
        return Edges(start, end, step, np.where(rises, *heights), np.where(rises, *heights[::-1]))


def entries_and_exits(crossed: Crossed, level: float) -> tuple[Sides, Sides]:
    """A line enters by the side that falls through its level, and leaves by the one that rises."""
    first = np.arange(0, crossed.heights.size, 3)
    is_last_above, is_next_above = crossed.heights[:, 2] >= level, crossed.heights[:, 1] >= level

    def sides(high: Array, low: Array, side: Array) -> Sides:
        high, low = first + high, first + low
        _, places, heights, walls = crossed
        return Sides(
            places.take(high), places.take(low), heights.take(high), heights.take(low), walls >> side & 1 == 1
        )

    entry, way_out = is_last_above.view(np.uint8), (~is_next_above).view(np.uint8)
    return sides(1 + entry, 2 - 2 * entry, 1 + entry), sides(1 + way_out, way_out, way_out)
