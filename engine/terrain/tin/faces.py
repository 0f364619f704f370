"""The orientation of a mesh's faces, whether they have area, and their triangulation by ear clipping."""

from __future__ import annotations

import sys

import numpy as np

from ...arrays import Bools, Floats, Ints, ragged
from ..space import turn

MOST_CORNERS = 100  # ear clipping takes time cubic in a face's number of corners
THIN = 4  # a triangle no wider than this many rounding errors of its coordinates counts as having no area
# An ear that is thinner than this share of its length is clipped last. Its tip may be only a vertex on a
# straight side, which rounding has moved off the line.
_LEAST_EAR_WIDTH = 0.01


def winding(x: Floats, y: Floats, least_width: float = 0) -> Ints:
    """Return each triangle's orientation: 1 if counterclockwise, -1 if clockwise, and 0 if it has no area.

    `x` and `y` are [corner, triangle]. A triangle also gets 0 if it is thinner than `least_width`, which is a
    share of its length.
    """
    area = turn(*zip(x, y))
    west, east, south, north = x.min(axis=0), x.max(axis=0), y.min(axis=0), y.max(axis=0)
    length = np.maximum(east - west, north - south)
    magnitude = np.maximum(np.maximum(east, north), -np.minimum(west, south))
    least = length * (magnitude * (THIN * sys.float_info.epsilon) + length * least_width)
    signs: Ints = (area > least).view(np.int8) - (area < -least).view(np.int8)
    return signs


def triangles_in(sizes: Ints) -> Ints:
    """Return how many triangles each face gives. A face of one or two corners gives one, with no area."""
    counts: Ints = np.maximum(sizes - 2, np.minimum(sizes, 1))
    return counts


def cut(points: Floats, sizes: Ints) -> Ints:
    """Triangulate faces of any size, in order. Return [triangle, corner] -> a row of `points`.

    `points` has the x, y and z of the corners of one face after another, and `sizes` has their numbers.
    """
    first_corner, first_triangle = ragged.offsets_of(sizes), ragged.offsets_of(triangles_in(sizes))
    triangles = np.empty((first_triangle[-1], 3), np.int64)
    for size in map(int, np.unique(sizes[sizes > 0])):
        faces = np.flatnonzero(sizes == size)[:, None]
        ears = _clip_ears(points, first_corner[faces] + np.arange(max(size, 3)) % size)
        triangles[first_triangle[faces] + np.arange(ears.shape[1])] = ears
    return triangles


def _clip_ears(points: Floats, polygons: Ints) -> Ints:
    """Triangulate polygons of one size, from [face, corner] to [face, triangle, corner].

    Every face loses one ear in each step.
    """
    face, ears = np.arange(len(polygons))[:, None], []
    for size in range(polygons.shape[1], 3, -1):
        tip = _best_ear(points[polygons].T)[:, None]
        ears.append(polygons[face, (tip + np.arange(-1, 2)) % size])
        polygons = polygons[face, (tip + np.arange(1, size)) % size]
    return np.stack([*ears, polygons], axis=1)


def _best_ear(tip: Floats) -> Ints:
    """Return the corner of each face to clip next. `tip` has the faces' corners as [axis, corner, face].

    The rule is that of a DEM's square: clip a void corner, or else cut along a diagonal through the lowest
    corner.
    """
    before, after = np.roll(tip, 1, axis=1), np.roll(tip, -1, axis=1)
    cost = np.nan_to_num(np.minimum(before[2], after[2]), nan=sys.float_info.max)
    cost[np.isnan(tip[2])] = -np.inf
    is_ear, is_wide_ear = (_is_ear(before, tip, after, least_width) for least_width in (0, _LEAST_EAR_WIDTH))
    cost[~np.where(is_wide_ear.any(axis=0), is_wide_ear, is_ear)] = np.inf
    cost[(tip == after).all(axis=0)] = -np.inf  # a repeated corner goes first, as a triangle with no area
    best: Ints = cost.argmin(axis=0)
    return best


def _is_ear(before: Floats, tip: Floats, after: Floats, least_width: float) -> Bools:
    """Return [corner, face] -> whether the corner is convex, and its triangle touches no other corner."""
    orientation = np.sign(turn(tip[:, :1], tip, after).sum(axis=0))

    def turning(*corners: Floats) -> Floats:
        x, y = np.stack([corner[:2] for corner in corners], axis=1)
        turned: Floats = winding(x, y, least_width) * orientation
        return turned

    is_ear: Bools = turning(before, tip, after) > 0
    for step in range(2, tip.shape[1] - 1):
        other = np.roll(tip, -step, axis=1)
        sides = (before, tip), (tip, after), (after, before)
        is_ear &= np.logical_or.reduce([turning(start, end, other) < 0 for start, end in sides])
    return is_ear
