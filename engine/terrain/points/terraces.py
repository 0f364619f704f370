"""Giving relief to the flat triangles that a triangulation of contour lines has.

Where a line bends round a ridge or a valley, and inside a top ring, all corners of a triangle lie on that one
line. Such ground gets points along its skeleton. Here these are the middles
of its *chords*: the level edges between the lines' vertices that are not part of a line.

A chord that borders a sloping triangle is a *mouth*, and takes its height from that slope. From there heights
fall off towards the level, in proportion to the distance that is left to the tip, so that a valley has no
pit. Ground with no mouth goes on as the slope outside it does, by less than an interval.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Bools, Floats, Ints, ragged, tables
from ...arrays.graphs import components
from ...arrays.sorting import stable_order
from ..half_edges import ends_of
from ..space import Points, extent_of, rounding
from .constraints import on_ground, side_keys

_CLOSE = 0.02  # of a chord's half length
# How a triangle is cut, by which of its sides have a new point, or else for one at its centre. The corners
# are 0 to 2, the middles of the sides that leave them 3 to 5, and the centre is 6.
_CUTS = {
    (False, False, False, False): [(0, 1, 2)],
    (False, False, False, True): [(0, 1, 6), (1, 2, 6), (2, 0, 6)],
    (True, False, False, False): [(0, 3, 2), (3, 1, 2)],
    (False, True, False, False): [(1, 4, 0), (4, 2, 0)],
    (False, False, True, False): [(2, 5, 1), (5, 0, 1)],
    (False, True, True, False): [(5, 4, 2), (0, 1, 4), (0, 4, 5)],
    (True, False, True, False): [(3, 5, 0), (1, 2, 5), (1, 5, 3)],
    (True, True, False, False): [(4, 3, 1), (2, 0, 3), (2, 3, 4)],
    (True, True, True, False): [(0, 3, 5), (1, 4, 3), (2, 5, 4), (3, 4, 5)],
}


class _Held(NamedTuple):
    """A table of the triangles that are flat, or have a chord."""

    corners: Floats  # [face, corner, axis]
    vertex: Ints  # [face, corner] -> the lines' vertex that it is, or NONE
    is_chord: Bools  # [face, side]


class _Skeleton(NamedTuple):
    """A table of the middles of chords, and then of the centres of flat triangles."""

    point: Floats  # at the level
    width: Floats  # about the distance to the line
    vertex: Ints  # one of the line's, beside it
    rise: Floats  # above the level; it is 0 until that is known, and NaN if the point is to stay level


class Terraces:
    """Holds back the triangles that need new points, until all have come."""

    def __init__(self, vertices: Floats, stretch: float) -> None:
        """`vertices` are those of the contour lines."""
        self._vertices, self._levels = np.unique(on_ground(vertices, stretch)), np.unique(vertices[:, 2])
        self._slopes, self._counts = np.zeros((2, len(self._vertices)))  # sums over each one's sloping edges
        self._stretch, self._held = stretch, list[_Held]()

    def others(self, points: Floats, faces: Ints, fixed: Ints) -> Ints:
        """Return the faces that stay as they are. `fixed` has the keys of the edges that lie on lines."""
        if not (len(self._vertices) and len(faces)):
            return faces
        at, start, end = on_ground(points, self._stretch), faces.ravel(), ends_of(faces.ravel())
        vertex = np.searchsorted(self._vertices, at).clip(max=len(self._vertices) - 1)
        vertex[self._vertices.take(vertex) != at] = NONE
        rises = points[end, 2] - points[start, 2]
        counts = np.bincount(start, rises != 0, len(at)) * (vertex != NONE)
        used = np.flatnonzero(counts)
        self._counts[vertex[used]] += counts[used]
        self._slopes[vertex[used]] += np.bincount(start, rises / np.abs(at[end] - at[start]), len(at))[used]
        is_level = ((rises == 0) & (vertex[start] != NONE) & (vertex[end] != NONE)).reshape(-1, 3)
        is_chord = is_level & ~np.isin(side_keys(faces), fixed)
        is_held = is_chord.any(axis=1) | is_level.all(axis=1)
        self._held.append(_Held(points[faces[is_held]], vertex[faces[is_held]], is_chord[is_held]))
        return faces.compress(~is_held, axis=0)

    def with_relief(self) -> tuple[Floats, Ints]:
        """Return the points and the faces that replace those held back."""
        if not sum(len(own.vertex) for own in self._held):
            return np.empty((0, 3)), np.empty((0, 3), np.int64)
        held, self._held = tables.concatenate(self._held), []
        at = on_ground(held.corners, self._stretch)
        skeleton, nodes = _skeleton_of(held, at)
        face, side = np.nonzero((nodes[:, :3] != NONE) & (nodes[:, 3:] != NONE))
        self._find_rises(skeleton, nodes[face, 3], nodes[face, side])
        points = skeleton.point.copy()
        points[:, 2] += _evened(skeleton, nodes, self._stretch)
        is_new = (points[:, 2] != skeleton.point[:, 2]) & ~_of_slivers(at, nodes, len(points))
        has_point = np.append(is_new, False).take(nodes)
        has_point[:, 3] &= ~has_point[:, :3].any(axis=1)
        numbers = np.hstack([np.arange(3 * len(at)).reshape(-1, 3), nodes + 3 * len(at)])
        faces = [
            numbers[(has_point == case).all(axis=1)][:, cut].reshape(-1, 3) for case, cut in _CUTS.items()
        ]
        return np.vstack([held.corners.reshape(-1, 3), points]), np.vstack(faces)

    def _find_rises(self, skeleton: _Skeleton, one: Ints, other: Ints) -> None:
        """Fill in `skeleton.rise`. `one` and `other` are the ends of the skeleton's links."""
        (point, width, vertex, rise), size = skeleton, len(self._vertices)
        area, _count = components(len(rise), one, other)
        widest = np.lexsort((width, area))[np.cumsum(np.bincount(area)) - 1]
        sources, at = np.flatnonzero(np.nan_to_num(rise)), on_ground(point, self._stretch)
        while True:
            _spread(skeleton, at, sources, one, other)
            # Ground that has just got its relief is the slope outside a further ring at the same level.
            slopes = self._slopes + np.bincount(vertex, np.nan_to_num(rise) / width, size)
            counts = self._counts + np.bincount(vertex, rise != 0, size)
            outside = np.bincount(area, slopes[vertex]) / np.maximum(np.bincount(area, counts[vertex]), 1)
            is_closed = (rise[widest] == 0) & (outside != 0)
            if len(self._levels) < 2 or not len(sources := widest[is_closed]):
                return
            rise[sources] = self._within_interval(point[sources, 2], -outside[is_closed] * width[sources])

    def _within_interval(self, level: Floats, rise: Floats) -> Floats:
        """Return less than `rise`, as a summit is rounded, and less than would reach the next level."""
        above = np.searchsorted(self._levels, level) - (rise < 0)
        interval = np.diff(self._levels).take(above, mode="clip")
        lessened: Floats = rise * interval / (np.abs(rise) + interval)
        return lessened


def _skeleton_of(held: _Held, at: Points) -> tuple[_Skeleton, Ints]:
    """Also return [face, side or centre]: its row in the skeleton, or NONE."""
    face, side = np.nonzero(held.is_chord)
    _, first, chord = np.unique(side_keys(held.vertex)[face, side], return_index=True, return_inverse=True)
    heights = held.corners[:, :, 2]
    start, end, apex = (at[face, side - back] for back in (0, 2, 1))
    climb, to_apex = heights[face, side - 1] - heights[face, side], np.abs(apex - (start + end) / 2)
    width = np.abs(end - start)[first] / 2
    np.minimum.at(width, chord[climb == 0], to_apex[climb == 0])
    ups, downs = np.bincount(chord, climb > 0), np.bincount(chord, climb < 0)
    rise = np.bincount(chord, climb * width[chord] / (width[chord] + to_apex)) / np.maximum(ups + downs, 1)
    rise[ups * downs > 0] = np.nan  # it bridges a gap in its line, such as one for a label
    middles = (held.corners[face, side] + held.corners[face, side - 2])[first] / 2
    flats = np.flatnonzero((np.ptp(heights, axis=1) == 0) & (held.vertex != NONE).all(axis=1))
    centres = np.column_stack([held.corners[flats, :, :2].mean(axis=1), heights[flats, 0]])
    nodes = np.full((len(at), 4), NONE, np.int64)
    nodes[face, side], nodes[flats, 3] = chord, len(first) + np.arange(len(flats))
    chords = _Skeleton(middles, width, held.vertex[face, side][first], rise)
    faces = _Skeleton(centres, _widths(at[flats]) / 3, held.vertex[flats, 0], np.zeros(len(flats)))
    skeleton = tables.concatenate([chords, faces])
    return skeleton._replace(width=np.maximum(skeleton.width, _margin(at))), nodes


def _spread(skeleton: _Skeleton, at: Points, wave: Ints, one: Ints, other: Ints) -> None:
    """Give rises to all that is linked to some points, by a breadth-first search from those."""
    starts, rise, waves = np.append(one, other), skeleton.rise, []
    linked = np.append(other, one).take(stable_order(starts))
    degree, is_reached = np.bincount(starts, minlength=len(rise)), rise != 0
    offsets, to_tip = ragged.offsets_of(degree), skeleton.width.copy()
    while len(wave):
        parents, children = wave.repeat(degree[wave]), linked[ragged.ranges(offsets[wave], degree[wave])]
        is_new = ~is_reached[children]
        wave, first = np.unique(children[is_new], return_index=True)
        parents, is_reached[wave] = parents[is_new][first], True
        waves.append((wave, parents, np.abs(at[wave] - at[parents])))
    for children, parents, steps in reversed(waves):
        np.maximum.at(to_tip, parents, to_tip[children] + steps)
    for children, parents, steps in waves:
        rise[children] = rise[parents] * to_tip[children] / (to_tip[children] + steps)


def _evened(skeleton: _Skeleton, nodes: Ints, stretch: float) -> Floats:
    """Return the rises, with one for middles that all but coincide, as those from twin vertices do."""
    one, other = nodes[:, :3].ravel(), np.roll(nodes[:, :3], 1, axis=1).ravel()
    at, rise = on_ground(skeleton.point, stretch), np.nan_to_num(skeleton.rise)
    is_close = (one != NONE) & (other != NONE) & (np.abs(at[one] - at[other]) < _CLOSE * skeleton.width[one])
    group, _ = components(len(rise), one[is_close], other[is_close])
    means: Floats = (np.bincount(group, rise) / np.bincount(group)).take(group)
    return means


def _of_slivers(at: Points, nodes: Ints, count: int) -> Bools:
    """Flag the points of triangles so thin that rounding could turn their parts over."""
    is_flagged: Bools = tables.flags(count + 1, nodes[_widths(at) < _margin(at)])[:count]
    return is_flagged


def _widths(corners: Points) -> Floats:
    sides = corners - np.roll(corners, 1, axis=1)
    widths: Floats = (sides[:, 0].conj() * sides[:, 1]).imag / np.abs(sides).max(axis=1, initial=0)
    return widths


def _margin(at: Points) -> float:
    return 4 * rounding(extent_of(at.real.ravel(), at.imag.ravel()))
