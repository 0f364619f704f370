"""What tracing offers to `generalise`, which lies above it: a way to name extrema, and to reshape lines."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, Protocol

from ...arrays import Array, Bools, Floats, Ints
from ...terrain.space import Points
from .tracing import Traced


class Extrema(NamedTuple):
    """The prominent peaks and pits, in order of the id of a triangle that each is a corner of."""

    triangle: Ints
    location: Array  # as in a `OrderedBlock`
    is_peak: Bools


class BlockSurface(NamedTuple):
    rim: Points  # [start or end, side]
    cell: float | None  # the side of a grid's square
    heights_at: Callable[[Points, Ints], Floats]  # given a traced point near each; NaN beyond the rim


class LineReshaper(Protocol):
    def reshaped(self, traced: Traced, surface: BlockSurface) -> Traced:
        """Return a traced block with its lines smoothed or simplified."""
