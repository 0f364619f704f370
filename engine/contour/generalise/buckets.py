"""A uniform grid, for finding the points near line segments.

A *step* is one segment of a polyline. It runs from its tail to its head.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, ragged
from ...arrays.sorting import stable_order
from ...runtime.limits import LIMITS
from ...terrain.space import Points, extent_of

_PAIRS_PER_STEP = 16  # a step takes as much memory as this many pairs


class Cells(NamedTuple):
    """A grid of square cells, numbered row by row from the south-west. The outer ones extend to infinity."""

    west: float
    south: float
    size: float  # the side of a cell
    columns: int
    rows: int

    @classmethod
    def over(cls, points: Points, count: int, least_size: float = 0) -> Cells:
        """Cover some points with about `count` cells, or fewer if they would be smaller than `least_size`."""
        west, south, east, north = extent_of(points.real, points.imag)
        width, height = east - west, north - south
        size = max((width * height / count) ** 0.5, max(width, height) / count, least_size) or 1
        return cls(west, south, size, int(width / size) + 1, int(height / size) + 1)

    @property
    def total(self) -> int:
        return self.columns * self.rows

    def column(self, x: Floats) -> Ints:
        return _whole_below(x - self.west, self.size, self.columns)

    def row(self, y: Floats) -> Ints:
        return _whole_below(y - self.south, self.size, self.rows)

    def holding(self, points: Points) -> Ints:
        """Return the cell that holds each point."""
        cells: Ints = self.row(points.imag) * self.columns + self.column(points.real)
        return cells

    def along(self, tails: Points, heads: Points, reach: Floats | float) -> Iterator[tuple[Ints, Ints, Ints]]:
        """Yield runs of cells that cover everything within `reach` of some steps, a batch at a time.

        A run lies in one row. A batch is three arrays: each run's step, first cell and number of cells.
        """
        for some in ragged.slices(
            len(tails), max(LIMITS.candidate_pairs // _PAIRS_PER_STEP, _PAIRS_PER_STEP)
        ):
            own_reach = reach[some] if isinstance(reach, np.ndarray) else reach
            step, first, counts = self._runs(tails[some], heads[some], own_reach)
            yield step + some.start, first, counts

    def _runs(self, tails: Points, heads: Points, reach: Floats | float) -> tuple[Ints, Ints, Ints]:
        south, north = np.minimum(tails.imag, heads.imag) - reach, np.maximum(tails.imag, heads.imag) + reach
        first = self.row(south)
        offsets = ragged.offsets_of(self.row(north) - first + 1)
        step = ragged.row_of_value(offsets)
        row = np.arange(len(step)) + (first - offsets[:-1]).take(step)
        tail, vector = tails.take(step), (heads - tails).take(step)
        margin = reach.take(step) if isinstance(reach, np.ndarray) else reach
        # Clip each step to each of its rows, widened by the margin, to find its range of x there.
        below = row * self.size + (self.south - margin) - tail.imag
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = (
                np.fmax(np.minimum(y / vector.imag, 1), 0) for y in (below, below + (self.size + 2 * margin))
            )
            one, other = (tail.real + share * vector.real for share in shares)
        west = self.column(np.minimum(one, other) - margin)
        return step, row * self.columns + west, self.column(np.maximum(one, other) + margin) - west + 1


def _whole_below(distances: Floats, size: float, count: int) -> Ints:
    """Return the cell, among `count` in a line, that is at each distance. It overwrites the distances."""
    distances *= 1 / size
    np.minimum(np.maximum(distances, 0, out=distances), count - 1, out=distances)
    return distances.astype(np.int64)


class Buckets:
    """Points, sorted by the cell that holds them."""

    def __init__(self, points: Points, cells: Cells) -> None:
        cell = cells.holding(points)
        self._cells, self._order = cells, stable_order(cell)
        self._offsets = ragged.offsets_of(np.bincount(cell, minlength=cells.total))

    def near(self, tails: Points, heads: Points, reach: Floats) -> Iterator[tuple[Ints, Ints]]:
        """Yield batches of candidate pairs, as the indices of steps and of points.

        They include every point within a step's `reach`, and some that are further.
        """
        for step, cell, cells in self._cells.along(tails, heads, reach):
            first = self._offsets.take(cell)
            counts = self._offsets.take(cell + cells) - first
            for some in ragged.portions(counts, LIMITS.candidate_pairs):
                points = self._order.take(ragged.ranges(first[some], counts[some]))
                yield np.repeat(step[some], counts[some]), points
