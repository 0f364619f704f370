"""Smoothing lines, as strongly at each place as a vertical tolerance allows.

A *section* is the part of a line in one block, and a *step* is one of its segments. Sections are resampled at
evenly spaced stations. Each station has a *scale*, the width in stations of the low-pass filter that moves
it, which begins as the greatest that keeps it on ground near its level. Scales change only gradually
along a line, so the line stays smooth. Wherever lines collide their scales are reduced, at worst to 0, which
gives back the lines as they were traced.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Floats, Ints, ragged, tables
from ...terrain.space import Points
from ..trace.generalising_hooks import BlockSurface
from .collisions import crossing_steps, passing_steps
from .polylines import Polylines
from .stations import SCALES, Smoothed, Stations

_MAX_SCALE_CHANGE = 0.3  # from one station to the next
_LEAST_SCALE = 0.1  # a scale that is reduced below this becomes 0
_STATIONS_PER_LOOKUP = 1 << 15  # of ground heights, which bounds the temporary arrays
# The factors that reduce a station's scale when it is outside its height range, and when it collides.
_HEIGHT_REDUCTION, _COLLISION_REDUCTION = 0.7, 0.4


def smoothed(
    polylines: Polylines, height_ranges: Floats, surface: BlockSurface, clearance: float, spacing: float = 0
) -> Polylines:
    """Return the sections of one block, smoothed.

    `height_ranges` is [lowest or highest, section] -> the height of ground that its stations may be on. Lines
    that come within `clearance` of each other collide. `spacing` is that of the stations, if not the
    surface's own.
    """
    stations = Stations(polylines, surface.cell, spacing)
    scales, changed = _Scales(stations, height_ranges, surface), None
    scales.propagate(np.arange(len(stations.section)))
    # Lines must neither cross, nor pass right over another without crossing it. The loop ends, since each
    # round reduces some scales, and the lines as traced have no such fault.
    while True:
        current = stations.lines(scales.points, scales.scale == 0)
        faults = scales.stations_affecting(current, crossing_steps(current, surface.rim, clearance, changed))
        if not len(faults) and not len(
            faults := scales.stations_affecting(current, passing_steps(current, stations, surface.rim))
        ):
            return Polylines(current.points, current.offsets)
        scales.reduce(faults, _COLLISION_REDUCTION)
        changed = scales.propagate(faults)


class _Scales:
    """The `scale` of each station, and the position in `points` that this gives it."""

    def __init__(self, stations: Stations, height_ranges: Floats, surface: BlockSurface) -> None:
        self._stations, self._height_ranges, self._surface = stations, height_ranges, surface
        self._neighbours = stations.neighbours(1), stations.neighbours(-1)
        growing: Ints = np.arange(len(stations.section))  # the stations whose scale may yet grow
        self._near = stations.traced_near()  # by station: where to begin looking for the ground under it
        self._is_fixed = tables.flags(
            len(growing), stations.first[~stations.is_closed], stations.last[~stations.is_closed]
        )
        self.points, max_scale = stations.unsmoothed.copy(), stations.max_scale.take(stations.section)
        self.scale = np.zeros(len(growing))
        # Try ever smoother curves. A station stops at half the scale of the first that is out of its range.
        for number, scale in enumerate(SCALES[1:], 1):
            self.scale[growing] = np.minimum(scale / 2, max_scale.take(growing))
            growing = growing[self._is_in_height_range(growing, stations.on_curve(growing, number))]
            self.scale[growing] = np.minimum(scale, max_scale.take(growing))
            growing = growing[max_scale.take(growing) > scale]

    def propagate(self, reduced: Ints) -> Bools:
        """Move the stations whose scales were reduced, and return whether each station has moved.

        More scales are reduced until all change gradually, and every moved station is in its height range.
        """
        has_moved = np.zeros(len(self.scale), bool)
        while len(reduced):
            moved = self._limit_changes(reduced)
            has_moved[moved] = True
            self.points[moved] = self._stations.at_scale(moved, self.scale.take(moved))
            moved = moved[self.scale.take(moved) > 0]
            self.reduce(
                reduced := moved[~self._is_in_height_range(moved, self.points.take(moved))], _HEIGHT_REDUCTION
            )
        return has_moved

    def reduce(self, stations: Ints, factor: float) -> None:
        scale = self.scale.take(stations) * factor
        self.scale[stations] = scale * (scale >= _LEAST_SCALE)

    def stations_affecting(self, current: Smoothed, steps: Ints) -> Ints:
        """Return the stations that decide where some steps lie, but for those whose scale is 0 already."""
        # Chainage is counted in stations, so rounding it gives the stations on either side.
        first, last = np.floor(current.chainage.take(steps)), np.ceil(current.chainage.take(steps + 1))
        first, last = first.astype(np.int64), last.astype(np.int64)
        stations = ragged.ranges(first, last - first + 1)
        at_station = [
            first[first == current.chainage.take(steps)],
            last[last == current.chainage.take(steps + 1)],
        ]
        stations = np.concatenate(
            [stations, *(neighbour.take(own) for neighbour in self._neighbours for own in at_station)]
        )
        moving: Ints = np.unique(stations[self.scale.take(stations) > 0])
        return moving

    def _limit_changes(self, reduced: Ints) -> Ints:
        """Reduce the scales on both sides of some stations until they change gradually.

        Return those stations, and the others that were reduced.
        """
        scale, has_changed, stations = self.scale, tables.flags(len(self.scale), reduced), self._stations
        for neighbour in self._neighbours:
            front = reduced
            while len(front):
                most, front = scale.take(front) + _MAX_SCALE_CHANGE, neighbour.take(front)
                above = np.flatnonzero(scale.take(front) > most)
                front = front.take(above)
                scale[front], has_changed[front] = most.take(above), True
        # The first and last stations of a closed section are one point.
        ends = np.array([stations.first, stations.last])[:, stations.is_closed]
        scale[ends], has_changed[ends] = scale[ends].min(axis=0), has_changed[ends].any(axis=0)
        return np.flatnonzero(has_changed)

    def _is_in_height_range(self, stations: Ints, points: Points) -> Bools:
        """Return whether each station is in range at its new point. An open section's end always is."""
        is_in: Bools = self._is_fixed.take(stations)
        for some in ragged.slices(len(stations), _STATIONS_PER_LOOKUP):
            height = self._surface.heights_at(points[some], self._near.take(stations[some]))
            lowest, highest = self._height_ranges.take(self._stations.section.take(stations[some]), axis=1)
            is_in[some] |= (height >= lowest) & (height <= highest)
        return is_in
