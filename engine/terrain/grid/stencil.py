"""Which samples of a grid lie in some polygons, by scanning each row. A sample on an outline is inside."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints, ragged, tables
from ..space import Window


class Stencil(NamedTuple):
    """The sides of the polygons, each from its top to its bottom. Samples are at whole coordinates."""

    top: Floats
    bottom: Floats
    column_at_top: Floats
    column_at_bottom: Floats
    polygon: Ints

    @classmethod
    def of_rings(cls, columns: Floats, rows: Floats, sizes: Ints, polygon: Ints) -> Stencil:
        offsets = ragged.offsets_of(sizes)
        start = np.arange(len(rows))
        end = start + 1
        end[offsets[1:] - 1] = offsets[:-1]
        upper, lower = np.where(rows <= rows[end], [start, end], [end, start])
        return cls(rows[upper], rows[lower], columns[upper], columns[lower], np.repeat(polygon, sizes))

    def inside(self, window: Window) -> Bools:
        near = tables.select(self, np.flatnonzero((self.bottom >= window.top) & (self.top < window.bottom)))
        changes = np.zeros((window.shape[0], window.shape[1] + 1), np.int32)
        # A row through a corner is scanned as if a little below it and as if a little above it.
        for first, stop in (np.ceil(near[:2]), np.floor(near[:2]) + 1):
            row, enters, leaves = near._spans(
                *np.clip([first, stop], window.top, window.bottom).astype(np.int64)
            )
            for column, change in ((np.ceil(enters), 1), (np.floor(leaves) + 1, -1)):
                within = column.clip(window.left, window.right).astype(np.int64) - window.left
                np.add.at(changes, (row - window.top, within), change)
        return np.cumsum(changes[:, :-1], axis=1, dtype=np.int32) > 0

    def _spans(self, first: Ints, stop: Ints) -> tuple[Ints, Floats, Floats]:
        """Where rows enter and leave a polygon, given the range of the rows that cross each side."""
        row, side = ragged.ranges(first, stop - first), np.repeat(np.arange(len(first)), stop - first)
        top, bottom, start, end, polygon = tables.select(self, side)
        column = start + (end - start) * (row - top) / (bottom - top)
        order = np.lexsort((column, row, polygon))
        return row[order[::2]], column[order[::2]], column[order[1::2]]
