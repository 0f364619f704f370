"""What lies near what, by the cells of a plain grid."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, ragged
from ...arrays.sorting import stable_order
from ...runtime.limits import LIMITS
from ...terrain.space import Points, extent_of

_PAIRS_A_STEP = 16  # a step takes as much memory as this many pairs


class Cells(NamedTuple):
    """They are numbered row by row. The outer ones go on without end."""

    west: float
    south: float
    size: float
    columns: int
    rows: int

    @classmethod
    def over(cls, points: Points, count: int, least_size: float = 0) -> Cells:
        """About so many, unless they would be too small."""
        west, south, east, north = extent_of(points.real, points.imag)
        width, height = east - west, north - south
        size = max((width * height / count) ** 0.5, max(width, height) / count, least_size) or 1
        return cls(west, south, size, int(width / size) + 1, int(height / size) + 1)

    @property
    def total(self) -> int:
        return self.columns * self.rows

    def column(self, x: Floats) -> Ints:
        return np.clip((x - self.west) * (1 / self.size), 0, self.columns - 1).astype(np.int64)

    def row(self, y: Floats) -> Ints:
        return np.clip((y - self.south) * (1 / self.size), 0, self.rows - 1).astype(np.int64)

    def holding(self, points: Points) -> Ints:
        cells: Ints = self.row(points.imag) * self.columns + self.column(points.real)
        return cells

    def along(self, tails: Points, heads: Points, reach: Floats | float) -> Iterator[tuple[Ints, Ints, Ints]]:
        """Runs that cover all within reach of some steps: each one's step, first cell, and count of cells."""
        for some in ragged.slices(len(tails), max(LIMITS.candidate_pairs // _PAIRS_A_STEP, _PAIRS_A_STEP)):
            own_reach = reach[some] if isinstance(reach, np.ndarray) else reach
            step, first, counts = self._runs(tails[some], heads[some], own_reach)
            yield step + some.start, first, counts

    def _runs(self, tails: Points, heads: Points, reach: Floats | float) -> tuple[Ints, Ints, Ints]:
        south, north = np.minimum(tails.imag, heads.imag) - reach, np.maximum(tails.imag, heads.imag) + reach
        first = self.row(south)
        offsets = ragged.offsets_of(self.row(north) - first + 1)
        step = ragged.row_of_value(offsets)
        row = np.arange(len(step)) + (first - offsets[:-1]).take(step)
        tail, way = tails.take(step), (heads - tails).take(step)
        margin = reach.take(step) if isinstance(reach, np.ndarray) else reach
        below = row * self.size + (self.south - margin) - tail.imag
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = (
                np.fmax(np.minimum(y / way.imag, 1), 0) for y in (below, below + (self.size + 2 * margin))
            )
            one, other = (tail.real + share * way.real for share in shares)
        west = self.column(np.minimum(one, other) - margin)
        return step, row * self.columns + west, self.column(np.maximum(one, other) + margin) - west + 1


class Buckets:
    """Some points, cell by cell."""

    def __init__(self, points: Points, cells: Cells) -> None:
        cell = cells.holding(points)
        self._cells, self._order = cells, stable_order(cell)
        self._offsets = ragged.offsets_of(np.bincount(cell, minlength=cells.total))

    def near(self, tails: Points, heads: Points, reach: Floats) -> Iterator[tuple[Ints, Ints]]:
        """Pairs of a step and each point within reach of it, and some more."""
        for step, cell, cells in self._cells.along(tails, heads, reach):
            first = self._offsets.take(cell)
            counts = self._offsets.take(cell + cells) - first
            for some in ragged.portions(counts, LIMITS.candidate_pairs):
                points = self._order.take(ragged.ranges(first[some], counts[some]))
                yield np.repeat(step[some], counts[some]), points
