"""Sampling a surface at the centres of a raster's cells, by scan conversion of its triangles."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby, product

import numpy as np

from ..arrays import Floats, Ints, ragged
from ..runtime.job import Job
from ..runtime.limits import LIMITS
from .space import Affine, Extent, Window, rounding
from .surface import Surface
from .triangle_block import TriangleBlock, not_rejected


def sampled(surface: Surface, affine: Affine, whole: Window, job: Job) -> Iterator[tuple[Window, Floats]]:
    """Yield the windows that the surface may meet, with their heights. Those off its triangles are NaN."""
    blocks = surface.blocks()
    # A vertex so near to a row or a column of centres is on it, or the outermost cells could be lost.
    slack = min(rounding(surface.extent) / min(affine.cell_size), 1e-3)
    pairs = sorted(
        (window, number)
        for number in blocks.numbers
        for window in _windows_meeting(blocks.extent_of(number), affine, whole)
    )

    def cells(pair: tuple[Window, int]) -> tuple[Window, Ints, Floats]:
        return pair[0], *_cells_in(blocks.load(pair[1]), affine, pair[0], slack)

    job.tally.blocks_read += len(pairs)
    found = job.progress.each(job.executor.map(cells, pairs), len(pairs))
    for window, parts in groupby(found, lambda part: part[0]):
        values = np.full(window.size, np.nan)
        for _, places, heights in parts:
            values[places] = heights
        yield window, values.reshape(window.shape)


def _windows_meeting(extent: Extent, affine: Affine, whole: Window) -> Iterator[Window]:
    side, (west, south, east, north) = LIMITS.sampling_window_side, extent
    columns, rows = affine.to_grid(np.array([west, east]), np.array([[south], [north]]))
    tops, lefts = (
        range(int(max(along.min(), 0)) // side * side, int(min(along.max() + 1, size)), side)
        for along, size in zip((rows, columns), whole.shape)
    )
    return (Window(top, left, top + side, left + side).overlap(whole) for top, left in product(tops, lefts))


def _cells_in(block: TriangleBlock, affine: Affine, window: Window, slack: float) -> tuple[Ints, Floats]:
    """Return the cells of a window that lie on a block's triangles, row by row from 0, and their heights."""
    column, row = (_snapped(own - 0.5, slack) for own in affine.to_grid(block.points.real, block.points.imag))
    top, left, bottom, right = window
    kept = not_rejected(block.start, [row < top, row > bottom - 1, column < left, column > right - 1])
    corners = block.start.reshape(-1, 3).take(kept, axis=0).T
    rows = row.take(corners)
    first, counts = _whole_numbers(rows.min(axis=0), rows.max(axis=0), top, bottom)
    kept = np.flatnonzero(counts)
    corners = np.take_along_axis(corners[:, kept], rows[:, kept].argsort(axis=0), axis=0)
    vertices, first, counts = np.array([row, column, block.height], np.float64), first[kept], counts[kept]
    found: list[tuple[Ints, Floats]] = [(np.empty(0, np.int64), np.empty(0))]
    for some in ragged.portions(counts, LIMITS.candidate_pairs // 4):
        line, own = ragged.ranges(first[some], counts[some]), corners[:, some].repeat(counts[some], axis=1)
        found.append(_along_lines(line, *_spans(line, own, vertices), window, slack))
    places, heights = map(np.concatenate, zip(*found))
    return places, heights


def _spans(line: Ints, corners: Ints, vertices: Floats) -> tuple[Floats, Floats]:
    """Return the column and the height at which each row of centres enters its triangle, and leaves it.

    `corners` is [corner, triangle], from the first row to the last, and `vertices` is [row, column or z,
    vertex].
    """

    def crossing(start: Ints, end: Ints) -> Floats:
        one, other = vertices.take(start, axis=1), vertices.take(end, axis=1)
        return _between(one[1:], other[1:], _share(line, one[0], other[0]))

    upper, middle, lower = corners
    is_above = line < vertices[0].take(middle)
    one, other = crossing(upper, lower), crossing(*np.where(is_above, corners[:2], corners[1:]))
    return np.where(one[0] <= other[0], one, other), np.where(one[0] <= other[0], other, one)


def _along_lines(line: Ints, west: Floats, east: Floats, window: Window, slack: float) -> tuple[Ints, Floats]:
    first, counts = _whole_numbers(west[0] - slack, east[0] + slack, window.left, window.right)
    column, span = ragged.ranges(first, counts), ragged.row_of_value(ragged.offsets_of(counts))
    west, east = west.take(span, axis=1), east.take(span, axis=1)
    places = (line.take(span) - window.top) * window.shape[1] + (column - window.left)
    return places, _between(west[1], east[1], _share(column, west[0], east[0]))


def _whole_numbers(low: Floats, high: Floats, least: int, stop: int) -> tuple[Ints, Ints]:
    """Return the first whole number in each closed range, and their count, within `least:stop`."""
    first = np.ceil(low).clip(least, stop).astype(np.int64)
    return first, np.maximum((np.floor(high) + 1).clip(least, stop).astype(np.int64) - first, 0)


def _snapped(positions: Floats, slack: float) -> Floats:
    whole = np.round(positions)
    return np.where(np.abs(positions - whole) <= slack, whole, positions)


def _share(position: Ints, start: Floats, end: Floats) -> Floats:
    share: Floats = ((position - start) / np.where(end > start, end - start, 1)).clip(0, 1)
    return share


def _between(one: Floats, other: Floats, share: Floats) -> Floats:
    """Interpolate so that both ends are exact, and level ground stays level."""
    return np.where(share == 1, other, one + share * (other - one))
