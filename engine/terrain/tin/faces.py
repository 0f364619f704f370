"""The shapes of faces: which way they turn, whether they have area, and how they are cut into triangles."""

from __future__ import annotations

import sys

import numpy as np

from ...arrays import Bools, Floats, Ints, ragged
from ..space import turn

MOST_CORNERS = 100  # cutting takes time in the cube of this
THIN = 4  # a triangle no wider than this many steps of its coordinates has no area but from rounding
_STOUT = 0.01  # a thinner ear is cut last: it may be only a node on a side, rounded off the line


def winding(x: Floats, y: Floats, least_width: float = 0) -> Ints:
    """For triangles, a corner a row: 1 if counterclockwise, -1 if clockwise, and 0 if it has no area.

    With a `least_width`, as a share of its length, a thinner one has no area either.
    """
    area = turn(*zip(x, y))
    west, east, south, north = x.min(axis=0), x.max(axis=0), y.min(axis=0), y.max(axis=0)
    length, reach = (
        np.maximum(east - west, north - south),
        np.maximum(np.maximum(east, north), -np.minimum(west, south)),
    )
    least = length * (reach * (THIN * sys.float_info.epsilon) + length * least_width)
    signs: Ints = (area > least).view(np.int8) - (area < -least).view(np.int8)
    return signs


def triangles_in(sizes: Ints) -> Ints:
    """A face of one or two corners is one triangle, with no area."""
    counts: Ints = np.maximum(sizes - 2, np.minimum(sizes, 1))
    return counts


def cut(points: Floats, sizes: Ints) -> Ints:
    """The corners of each triangle, as rows of `points`, for faces of any size and in their order."""
    first_corner, first_triangle = ragged.offsets_of(sizes), ragged.offsets_of(triangles_in(sizes))
    triangles = np.empty((first_triangle[-1], 3), np.int64)
    for size in map(int, np.unique(sizes[sizes > 0])):
        faces = np.flatnonzero(sizes == size)[:, None]
        ears = _clip_ears(points, first_corner[faces] + np.arange(max(size, 3)) % size)
        triangles[first_triangle[faces] + np.arange(ears.shape[1])] = ears
    return triangles


def _clip_ears(points: Floats, polygons: Ints) -> Ints:
    """[face, triangle, corner] from [face, corner]. All faces lose an ear in each step."""
    face, ears = np.arange(len(polygons))[:, None], []
    for size in range(polygons.shape[1], 3, -1):
        tip = _best_ear(points[polygons].T)[:, None]
        ears.append(polygons[face, (tip + np.arange(-1, 2)) % size])
        polygons = polygons[face, (tip + np.arange(1, size)) % size]
    return np.stack([*ears, polygons], axis=1)


def _best_ear(tip: Floats) -> Ints:
    """As in a DEM's square: cut a void corner off, or else cut through the lowest corner."""
    before, after = np.roll(tip, 1, axis=1), np.roll(tip, -1, axis=1)
    rank = np.nan_to_num(np.minimum(before[2], after[2]), nan=sys.float_info.max)
    rank[np.isnan(tip[2])] = -np.inf
    is_ear, is_stout = (_is_ear(before, tip, after, least_width) for least_width in (0, _STOUT))
    rank[~np.where(is_stout.any(axis=0), is_stout, is_ear)] = np.inf
    rank[(tip == after).all(axis=0)] = -np.inf  # a repeated corner goes first, as a triangle with no area
    best: Ints = rank.argmin(axis=0)
    return best


def _is_ear(before: Floats, tip: Floats, after: Floats, least_width: float) -> Bools:
    """[corner, face]: whether it is convex, and its triangle touches no other corner."""
    sense = np.sign(turn(tip[:, :1], tip, after).sum(axis=0))

    def turning(*corners: Floats) -> Floats:
        x, y = np.stack([corner[:2] for corner in corners], axis=1)
        turned: Floats = winding(x, y, least_width) * sense
        return turned

    is_ear: Bools = turning(before, tip, after) > 0
    for step in range(2, tip.shape[1] - 1):
        other = np.roll(tip, -step, axis=1)
        sides = (before, tip), (tip, after), (after, before)
        is_ear &= np.logical_or.reduce([turning(start, end, other) < 0 for start, end in sides])
    return is_ear
