"""Questions about a few points at a time. A point is its x, y and z."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from fractions import Fraction

from ..space import turn
from ..tin.faces import THIN

Point = Sequence[float]
_EPSILON = sys.float_info.epsilon
SAME_PLACE = 256 * _EPSILON  # of a coordinate: a fifth of a micrometre in UTM


def orientation(a: Point, b: Point, c: Point) -> int:
    """1 if they run counterclockwise, -1 if clockwise, and 0 if they are in a row. This is exact."""
    plus, minus = (b[0] - a[0]) * (c[1] - a[1]), (b[1] - a[1]) * (c[0] - a[0])
    if abs(plus - minus) > 2 * _EPSILON * (abs(plus) + abs(minus)):
        return 1 if plus > minus else -1
    area: Fraction = turn(*((Fraction(point[0]), Fraction(point[1])) for point in (a, b, c)))
    return (area > 0) - (area < 0)


def rough_orientation(a: Point, b: Point, c: Point) -> int:
    """0 also if only rounding keeps them out of a row. That takes in all that blocking finds to be flat."""
    west, _, east = sorted((a[0], b[0], c[0]))
    south, _, north = sorted((a[1], b[1], c[1]))
    least = max(east - west, north - south) * max(east, north, -west, -south) * (2 * THIN * _EPSILON)
    area: float = turn(a, b, c)
    return (area > least) - (area < -least)


def distance(a: Point, b: Point) -> float:
    return math.hypot(b[0] - a[0], b[1] - a[1])


def share_along(start: Point, end: Point, point: Point) -> float:
    """Return how far along a segment a point lies."""
    east, north = end[0] - start[0], end[1] - start[1]
    return ((point[0] - start[0]) * east + (point[1] - start[1]) * north) / (east**2 + north**2)


def in_circle(a: Point, b: Point, c: Point, point: Point) -> bool:
    """Only beyond doubt, or two diagonals could be swapped for ever."""
    corners = [(corner[0] - point[0], corner[1] - point[1]) for corner in (a, b, c)]
    total = scale = 0.0
    for index, (east, north) in enumerate(corners):
        one, other = corners[index - 2], corners[index - 1]
        lift, plus, minus = east * east + north * north, one[0] * other[1], one[1] * other[0]
        total, scale = total + lift * (plus - minus), scale + lift * (abs(plus) + abs(minus))
    return total > 1e-14 * scale
