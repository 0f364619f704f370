"""The pieces of line in one block, and the ground that they lie on."""

from __future__ import annotations

from typing import NamedTuple

from ...arrays import Bools, Ints
from ...terrain.space import Points


class Polylines(NamedTuple):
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
