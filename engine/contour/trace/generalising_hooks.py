"""The types that tracing shares with `generalise`. They are here so that tracing need not import it."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, Protocol

from ...arrays import Array, Bools, Floats, Ints
from ...terrain.space import Points
from .tracing import Traced


class Extrema(NamedTuple):
    """The prominent peaks and pits, in order of `triangle`."""

    triangle: Ints  # the id of a triangle that has the extremum as a corner
    location: Array  # of the vertex, as in `TriangleBlock.location`
    is_peak: Bools


class BlockSurface(NamedTuple):
    """What smoothing and simplifying need to know of one block's surface.

    `heights_at` takes some points, and for each the index of a traced point near it. It returns their
    heights, with NaN beyond the rim.
    """

    rim: Points  # [start or end, half-edge]
    cell: float | None  # the shorter side of a grid's square; None for a TIN
    heights_at: Callable[[Points, Ints], Floats]


class LineReshaper(Protocol):
    def reshaped(self, traced: Traced, surface: BlockSurface) -> Traced:
        """Return a traced block with its lines smoothed or simplified."""
