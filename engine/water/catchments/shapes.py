"""A line, a polygon or the buffer of any geometry, as the outline that water must meet to reach it."""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, ragged, tables
from ...features import wkb
from ...runtime.limits import LIMITS
from ...terrain.measure import Measure, ground_units
from ...terrain.overlay import Segments, inside_rings, segments_of
from ...terrain.space import Points
from ..streams.snapping import nearest_on

_STEP = 2 * np.pi / 256  # of an arc, whose chords then come within 0.01% of its radius


class Shape:
    """`outline` has all of its boundary, and perhaps some segments inside it."""

    def __init__(self, paths: wkb.Paths, radius: float, measure: Measure) -> None:
        """Its `radius` is on the ground, and may be 0."""
        self._own, self._radius = segments_of(paths), radius
        polygon = np.cumsum(paths.kind == wkb.POLYGON, dtype=np.int64).take(self._own.owner)
        on_ring = np.isin(paths.kind, (wkb.POLYGON, wkb.HOLE)).take(self._own.owner)
        self._rings = tables.select(self._own._replace(owner=polygon), on_ring)
        self.outline, self.has_area = self._own, bool(len(self._own.owner) and (radius or on_ring.any()))
        if radius and len(self._own.owner):
            self._scale = ground_units(measure, self._own.head.imag.mean())
            parts = np.split(np.arange(len(polygon)), np.flatnonzero(np.diff(self._own.owner)) + 1)
            self.outline = tables.concatenate(
                [self._round(np.append(self._own.head[own], self._own.tail[own[-1]])) for own in parts]
            )

    def contains(self, points: Points) -> Bools:
        is_inside = tables.flags(len(points), inside_rings(points, self._rings)[0])
        for some in ragged.slices(
            len(points) * bool(self._radius), LIMITS.candidate_pairs // len(self._own.owner) + 1
        ):
            ends = (self._scaled(own - points[some, None], 1) for own in self._own[:2])
            is_inside[some] |= nearest_on(*ends)[1].min(axis=1) <= self._radius
        return is_inside

    def _round(self, path: Points) -> Segments:
        """Return the offset curve, with round joins, forth on one side of a path and back on the other."""
        path = path[np.append(True, np.diff(path) != 0)]
        loop = np.append(path, path[-2:0:-1])
        heading = np.angle(self._scaled(loop - np.roll(loop, 1), 1))
        turn = (np.roll(heading, -1) - heading + np.pi + 1e-9) % (2 * np.pi) - np.pi - 1e-9
        turn = np.where(turn > np.pi - 1e-6, -np.pi, turn) if len(loop) > 1 else turn - 2 * np.pi
        sizes = np.ceil(np.maximum(-turn / _STEP - 1e-6, 1)).astype(np.int64) + 1
        angle = heading.repeat(sizes) + ragged.ranges(sizes * 0, sizes) * (turn / (sizes - 1)).repeat(sizes)
        points = loop.repeat(sizes) + self._scaled(self._radius * 1j * np.exp(1j * angle), -1)
        return Segments(points, np.roll(points, -1), np.zeros(len(points), np.int64))

    def _scaled(self, steps: Points, power: int) -> Points:
        """Convert steps on the map to the ground, or with a `power` of -1 back."""
        scaled: Points = steps.real * self._scale[0] ** power + 1j * steps.imag * self._scale[1] ** power
        return scaled
