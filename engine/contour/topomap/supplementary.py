"""Keeping the half-interval contours only where the standard ones are far apart, which is on gentle ground.

A coarse raster of the sheet marks the paper that is near a standard contour. A supplementary contour is cut
into short steps, and keeps those of its stretches that are clear of that, and long enough to be worth
drawing. Sizes are in millimetres on paper.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Floats, Ints, ragged, tables
from ...features.batch import Batch
from ...runtime.job import Job
from ...terrain.measure import ground_units
from ...terrain.space import Points, as_points
from ...terrain.surface import Surface
from ..generalise.buckets import Cells

_CLEARANCE, _CELL = 2.5, 0.7
_MOST_CELLS = 1 << 25  # on a sheet of more than 16 m², the cells are larger and fewer stretches are kept
_LONGEST_BREAK, _SHORTEST_STRETCH, _SHORTEST_RING = 8, 25, 10


class OpenGround:
    """The parts of a map that no standard contour is near."""

    def __init__(self, surface: Surface, millimetre: float, job: Job) -> None:
        west, south, east, north = surface.extent
        self._origin = complex(west, south)
        self._scales = ground_units(surface.measure, (south + north) / 2) / millimetre
        self._cells = Cells.over(self._on_paper(np.array([[west, south], [east, north]])), _MOST_CELLS, _CELL)
        self._is_near = np.zeros(self._cells.total, bool)
        job.memory.set_aside(self._is_near.nbytes)

    def mark(self, lines: Batch, is_standard: Bools) -> None:
        """Mark the paper near some of a batch's lines."""
        points, sizes = self._on_paper(lines.coordinates), np.diff(lines.offsets)
        step = ragged.ranges(lines.offsets[:-1][is_standard], sizes[is_standard] - 1)
        for _, first, counts in self._cells.along(
            points.take(step), points.take(step + 1), _CLEARANCE - _CELL / 2
        ):
            self._is_near[ragged.ranges(first, counts)] = True

    def stretches(self, points: Floats, offsets: Ints) -> tuple[Floats, Ints, Ints]:
        """Return the stretches of some lines that are to be drawn: points, offsets, and each one's line.

        A stretch runs from one vertex to another, so it is exactly a part of its line.
        """
        on_paper, line = self._on_paper(points), ragged.row_of_value(offsets)[:-1]
        is_step, lengths = ~tables.flags(len(points), offsets[1:] - 1)[:-1], np.abs(np.diff(on_paper))
        is_drawn = is_step & self._are_clear(on_paper, lengths * is_step)
        # Bridge the short breaks within a line, and then drop the short stretches.
        first, stop, length = _runs(is_step & ~is_drawn, lengths)
        is_bridged = (
            (length < _LONGEST_BREAK) & (first > offsets[line[first]]) & (stop + 1 < offsets[line[first] + 1])
        )
        is_drawn[ragged.ranges(first[is_bridged], (stop - first)[is_bridged])] = True
        first, stop, length = _runs(is_drawn, lengths)
        is_kept = length >= np.where(on_paper[first] == on_paper[stop], _SHORTEST_RING, _SHORTEST_STRETCH)
        first, sizes = first[is_kept], (stop - first + 1)[is_kept]
        return points[ragged.ranges(first, sizes)], ragged.offsets_of(sizes), line[first]

    def _are_clear(self, points: Points, lengths: Floats) -> Bools:
        """Return whether each step is clear, at places no more than a cell apart along it."""
        offsets = ragged.offsets_of((lengths / self._cells.size).astype(np.int64) + 1)
        step = ragged.row_of_value(offsets)
        along = (np.arange(len(step)) - offsets.take(step) + 0.5) / np.diff(offsets).take(step)
        places = points.take(step) + along * np.diff(points).take(step)
        return ~ragged.maxima(self._is_near.take(self._cells.holding(places)), offsets)

    def _on_paper(self, coordinates: Floats) -> Points:
        x, y = ((coordinates - (self._origin.real, self._origin.imag)) * self._scales).T
        return as_points(x, y)


def _runs(flags: Bools, lengths: Floats) -> tuple[Ints, Ints, Floats]:
    """Return where each run of flagged steps begins and stops, and its length."""
    first, stop = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).T
    travelled = np.append(0, np.cumsum(lengths))
    return first, stop, travelled[stop] - travelled[first]
