"""The pieces of line in one block, and the ground that they lie on."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from ...arrays import Bools, Floats, Ints
from ...polygons.paths import Points


class Strings(NamedTuple):
    points: Points
    offsets: Ints

    @property
    def first(self) -> Ints:
        return self.offsets[:-1]

    @property
    def last(self) -> Ints:
        last: Ints = self.offsets[1:] - 1
        return last

    @property
    def closed(self) -> Bools:
        closed: Bools = self.points.take(self.first) == self.points.take(self.last)
        return closed


class Site(NamedTuple):
    rim: Points  # [start or end, side]
    cell: float | None  # the side of a grid's square
    heights_at: Callable[[Points, Ints], Floats]  # given a traced point near each; NaN beyond the rim
