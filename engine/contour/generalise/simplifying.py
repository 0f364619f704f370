"""Douglas-Peucker simplification that preserves topology, after Saalfeld (1999).

A *shortcut* is a straight segment that replaces the vertices between its ends. It is taken only if those are
within the tolerance, and their bounding box, aligned with the shortcut, holds no other vertex of any line or
of the block's rim. Then no two shortcuts cross, and none passes over a ring. The box is a cautious stand-in
for the convex hull. It is tested against all original vertices, kept or not, so lines are independent.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints, ragged, tables
from ...terrain.measure import Plane, swept_areas
from ...terrain.space import Points
from .buckets import Buckets, Cells

_POINTS_PER_CELL = 1


class _Shortcuts(NamedTuple):
    """Candidate shortcuts, each from the point with the index `first` to that with the index `last`."""

    first: Ints
    last: Ints
    forced: Ints  # how many more times it must be split, so that a ring keeps an area


class _Boxes(NamedTuple):
    """Bounding boxes, each in a frame where its shortcut runs from the origin along the x axis."""

    origin: Points  # the shortcut's first point
    rotation: Points  # of modulus 1: a point is at (point - origin) * rotation in the frame
    low: Points  # the corner with the least x and y in the frame
    high: Points  # the opposite corner


def simplified(
    points: Points, offsets: Ints, tolerance: float, clearance: float, most_steps: int = 0
) -> Bools:
    """Return whether each point of some polylines is kept.

    The points from `offsets[-1]` on are only obstacles. Shortcuts stay `clearance` away from other vertices.
    If `most_steps` is given, no shortcut replaces more. That saves the first rounds where few would do so.
    """
    is_closed = points[offsets[:-1]] == points[offsets[1:] - 1]
    shortcuts = _first_shortcuts(offsets, is_closed, most_steps or int(offsets[-1]))
    is_kept = tables.flags(offsets[-1], shortcuts.first, shortcuts.last)
    buckets = Buckets(points, Cells.over(points, len(points) // _POINTS_PER_CELL + 1))
    while len((shortcuts := tables.select(shortcuts, shortcuts.last - shortcuts.first > 1)).first):
        split, is_near, boxes = _measure(points, shortcuts, tolerance, clearance)
        near = np.flatnonzero(is_near)
        is_near[near[_blocked(points, tables.select(shortcuts, near), boxes, buckets)]] = False
        (first, last, forced), split = tables.select(shortcuts, ~is_near), split[~is_near]
        is_kept[split] = True
        ends = np.column_stack([first, split]).ravel(), np.column_stack([split, last]).ravel()
        shortcuts = _Shortcuts(*ends, np.repeat(forced - 1, 2))
    _restore_flipped(points[: offsets[-1]], offsets, is_closed, is_kept)
    return is_kept


def _first_shortcuts(offsets: Ints, is_closed: Bools, most_steps: int) -> _Shortcuts:
    """Divide each polyline into equal parts of no more than `most_steps`."""
    steps = np.diff(offsets) - 1
    counts = np.maximum(-(-steps // most_steps), 1)
    line = ragged.row_of_value(part_offsets := ragged.offsets_of(counts))
    part = np.arange(len(line)) - part_offsets.take(line)
    first, last = (
        offsets.take(line) + own * steps.take(line) // counts.take(line) for own in (part, part + 1)
    )
    return _Shortcuts(first, last, (2 * is_closed * (counts < 4)).take(line))


def _measure(
    points: Points, shortcuts: _Shortcuts, tolerance: float, clearance: float
) -> tuple[Ints, Bools, _Boxes]:
    """Return each shortcut's farthest vertex and whether it is within tolerance, and the boxes if so.

    A shortcut that is forced to split never counts as within tolerance.
    """
    first, last, forced = shortcuts
    offsets, origin = ragged.offsets_of(last - first - 1), points.take(first)
    length = np.abs(vector := points.take(last) - origin)
    rotation = np.divide(vector.conj(), length, out=np.ones_like(vector), where=length > 0)
    owner = ragged.row_of_value(offsets)
    inner = np.arange(len(owner)) + (first + 1 - offsets[:-1]).take(owner)
    local = points.take(inner)
    local -= origin.take(owner)
    local *= rotation.take(owner)
    x, y = local.real.copy(), local.imag.copy()
    # Few vertices lie beyond an end of their shortcut, where the distance is to that end.
    squared_distance, past = y * y, x - length.take(owner)
    beyond = np.flatnonzero((x < 0) | (past > 0))
    squared_distance[beyond] += np.maximum(-x.take(beyond), past.take(beyond)) ** 2

    farthest = ragged.maxima(squared_distance, offsets)
    # Of the vertices that tie but for rounding, take the middle one, or a staircase takes quadratic time.
    ties = np.flatnonzero(squared_distance >= (farthest * (1 - 1e-6) - clearance**2).take(owner))
    bounds = np.searchsorted(ties, offsets)
    split = inner.take(ties.take((bounds[:-1] + bounds[1:]) // 2))

    is_near: Bools = (np.sqrt(farthest) <= tolerance) & (forced <= 0)
    near = np.flatnonzero(is_near)
    rows, own = ragged.ranges(offsets[near], sizes := np.diff(offsets)[near]), ragged.offsets_of(sizes)
    x, y = x.take(rows), y.take(rows)
    low = np.minimum(ragged.minima(x, own), 0) + 1j * np.minimum(ragged.minima(y, own), 0)
    high = np.maximum(ragged.maxima(x, own), length[near]) + 1j * np.maximum(ragged.maxima(y, own), 0)
    margin = clearance * (1 + 1j)
    return split, is_near, _Boxes(origin[near], rotation[near], low - margin, high + margin)


def _blocked(points: Points, shortcuts: _Shortcuts, boxes: _Boxes, buckets: Buckets) -> Bools:
    """Return whether each shortcut's box holds a vertex other than its ends and those that it replaces."""
    first, last, _ = shortcuts
    origin, rotation, low, high = boxes
    middle, is_blocked = 0.5j * (low.imag + high.imag), np.zeros(len(first), bool)
    tails, heads = (origin + (end.real + middle) * rotation.conj() for end in (low, high))
    for own, other in buckets.near(tails, heads, (high.imag - low.imag) / 2):
        foreign = np.flatnonzero((other < first.take(own)) | (other > last.take(own)))
        own, point = own.take(foreign), points.take(other.take(foreign))
        local = (point - origin.take(own)) * rotation.take(own)
        within_y = np.flatnonzero((local.imag >= low.imag.take(own)) & (local.imag <= high.imag.take(own)))
        own, point, x = own.take(within_y), point.take(within_y), local.real[within_y]
        # Compare positions, since a ring has its first vertex under two indices.
        is_end = (point == origin.take(own)) | (point == points.take(last.take(own)))
        is_blocked[own[(x >= low.real[own]) & (x <= high.real[own]) & ~is_end]] = True
    return is_blocked


def _restore_flipped(points: Points, offsets: Ints, is_closed: Bools, is_kept: Bools) -> None:
    """Keep all vertices of any ring that simplifying has turned inside out, or left with no area.

    The test of boxes misses this if the ring has no other vertex inside it.
    """

    def areas(points: Points, offsets: Ints) -> Floats:
        points = points - np.repeat(points[offsets[:-1]], np.diff(offsets))
        return swept_areas(Plane(0), points.real, points.imag, offsets)

    rows = ragged.ranges(offsets[:-1][is_closed], sizes := np.diff(offsets)[is_closed])
    own, kept = ragged.offsets_of(sizes), is_kept.take(rows)
    before, after = areas(points[rows], own), areas(points[rows[kept]], ragged.offsets_of(kept)[own])
    is_kept[rows[np.repeat(before * after <= 0, sizes)]] = True
