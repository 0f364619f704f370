"""Resampling sections of line at evenly spaced stations, and low-pass filtering them at several scales.

Stations are numbered through all sections in turn. *Chainage* is distance along the lines in that numbering:
station 7 has chainage 7, and a traced point halfway to the next has 7.5. A *scale* is the standard deviation,
in stations, of a nearly Gaussian filter. *Curve* `k` is the stations after filtering at `SCALES[k]`, so curve
0 is not smoothed.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array, Bools, Floats, Ints, ragged, tables
from ...terrain.space import Points
from .polylines import Polylines

# Each curve is the one before, filtered with the kernel (1, 2, 1) / 4 at these strides. A pass adds a
# variance of stride**2 / 2.
_PASSES = ((1,), (1, 2), (2, 4), (4, 8))
SCALES = np.sqrt(np.cumsum([0, *(sum(stride**2 for stride in strides) / 2 for strides in _PASSES)]))

_STATIONS_PER_STEP = 1.5  # on a TIN; a grid has about one station per cell's length of line
MOST_STATIONS_PER_STEP = 4  # or per cell's length, whatever spacing is asked for
_LEAST_IN_RING, _LEAST_IN_SECTION = 16, 2  # intervals between stations, if closed and if open
_RING_SCALES = 16  # a ring is at least this many scales long, so it shrinks by under a tenth
_SHORTEST = 0.05  # times the cell size, or a TIN's median step; a shorter section is not smoothed


class Smoothed(NamedTuple):
    """The sections at the present scales, as polylines stored end to end."""

    points: Points
    chainage: Floats  # of each point
    offsets: Ints  # of each section's points


class Stations:
    """The stations of one block's sections. Each section has one at both ends, even if it is closed.

    By section:      `is_closed`; `offsets`, `first` and `last`, which number its stations; `spacing`, the
                     length of line between them; and `max_scale`
    By station:      `section`, and `unsmoothed`, its position on the traced line
    By traced point: `chainage`
    """

    def __init__(self, polylines: Polylines, cell: float | None, spacing: float = 0) -> None:
        """`cell` is the cell size of a grid, or None for a TIN. A `spacing` overrides the usual one."""
        self.polylines, self.is_closed, sizes = polylines, polylines.closed, np.diff(polylines.offsets)
        steps = np.abs(np.diff(polylines.points, prepend=0))
        steps[polylines.first] = 0
        travelled, length = np.cumsum(steps), ragged.sums(steps, polylines.offsets)
        wanted = length / cell if cell else _STATIONS_PER_STEP * (sizes - 1)
        if spacing:
            wanted = np.minimum(length / spacing, MOST_STATIONS_PER_STEP * (wanted if cell else sizes - 1))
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
        self.unsmoothed = np.interp(np.arange(len(self.section)), self.chainage, polylines.points)
        self.unsmoothed[self.first] = polylines.points[polylines.first]
        self.unsmoothed[self.last] = polylines.points[polylines.last]

        self.spacing = length / counts
        is_long = length > _SHORTEST * (cell or np.median(steps))
        self.max_scale = np.minimum(counts / np.where(self.is_closed, _RING_SCALES, 3), SCALES[-1]) * is_long
        self._shifts = self._filtered()

    def traced_near(self) -> Ints:
        """Return the index of the first traced point at or after each station."""
        before = np.bincount(self.chainage.astype(np.int64), minlength=len(self.section))
        return ragged.offsets_of(before)[:-1]

    def neighbours(self, step: int) -> Ints:
        """Return the station after each one if `step` is 1, or before it if -1.

        A closed section wraps round, and the end of an open one is its own neighbour.
        """
        own = np.arange(step, len(self.section) + step)
        end, other = (self.last, self.first)[::step]
        own[end] = np.where(self.is_closed, other, end)
        return own

    def on_curve(self, stations: Ints, number: int) -> Points:
        """Return the positions of some stations on the curve with this number."""
        points: Points = self.unsmoothed.take(stations) + self._shifts[number].take(stations)
        return points

    def at_scale(self, stations: Ints, scale: Floats) -> Points:
        """Return the position of each station at its own scale, interpolated between two curves."""
        number = np.interp(scale, SCALES, np.arange(len(SCALES)))
        lower = np.minimum(number.astype(np.int64), len(SCALES) - 2)
        finer, coarser = (self._shifts.take((lower + more) * len(self.section) + stations) for more in (0, 1))
        points: Points = self.unsmoothed.take(stations) + (finer + (number - lower) * (coarser - finer))
        return points

    def lines(self, points: Points, is_unmoved: Bools) -> Smoothed:
        """Return the polylines through the stations at `points`.

        Between two stations that have not moved, the line is just as it was traced.
        """
        is_as_traced = is_unmoved & np.roll(is_unmoved, -1)  # from each station to the next
        is_as_traced[self.last] = False
        is_end = tables.flags(len(points), self.first, self.last)
        as_traced = np.flatnonzero(is_as_traced)
        first, stop = np.searchsorted(self.chainage, [as_traced, as_traced + 1])
        first[is_end[as_traced]] = self.polylines.first[self.section[as_traced[is_end[as_traced]]]] + 1
        stop[is_end[as_traced + 1]] = self.polylines.last[self.section[as_traced[is_end[as_traced + 1]]]]
        traced = ragged.ranges(first, np.maximum(stop - first, 0))
        chainage = self.chainage.take(traced)

        # Leave out a station that has traced line on both sides, or that nearly repeats a traced point.
        is_used = ~(is_as_traced & np.roll(is_as_traced, 1))
        is_used[np.rint(chainage[np.abs(chainage - np.rint(chainage)) < 0.01]).astype(np.int64)] = False
        used = np.flatnonzero(is_used | is_end)
        at = np.searchsorted(used, np.repeat(as_traced, np.maximum(stop - first, 0)), side="right")
        offsets = np.searchsorted(used, self.offsets)
        return Smoothed(
            np.insert(points.take(used), at, self.polylines.points.take(traced)),
            np.insert(used.astype(np.float64), at, chainage),
            offsets + np.searchsorted(at, offsets, side="right"),
        )

    def _filtered(self) -> Array:
        """Return [curve, station] -> the vector from the station's unsmoothed position to that curve."""
        shifts = np.zeros((len(SCALES), len(self.unsmoothed)), np.complex64)
        curve: Array = self.unsmoothed
        for shift, strides in zip(shifts[1:], _PASSES):
            for stride in strides:
                curve = self._averaged(curve, stride)
            np.subtract(curve, self.unsmoothed, out=shift, casting="same_kind")
            shift[self.first[~self.is_closed]] = 0
            shift[self.last] = shift[self.first]
        return shifts

    def _averaged(self, curve: Points, stride: int) -> Points:
        """Filter a curve with the kernel (1, 2, 1) / 4, whose taps are `stride` stations apart."""
        total = np.empty_like(curve)
        np.add(curve[: -2 * stride], curve[2 * stride :], out=total[stride:-stride])
        sizes = np.minimum(stride, self.last - self.first + 1)
        near_end = ragged.ranges(np.append(self.first, self.last + 1 - sizes), np.tile(sizes, 2))
        total[near_end] = self._further(curve, near_end, -stride) + self._further(curve, near_end, stride)
        parts = total.view(np.float64)  # complex products are much slower
        parts += 2 * curve.view(np.float64)
        parts *= 0.25
        return total

    def _further(self, curve: Points, stations: Ints, stride: int) -> Points:
        """Return, for some stations, the point of a curve that is `stride` stations further on.

        A closed section wraps round. An open one is extended by its point reflection in its end, so that
        filtering leaves that end in place.
        """
        section, wanted = self.section.take(stations), stations + stride
        first, last = self.first[section], self.last[section]
        end = first if stride < 0 else last
        reflected = 2 * curve[end] - curve[np.clip(2 * end - wanted, first, last)]
        beyond = np.where(
            self.is_closed[section], curve[first + (wanted - first) % (last - first)], reflected
        )
        return np.where((first <= wanted) & (wanted <= last), curve.take(wanted, mode="clip"), beyond)
