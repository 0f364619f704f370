"""What a walk along one contour passes between blocks, and what it asks of each block."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from ...arrays import Array, Floats, Ints
from ...terrain.space import Points
from ...terrain.surface import QueryBlock
from ...terrain.triangle_block import Triangles


class Edges(NamedTuple):
    """Edges that one level crosses."""

    start: Points
    end: Points
    step: Points  # from the start to the end, with no rounding that a map's lines would not have
    start_height: Floats
    end_height: Floats

    @property
    def high(self) -> Points:
        return np.where(self.start_height > self.end_height, self.start, self.end)

    @property
    def low(self) -> Points:
        return np.where(self.start_height > self.end_height, self.end, self.start)


class Start(NamedTuple):
    """A triangle from which a line may be followed."""

    level: float
    id: int
    entry: int  # the half-edge by which the line comes into it
    exit: int
    name: complex  # of the edge of that entry: the sum of its ends


class Leg(NamedTuple):
    """The next edges that a line crosses."""

    edges: Edges
    is_backward: bool
    is_closed: bool  # whether it is now back at its start


class Steps(QueryBlock, Protocol):
    """One block, ready to be stepped through. Half-edges go by their ids."""

    heights: Array  # by vertex

    def triangles_crossed(self, level: float) -> Triangles:
        """All that a level crosses, and perhaps a few more."""

    def follow(self, entry: int, level: float, stop: int) -> tuple[Edges, int]:
        """From a half-edge across its triangle and on, until the line leaves the block or would enter `stop`.

        Returns the edges that it has left triangles by, and the half-edge that it enters next, or NONE.
        """

    def flats(self, level: float) -> Ints:
        """By vertex: a number that those on the level share if edges on it join them, or else NONE."""

    def rim(self) -> tuple[Ints, Points]:
        """The vertices that other blocks may have too, and where they are."""
