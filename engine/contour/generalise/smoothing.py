"""Rounding lines, each stretch as much as the terrain allows.

Each bead has a scale, which begins as the greatest that keeps it on ground near its level. Scales change only
gradually along a line, so it stays a smooth curve. Wherever lines collide their scales are lessened, at worst
to 0, which gives back the lines as they were traced.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Floats, Ints, ragged, tables
from ...terrain.space import Points
from ..trace.generalising_hooks import BlockSurface
from .collisions import crossing_steps, passing_steps
from .polylines import Polylines
from .stations import SCALES, Smoothed, Stations

_SLOPE = 0.3  # the most that the scale changes from a bead to the next
_LEAST_SCALE = 0.1
_STATIONS = 1 << 15  # whose ground is looked at together
_RETREAT, _RETREAT_FROM_COLLISION = 0.7, 0.4


def smoothed(polylines: Polylines, corridors: Floats, surface: BlockSurface, clearance: float) -> Polylines:
    """`corridors` is [lowest or highest, piece]."""
    stations = Stations(polylines, surface.cell)
    scales, changed = _Scales(stations, corridors, surface), None
    scales.settle(np.arange(len(stations.section)))
    while True:
        current = stations.lines(scales.points, scales.scale == 0)
        faults = scales.blamed(current, crossing_steps(current, surface.rim, clearance, changed))
        if not len(faults) and not len(
            faults := scales.blamed(current, passing_steps(current, stations, surface.rim))
        ):
            return Polylines(current.points, current.offsets)
        scales.retreat(faults, _RETREAT_FROM_COLLISION)
        changed = scales.settle(faults)


class _Scales:
    """The scale of each bead, and where that puts it."""

    def __init__(self, stations: Stations, corridors: Floats, surface: BlockSurface) -> None:
        self._stations, self._corridors, self._surface = stations, corridors, surface
        self._neighbours = stations.neighbours(1), stations.neighbours(-1)
        own: Ints = np.arange(len(stations.section))
        self._near = stations.traced_near(own)
        self._is_fixed = tables.flags(
            len(own), stations.first[~stations.is_closed], stations.last[~stations.is_closed]
        )
        self.points, most = stations.home.copy(), stations.most_scale.take(stations.section)
        self.scale = np.zeros(len(own))
        for number, scale in enumerate(SCALES[1:], 1):
            self.scale[own] = np.minimum(scale / 2, most.take(own))
            own = own[self._is_in_corridor(own, stations.on_curve(own, number))]
            self.scale[own] = np.minimum(scale, most.take(own))
            own = own[most.take(own) > scale]

    def settle(self, lessened: Ints) -> Bools:
        """Bring the others into line with some scales, and into their corridors. Says which have moved."""
        has_moved = np.zeros(len(self.scale), bool)
        while len(lessened):
            moved = self._spread(lessened)
            has_moved[moved] = True
            self.points[moved] = self._stations.at_scale(moved, self.scale.take(moved))
            moved = moved[self.scale.take(moved) > 0]
            self.retreat(lessened := moved[~self._is_in_corridor(moved, self.points.take(moved))], _RETREAT)
        return has_moved

    def retreat(self, stations: Ints, share: float) -> None:
        scale = self.scale.take(stations) * share
        self.scale[stations] = scale * (scale >= _LEAST_SCALE)

    def blamed(self, current: Smoothed, steps: Ints) -> Ints:
        """The beads that have a say in some steps, and are not yet still."""
        first, last = np.floor(current.chainage.take(steps)), np.ceil(current.chainage.take(steps + 1))
        first, last = first.astype(np.int64), last.astype(np.int64)
        stations = ragged.ranges(first, last - first + 1)
        at_station = [
            first[first == current.chainage.take(steps)],
            last[last == current.chainage.take(steps + 1)],
        ]
        stations = np.concatenate(
            [stations, *(way.take(own) for way in self._neighbours for own in at_station)]
        )
        moving: Ints = np.unique(stations[self.scale.take(stations) > 0])
        return moving

    def _spread(self, lessened: Ints) -> Ints:
        """Returns those, and the others that it lessens."""
        scale, has_changed, stations = self.scale, tables.flags(len(self.scale), lessened), self._stations
        for neighbour in self._neighbours:
            front = lessened
            while len(front):
                most, front = scale.take(front) + _SLOPE, neighbour.take(front)
                above = np.flatnonzero(scale.take(front) > most)
                front = front.take(above)
                scale[front], has_changed[front] = most.take(above), True
        ends = np.array([stations.first, stations.last])[:, stations.is_closed]
        scale[ends], has_changed[ends] = scale[ends].min(axis=0), has_changed[ends].any(axis=0)
        return np.flatnonzero(has_changed)

    def _is_in_corridor(self, stations: Ints, points: Points) -> Bools:
        is_in: Bools = self._is_fixed.take(stations)
        for some in ragged.slices(len(stations), _STATIONS):
            height = self._surface.heights_at(points[some], self._near.take(stations[some]))
            lowest, highest = self._corridors.take(self._stations.section.take(stations[some]), axis=1)
            is_in[some] |= (height >= lowest) & (height <= highest)
        return is_in
