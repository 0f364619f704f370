"""Removing vertices, by Douglas and Peucker's rule and one more.

A shortcut is taken only if the box round the vertices that it replaces holds no other, of any line or of the
rim. Then no two shortcuts cross, and none passes over a ring (Saalfeld, 1999). The others are taken as they
were given, so each line can be decided by itself.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints, ragged, tables
from ...terrain.measure import Plane, swept_areas
from ...terrain.space import Points
from .buckets import Buckets, Cells

_POINTS_A_CELL = 1


class _Shortcuts(NamedTuple):
    first: Ints
    last: Ints
    forced: Ints  # how many more times it must be split, so that a ring keeps an area


class _Boxes(NamedTuple):
    """Each in its own frame, in which the shortcut runs east from the origin."""

    origin: Points
    turn: Points  # into that frame
    low: Points
    high: Points


def simplified(points: Points, offsets: Ints, tolerance: float, clearance: float) -> Bools:
    """Which points of some lines stay. Any more points after those are in the way too."""
    first, last = offsets[:-1], offsets[1:] - 1
    is_kept, is_closed = tables.flags(offsets[-1], first, last), points[first] == points[last]
    buckets = Buckets(points, Cells.over(points, len(points) // _POINTS_A_CELL + 1))
    shortcuts = _Shortcuts(first, last, 2 * is_closed)
    while len((shortcuts := tables.select(shortcuts, shortcuts.last - shortcuts.first > 1)).first):
        worst, is_near, boxes = _measure(points, shortcuts, tolerance, clearance)
        near = np.flatnonzero(is_near)
        is_near[near[_blocked(points, tables.select(shortcuts, near), boxes, buckets)]] = False
        (first, last, forced), worst = tables.select(shortcuts, ~is_near), worst[~is_near]
        is_kept[worst] = True
        ends = np.column_stack([first, worst]).ravel(), np.column_stack([worst, last]).ravel()
        shortcuts = _Shortcuts(*ends, np.repeat(forced - 1, 2))
    _restore_flipped(points[: offsets[-1]], offsets, is_closed, is_kept)
    return is_kept


def _measure(
    points: Points, shortcuts: _Shortcuts, tolerance: float, clearance: float
) -> tuple[Ints, Bools, _Boxes]:
    """The vertex at which to split each, whether it is near enough, and the boxes of those that are."""
    first, last, forced = shortcuts
    offsets, origin = ragged.offsets_of(last - first - 1), points.take(first)
    length = np.abs(way := points.take(last) - origin)
    turn = np.divide(way.conj(), length, out=np.ones_like(way), where=length > 0)
    owner = ragged.row_of_value(offsets)
    inner = np.arange(len(owner)) + (first + 1 - offsets[:-1]).take(owner)
    seen = (points.take(inner) - origin.take(owner)) * turn.take(owner)
    x, y = seen.real.copy(), seen.imag.copy()
    apart = np.maximum(np.maximum(-x, x - length.take(owner)), 0) ** 2 + y * y

    farthest = ragged.maxima(apart, offsets)
    # Of those that are as far but for rounding take the middle one, or a staircase would take quadratic time.
    rivals = np.flatnonzero(apart >= (farthest * (1 - 1e-6) - clearance**2).take(owner))
    bounds = np.searchsorted(rivals, offsets)
    worst = inner.take(rivals.take((bounds[:-1] + bounds[1:]) // 2))

    is_near: Bools = (np.sqrt(farthest) <= tolerance) & (forced <= 0)
    near = np.flatnonzero(is_near)
    rows, own = ragged.ranges(offsets[near], sizes := np.diff(offsets)[near]), ragged.offsets_of(sizes)
    x, y = x.take(rows), y.take(rows)
    low = np.minimum(ragged.minima(x, own), 0) + 1j * np.minimum(ragged.minima(y, own), 0)
    high = np.maximum(ragged.maxima(x, own), length[near]) + 1j * np.maximum(ragged.maxima(y, own), 0)
    margin = clearance * (1 + 1j)
    return worst, is_near, _Boxes(origin[near], turn[near], low - margin, high + margin)


def _blocked(points: Points, shortcuts: _Shortcuts, boxes: _Boxes, buckets: Buckets) -> Bools:
    first, last, _ = shortcuts
    origin, turn, low, high = boxes
    middle, is_blocked = 0.5j * (low.imag + high.imag), np.zeros(len(first), bool)
    tails, heads = (origin + (end.real + middle) * turn.conj() for end in (low, high))
    for own, other in buckets.near(tails, heads, (high.imag - low.imag) / 2):
        foreign = np.flatnonzero((other < first.take(own)) | (other > last.take(own)))
        own, point = own.take(foreign), points.take(other.take(foreign))
        seen = (point - origin.take(own)) * turn.take(own)
        beside = np.flatnonzero((seen.imag >= low.imag.take(own)) & (seen.imag <= high.imag.take(own)))
        own, point, x = own.take(beside), point.take(beside), seen.real[beside]
        is_end = (point == origin.take(own)) | (point == points.take(last.take(own)))  # as a ring's other is
        is_blocked[own[(x >= low.real[own]) & (x <= high.real[own]) & ~is_end]] = True
    return is_blocked


def _restore_flipped(points: Points, offsets: Ints, is_closed: Bools, is_kept: Bools) -> None:
    """Nothing is in the way of an empty ring that turns itself inside out."""

    def areas(points: Points, offsets: Ints) -> Floats:
        points = points - np.repeat(points[offsets[:-1]], np.diff(offsets))
        return swept_areas(Plane(0), points.real, points.imag, offsets)

    rows = ragged.ranges(offsets[:-1][is_closed], sizes := np.diff(offsets)[is_closed])
    own, kept = ragged.offsets_of(sizes), is_kept.take(rows)
    before, after = areas(points[rows], own), areas(points[rows[kept]], ragged.offsets_of(kept)[own])
    is_kept[rows[np.repeat(before * after <= 0, sizes)]] = True
