"""Laying lines, and points as lines of no length, over a block's triangles."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, ragged, tables
from ..arrays.sorting import stable_order
from ..features import wkb
from ..runtime.limits import LIMITS
from .space import Extent, Points, as_points, extent_of, meets, rounding
from .surface import Blocks
from .vertex_graph import VertexGraph

_MOST_BUCKETS = 1024  # along a side of the block
_REACH = 1e-9  # of a triangle's size: a segment that comes so near to it meets it


class Segments(NamedTuple):
    """A table of straight segments."""

    head: Points
    tail: Points
    owner: Ints

    def near(self, extent: Extent) -> Ints:
        """Return the segments whose bounding boxes meet an extent."""
        x = np.sort([self.head.real, self.tail.real], axis=0)
        y = np.sort([self.head.imag, self.tail.imag], axis=0)
        return meets(np.column_stack([x[0], y[0], x[1], y[1]]), extent)

    @property
    def extent(self) -> Extent:
        ends = np.append(self.head, self.tail)
        return extent_of(ends.real, ends.imag)


def segments_of(paths: wkb.Paths) -> Segments:
    """Return the segments of some paths, with the path as owner. A single point is a segment of no length."""
    points = as_points(*paths.points.T[:2])
    counts = np.where(paths.sizes == 1, 1, np.maximum(paths.sizes - 1, 0))
    head = ragged.ranges(ragged.offsets_of(paths.sizes)[:-1], counts)
    path = np.repeat(np.arange(len(counts)), counts)
    segments = Segments(points[head], points[head + (paths.sizes[path] > 1)], path)
    return tables.select(segments, np.isfinite(segments.head + segments.tail))


class Meetings(NamedTuple):
    """A table of the parts of segments that lie in triangles."""

    segment: Ints
    corners: Ints  # [row, corner] -> a vertex of the block, clockwise
    shares: Floats  # [row, 2] -> where the part begins and ends, as shares of the segment
    heights: Floats  # [row, 2] -> the ground there


def segments_by_block(segments: Segments, blocks: Blocks) -> dict[int, Ints]:
    """Return the segments that may meet each block, for the blocks that any may."""
    if not len(segments.head):
        return {}
    margin = np.array([-1, -1, 1, 1]) * rounding(blocks.surface.extent)
    near = set(blocks.meeting(tuple(segments.extent + margin))) & set(blocks.numbers)
    found = {number: segments.near(tuple(blocks.extent_of(number) + margin)) for number in sorted(near)}
    return {number: rows for number, rows in found.items() if len(rows)}


def meetings(graph: VertexGraph, segments: Segments, margin: float) -> Meetings:
    """Clip some segments to each triangle that they meet. `margin` is the rounding of the coordinates."""
    west, south, east, north = segments.extent
    corners = graph.corners_near((west - margin, south - margin, east + margin, north + margin))
    segment, triangle, shares, weights, slack = clipped(segments, graph.points(corners), margin)
    corners = corners[:, triangle]
    heights = graph.height[np.roll(corners, -2, axis=0)].astype(np.float64)
    # Differences from the nearest corner keep level ground level, and a point on a vertex at its height.
    nearest = np.take_along_axis(heights[None], weights.argmax(axis=1)[:, None], axis=1)
    head, tail = nearest[:, 0] + (weights * (np.abs(weights) > slack) * (heights - nearest)).sum(axis=1)
    with np.errstate(invalid="ignore"):
        along = np.clip(
            head[:, None] + shares * (tail - head)[:, None],
            heights.min(axis=0)[:, None],
            heights.max(axis=0)[:, None],
        )
    return Meetings(segment, corners.T, shares, along)


class Clipped(NamedTuple):
    """The parts of segments that lie in triangles, or come within rounding of them."""

    segment: Ints
    triangle: Ints
    shares: Floats  # as in `Meetings`
    # [head or tail of the whole segment, side, row] -> that of the corner that faces the side
    weights: Floats
    slack: Floats  # [side, row] -> a weight so small is only rounding


def clipped(segments: Segments, corners: Points, margin: float) -> Clipped:
    """`corners` is [corner, triangle], and `margin` is the rounding of the coordinates."""
    segment, triangle = _candidates(segments, corners)
    points = corners[:, triangle]
    sides = np.roll(points, -1, axis=0) - points
    ends = np.stack([segments.head[segment], segments.tail[segment]])[:, None] - points
    twice_area = (sides[0] * sides[1].conj()).imag
    weights = (sides * ends.conj()).imag / twice_area
    slack = _REACH + margin * np.abs(sides) / twice_area
    at_head, at_tail = weights + slack
    with np.errstate(divide="ignore", invalid="ignore"):
        leaving = at_head / (at_head - at_tail)
    first = np.where(at_head < 0, np.where(at_tail < 0, 2, leaving), 0).max(axis=0)
    last = np.where(at_tail < 0, leaving, 1).min(axis=0)
    meets = first <= last
    return Clipped(
        segment[meets],
        triangle[meets],
        np.column_stack([first, last])[meets],
        weights[..., meets],
        slack[:, meets],
    )


def touching(segments: Segments, corners: Points, margin: float) -> tuple[Ints, Ints]:
    """Return each pair of a segment and a triangle that come within about `margin` of one another.

    `corners` is [corner, triangle], counterclockwise. Unlike `clipped`, this is sound for the thinnest
    slivers.
    """
    pairs: list[Ints] = [np.empty((2, 0), np.int64)]
    # Triangles of like size go together, so that a few large ones do not fill the buckets of all.
    size = np.frexp(np.abs(corners[1:] - corners[0]).max(axis=0))[1] // 3
    for rows in (np.flatnonzero(size == own) for own in (np.unique(size) if len(segments.head) else ())):
        segment, triangle = _candidates(segments, corners[:, rows])
        points = corners[:, rows.take(triangle)]
        is_near = ~_are_separated(segments.head.take(segment), segments.tail.take(segment), points, margin)
        pairs.append(np.array([segment[is_near], rows.take(triangle[is_near])]))
    segment, triangle = np.hstack(pairs)
    return segment, triangle


def _are_separated(head: Points, tail: Points, corners: Points, margin: float) -> Bools:
    """The separating axis test, of a segment and a triangle at a time."""
    across, reach = ((tail - head).conj() * (corners - head)).imag, margin * np.abs(tail - head)
    sides = np.roll(corners, -1, axis=0) - corners
    inward = np.maximum(*((sides.conj() * (end - corners)).imag for end in (head, tail)))
    is_beside: Bools = (across.min(axis=0) > reach) | (across.max(axis=0) < -reach)
    is_beside |= (inward < -margin * np.abs(sides)).any(axis=0)
    return is_beside


def _candidates(segments: Segments, corners: Points) -> tuple[Ints, Ints]:
    """Return the pairs of a segment and a triangle that share a bucket of a square grid."""
    if not corners.size:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    west, south, east, north = extent_of(corners.real.ravel(), corners.imag.ravel())
    span, usual = max(east - west, north - south), np.abs(corners[1:] - corners[0]).mean()
    count = min(_MOST_BUCKETS, math.isqrt(corners.shape[1] // 2) + 1, int(4 * span / usual) + 1)
    origin, side = complex(west, south), span / count
    head, tail = (segments.head - origin) / side, (segments.tail - origin) / side
    # A long segment is taken a bucket's length at a time, and only where it is near the triangles.
    length, middle = np.abs(tail - head), (1 + 1j) * count / 2
    direction = (tail - head) / np.where(length > 0, length, 1)
    nearest = ((middle - head) * direction.conj()).real
    first, last = (np.clip(nearest + sign * count, 0, length) for sign in (-1, 1))
    steps = np.floor(last - first).astype(np.int64) + 1
    segment = ragged.row_of_value(ragged.offsets_of(steps))
    start = first[segment] + ragged.ranges(steps * 0, steps)
    parts = head[segment] + direction[segment] * np.stack([start, np.minimum(start + 1, last[segment])])
    part, wanted = _buckets(parts, count)
    triangle, bucket = _buckets((corners - origin) / side, count)
    is_wanted = tables.flags((count + 1) ** 2, wanted).take(bucket)
    order = stable_order(bucket[is_wanted])
    triangle, bucket = triangle[is_wanted][order], bucket[is_wanted][order]
    begin, end = (np.searchsorted(bucket, wanted + step) for step in (0, 1))
    pairs = (
        np.repeat(segment[part], end - begin) * corners.shape[1] + triangle[ragged.ranges(begin, end - begin)]
    )
    return np.divmod(np.unique(pairs), corners.shape[1])


def _buckets(corners: Points, count: int) -> tuple[Ints, Ints]:
    """Return each pair of a shape and a bucket that its box meets. `corners` is [corner, shape]."""
    left, right, bottom, top = (
        np.floor(np.clip(end(axis, axis=0) + slack, 0, count)).astype(np.int64)
        for axis in (corners.real, corners.imag)
        for end, slack in ((np.min, -1e-6), (np.max, 1e-6))
    )
    across = right - left + 1
    sizes = across * (top - bottom + 1)
    shape = ragged.row_of_value(ragged.offsets_of(sizes))
    row, column = np.divmod(ragged.ranges(sizes * 0, sizes), across[shape])
    return shape, (bottom[shape] + row) * (count + 1) + left[shape] + column


def inside_rings(points: Points, rings: Segments) -> tuple[Ints, Ints]:
    """Return each pair of a point and an owner of rings that holds it, by the even-odd rule.

    `rings` needs only the segments that a ray from some point to the east may cross.
    """
    order = np.argsort(points.imag, kind="stable")
    ends = np.sort([rings.head.imag, rings.tail.imag], axis=0)
    first, stop = np.searchsorted(points.imag.take(order), ends)
    odd: Ints = np.empty(0, np.int64)
    for some in ragged.portions(stop - first, LIMITS.candidate_pairs):
        counts = (stop - first)[some]
        point = order.take(ragged.ranges(first[some], counts))
        head, tail, owner = (np.repeat(column[some], counts) for column in rings)
        is_crossed = (((tail - head).conj() * (points[point] - head)).imag > 0) == (tail.imag > head.imag)
        pairs, times = np.unique(
            np.append(odd, (owner * len(points) + point)[is_crossed]), return_counts=True
        )
        odd = pairs[times % 2 == 1]
    owner, point = np.divmod(odd, max(len(points), 1))
    return point, owner
