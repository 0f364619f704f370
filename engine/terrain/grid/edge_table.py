"""Scanline rasterisation: which samples of a grid lie in some polygons. A sample on an outline is inside."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints, ragged, tables
from ..space import Window


class EdgeTable(NamedTuple):
    """The edge table of some polygons, with one entry for each side. Samples are at integer coordinates."""

    top: Floats  # the row of the side's upper end, which is the lesser row
    bottom: Floats  # the row of its lower end
    column_at_top: Floats
    column_at_bottom: Floats
    polygon: Ints  # the polygon that the side belongs to

    @classmethod
    def of_rings(cls, columns: Floats, rows: Floats, sizes: Ints, polygon: Ints) -> EdgeTable:
        """Make the table from the vertices of rings, end to end. `sizes` and `polygon` are by ring."""
        offsets = ragged.offsets_of(sizes)
        start = np.arange(len(rows))
        end = start + 1
        end[offsets[1:] - 1] = offsets[:-1]
        upper, lower = np.where(rows <= rows[end], [start, end], [end, start])
        return cls(rows[upper], rows[lower], columns[upper], columns[lower], np.repeat(polygon, sizes))

    def inside(self, window: Window) -> Bools:
        """Return whether each sample of a window is in any of the polygons, as [row, column]."""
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
        """Return the row of each span inside a polygon, and the columns at which it begins and ends.

        Side `i` is crossed by the rows `first[i]:stop[i]`. The even-odd rule applies to each polygon alone.
        """
        row, side = ragged.ranges(first, stop - first), np.repeat(np.arange(len(first)), stop - first)
        top, bottom, start, end, polygon = tables.select(self, side)
        column = start + (end - start) * (row - top) / (bottom - top)
        order = np.lexsort((column, row, polygon))
        return row[order[::2]], column[order[::2]], column[order[1::2]]
