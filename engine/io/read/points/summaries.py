"""Recognising the rows of totals or averages that spreadsheets have below a table."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ....arrays import Floats
from ...files.text import LineTally
from .shape import TEXT, Shape, kind_of

SUMMARY_LINES = 12  # at the end of a file, among which such rows are looked for
_LABELS = re.compile(
    r"(?i)\W*(grand |sub)?(tot|sum|som|gesamt|razem|celkem"
    r"|итог|всего|合|总|平均|средн|śred|prům|keski|av|mean|mittel|moy|medi|prom|gem|min|max)"
)


class Summaries:
    """Keeps the sum and the range of the points so far, since a summary is known by its numbers."""

    def __init__(self, shape: Shape, tally: LineTally) -> None:
        self._shape, self._tally, self._count = shape, tally, 0
        self._sum, self._least, self._most = (
            np.full(shape.dialect.axes, own) for own in (0.0, np.inf, -np.inf)
        )

    def counted(self, points: Floats) -> Floats:
        self._count += len(points)
        with np.errstate(over="ignore", invalid="ignore"):
            self._sum += np.nansum(points, axis=0)
        self._least = np.fmin(self._least, np.fmin.reduce(points, initial=np.inf))
        self._most = np.fmax(self._most, np.fmax.reduce(points, initial=-np.inf))
        return points

    def unless_summary(self, points: Floats, number: int, line: str) -> Floats:
        """`points` has the point of one line, or none."""
        if len(points) and self._count >= 3 and self._is_summary(points[0], self._shape.dialect.cells(line)):
            self._tally.add("of totals or other statistics, left out", number, line)
            return points[:0]
        return self.counted(points)

    def _is_summary(self, point: Floats, cells: Sequence[str]) -> bool:
        shape = self._shape
        words = [
            (at, cell) for at, cell in enumerate(cells[: shape.width]) if kind_of(cell, shape.dialect) == TEXT
        ]
        is_labelled = any(_LABELS.match(cell) or not shape.is_text(at) for at, cell in words)
        # The spreadsheet has summed more digits than it shows.
        digits = [len(cells[at].partition(shape.dialect.decimal)[2]) for at in shape.columns]
        rounding = 0.5 * 10.0 ** -np.array(digits, float) * np.sqrt(self._count) + 1e-9 * np.abs(point)

        def matches(statistic: Floats, margin: Floats) -> bool:
            return bool((np.abs(point - statistic) <= margin).all())

        is_far = (np.abs(point - self._sum / self._count) > 2 * (self._most - self._least))[:2].any()
        is_sum = np.abs(point - self._sum) <= rounding
        if (is_sum.all() and is_labelled) or (is_sum[:2].all() and is_far):
            return True
        others = self._sum / self._count, self._least, self._most
        return is_labelled and any(matches(own, rounding / np.sqrt(self._count)) for own in others)
