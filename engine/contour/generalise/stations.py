"""Evenly spaced points along some pieces of line, and ever smoother curves through their neighbourhood.

A *place* counts beads along the pieces in turn, and need not be whole. A *scale* is the standard deviation,
in beads, of the filter that makes a curve.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array, Bools, Floats, Ints, ragged, tables
from ...terrain.space import Points
from .polylines import Polylines

_PASSES = ((1,), (1, 2), (2, 4), (4, 8))  # for each curve, the strides of the filter 1 2 1 that lead on to it
SCALES = np.sqrt(np.cumsum([0, *(sum(stride**2 for stride in strides) / 2 for strides in _PASSES)]))

_STATIONS_A_STEP = 1.5  # on a TIN
_LEAST_IN_RING, _LEAST_IN_SECTION = 16, 2
_RING_SCALES = 16  # a ring is at least so many times as long as its scale, and so shrinks by under a tenth
_SHORTEST = 0.05  # of the usual spacing; a shorter piece is left alone


class Smoothed(NamedTuple):
    """The pieces as they now stand."""

    points: Points
    chainage: Floats
    offsets: Ints


class Stations:
    def __init__(self, polylines: Polylines, cell: float | None) -> None:
        self.polylines, self.is_closed, sizes = polylines, polylines.closed, np.diff(polylines.offsets)
        steps = np.abs(np.diff(polylines.points, prepend=0))
        steps[polylines.first] = 0
        travelled, length = np.cumsum(steps), ragged.sums(steps, polylines.offsets)
        wanted = length / cell if cell else _STATIONS_A_STEP * (sizes - 1)
        counts = np.maximum(np.ceil(wanted), np.where(self.is_closed, _LEAST_IN_RING, _LEAST_IN_SECTION))
        self.offsets = ragged.offsets_of(counts.astype(np.int64) + 1)
        self.first, self.last = self.offsets[:-1], self.offsets[1:] - 1
        self.section = ragged.row_of_value(self.offsets)

        travelled -= np.repeat(travelled.take(polylines.first), sizes)
        chainage = np.minimum(
            travelled * np.repeat(counts / np.maximum(length, 1e-300), sizes), np.repeat(counts, sizes)
        )
        self.chainage = chainage + np.repeat(self.first, sizes)  # of each traced point
        self.chainage[polylines.last] = self.last
        self.home = np.interp(np.arange(len(self.section)), self.chainage, polylines.points)
        self.home[self.first], self.home[self.last] = (
            polylines.points[polylines.first],
            polylines.points[polylines.last],
        )

        self.spacing = length / counts
        is_long = length > _SHORTEST * (cell or np.median(steps))
        self.most_scale = np.minimum(counts / np.where(self.is_closed, _RING_SCALES, 3), SCALES[-1]) * is_long
        self._shifts = self._filtered()

    def traced_near(self, stations: Ints) -> Ints:
        return np.searchsorted(self.chainage, stations)

    def neighbours(self, step: int) -> Ints:
        """The bead after each, or before. At an open end it is the same."""
        own = np.arange(step, len(self.section) + step)
        end, other = (self.last, self.first)[::step]
        own[end] = np.where(self.is_closed, other, end)
        return own

    def on_curve(self, stations: Ints, number: int) -> Points:
        points: Points = self.home.take(stations) + self._shifts[number].take(stations)
        return points

    def at_scale(self, stations: Ints, scale: Floats) -> Points:
        """Between two curves."""
        number = np.interp(scale, SCALES, np.arange(len(SCALES)))
        lower = np.minimum(number.astype(np.int64), len(SCALES) - 2)
        finer, coarser = (self._shifts.take((lower + more) * len(self.section) + stations) for more in (0, 1))
        points: Points = self.home.take(stations) + (finer + (number - lower) * (coarser - finer))
        return points

    def lines(self, points: Points, is_still: Bools) -> Smoothed:
        """Between two beads that are still, the line is just as it was traced."""
        is_raw = is_still & np.roll(is_still, -1)
        is_raw[self.last] = False
        is_end = tables.flags(len(points), self.first, self.last)
        raw = np.flatnonzero(is_raw)
        first, stop = np.searchsorted(self.chainage, [raw, raw + 1])
        first[is_end[raw]] = self.polylines.first[self.section[raw[is_end[raw]]]] + 1
        stop[is_end[raw + 1]] = self.polylines.last[self.section[raw[is_end[raw + 1]]]]
        traced = ragged.ranges(first, np.maximum(stop - first, 0))
        chainage = self.chainage.take(traced)

        is_used = ~(is_raw & np.roll(is_raw, 1))
        is_used[np.rint(chainage[np.abs(chainage - np.rint(chainage)) < 0.01]).astype(np.int64)] = False
        used = np.flatnonzero(is_used | is_end)
        at = np.searchsorted(used, np.repeat(raw, np.maximum(stop - first, 0)), side="right")
        offsets = np.searchsorted(used, self.offsets)
        return Smoothed(
            np.insert(points.take(used), at, self.polylines.points.take(traced)),
            np.insert(used.astype(np.float64), at, chainage),
            offsets + np.searchsorted(at, offsets, side="right"),
        )

    def _filtered(self) -> Array:
        """[curve, bead] -> how far it is from home. The first curve is home."""
        shifts = np.zeros((len(SCALES), len(self.home)), np.complex64)
        curve: Array = self.home
        for shift, strides in zip(shifts[1:], _PASSES):
            for stride in strides:
                curve = (self._beside(curve, -stride) + self._beside(curve, stride) + 2 * curve) / 4
            np.subtract(curve, self.home, out=shift, casting="same_kind")
            shift[self.first[~self.is_closed]] = 0
            shift[self.last] = shift[self.first]
        return shifts

    def _beside(self, curve: Points, stride: int) -> Points:
        """The point so many beads on. Past its end, an open piece goes on as its image turned about that."""
        counts = self.last - self.first
        sizes = np.minimum(abs(stride), counts + 1)
        station = ragged.ranges(self.first if stride < 0 else self.last + 1 - sizes, sizes)
        section = self.section.take(station)
        first, last, found = self.first[section], self.last[section], np.roll(curve, -stride)
        end = first if stride < 0 else last
        image = 2 * curve[end] - curve[np.clip(2 * end - station - stride, first, last)]
        round_again = curve[first + (station + stride - first) % counts[section]]
        found[station] = np.where(self.is_closed[section], round_again, image)
        return found
