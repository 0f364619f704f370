"""The options that generalise a map."""

from __future__ import annotations

from typing import NamedTuple


class Generalising(NamedTuple):
    """The thresholds and tolerances, in the order in which they apply. A value of 0 turns that step off."""

    min_prominence: float = 0
    min_area: float = 0
    min_length: float = 0
    smooth: float = 0  # the vertical tolerance
    simplify: float = 0  # the horizontal tolerance
    spacing: float = 0  # between the vertices of a smoothed line, on the ground; by default the terrain's own

    @property
    def drops_rings(self) -> bool:
        return any((self.min_prominence, self.min_area, self.min_length))
