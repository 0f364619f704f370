"""Choosing the depression contours that get ticks.

On steep ground, ticks on every ring would weld into a mesh. So a depression's outermost and innermost rings
have them, and one between those only if there is room before the next.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...arrays.graphs import first_flagged
from ...features.batch import Batch
from ...runtime.job import Job
from ..assemble.nest import nest
from ..mapping import ContourMap
from .design import Design

# In millimetres on paper, where a tick is 0.7 long. The room is a mean, and a ring has a steeper side.
_LEAST_ROOM, _LEAST_RADIUS = 4, 0.6


class Ticks:
    """Memory holds a number for each ring."""

    def __init__(self, mapped: ContourMap, design: Design, job: Job) -> None:
        no_ring = np.zeros(1), np.zeros(1, np.int64), np.zeros(1, bool)
        found: list[tuple[Floats, Ints, Bools]] = [no_ring]
        for rings, nesting in nest(mapped.rounds, job.scratch):
            found.append(
                (rings.area, nesting.parent, design.is_supplementary(mapped.levels.values[rings.level]))
            )
        area, parent, is_supplementary = map(np.concatenate, zip(*found))
        parent = first_flagged(parent, ~is_supplementary).take(parent)
        is_inner = area.take(parent) < 0
        # By ring: the area of the standard rings just within it, or 0 where those do not crowd its ticks.
        self._within = np.bincount(parent, np.abs(area) * ~is_supplementary, len(area)) * is_inner
        self._millimetre = design.millimetre

    def of(self, lines: Batch) -> Bools:
        """Return whether each line, with the columns of `contours`, is to have ticks."""
        ring, area, length = (lines.columns[name] for name in ("ring", "area", "length"))
        # The mean width of the ground between a ring and those within, if they were of the same shape.
        room = 2 * area / length * (1 - np.sqrt(np.minimum(self._within.take(ring) / area, 1)))
        least = np.where(self._within.take(ring) > 0, _LEAST_ROOM, _LEAST_RADIUS) * self._millimetre
        has_ticks: Bools = (lines.columns["kind"] == "depression") & (room >= least)
        return has_ticks
