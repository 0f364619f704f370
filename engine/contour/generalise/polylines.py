"""The sections of contour line in one block, as points and offsets."""

from __future__ import annotations

from typing import NamedTuple

from ...arrays import Bools, Ints
from ...terrain.space import Points


class Polylines(NamedTuple):
    """Polylines stored end to end. A closed one repeats its first point as its last."""

    points: Points  # x + iy
    offsets: Ints  # polyline i is points[offsets[i] : offsets[i + 1]]

    @property
    def first(self) -> Ints:
        """The index of each polyline's first point."""
        return self.offsets[:-1]

    @property
    def last(self) -> Ints:
        """The index of each polyline's last point."""
        last: Ints = self.offsets[1:] - 1
        return last

    @property
    def closed(self) -> Bools:
        closed: Bools = self.points.take(self.first) == self.points.take(self.last)
        return closed
