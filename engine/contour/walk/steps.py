"""What a walk along one contour passes between blocks, and what it asks of each block."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from ...arrays import Array, Floats, Ints
from ...terrain.space import Points
from ...terrain.surface import QueryBlock
from ...terrain.triangle_block import Triangles


class Edges(NamedTuple):
    """Edges that one level crosses, with one element per edge. Either end may be the higher one."""

    start: Points
    end: Points
    step: Points  # from start to end, computed as tracing does, so that crossings round as a map's do
    start_height: Floats
    end_height: Floats

    @property
    def high(self) -> Points:
        return np.where(self.start_height > self.end_height, self.start, self.end)

    @property
    def low(self) -> Points:
        return np.where(self.start_height > self.end_height, self.end, self.start)


class Start(NamedTuple):
    """A triangle from which the line at one level may be followed."""

    level: float
    id: int  # of the triangle
    entry: int  # the id of the half-edge by which the line enters it
    exit: int  # the id of the half-edge by which the line leaves it
    entry_key: complex  # identifies the edge of `entry` from either side: the sum of its two ends


class Leg(NamedTuple):
    """A run of consecutive edges that a line crosses, in the order in which the walk meets them."""

    edges: Edges
    is_backward: bool  # whether the walk goes against the direction of the line
    is_closed: bool  # whether the walk is back at its start after these edges


class Steps(QueryBlock, Protocol):
    """One block, ready to be stepped through. Half-edges are given by their ids, on which blocks agree."""

    heights: Array  # by vertex

    def triangles_crossed(self, level: float) -> Triangles:
        """Return all triangles that a level crosses, and perhaps a few more."""

    def follow(self, entry: int, level: float, stop: int) -> tuple[Edges, int]:
        """Follow a line from the half-edge `entry` until it leaves the block, or is about to enter `stop`.

        Return the edges by which it left each triangle, and the half-edge that it enters next, which is NONE
        at the terrain's boundary.
        """

    def flats(self, level: float) -> Ints:
        """Return, for each vertex, the number of its flat at this level, or NONE if it is not on the level.

        Two vertices share a number if edges on the level connect them within the block.
        """

    def rim(self) -> tuple[Ints, Points]:
        """Return the vertices that other blocks may share, and their positions."""
