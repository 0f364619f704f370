"""Point location: the triangles that contain a point, and its height."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, tables
from ..measure import unwrapped
from ..triangle_block import Triangles
from .reader import BlockReader


class LocatedPoint(NamedTuple):
    """Where a point falls on the surface."""

    point: complex  # x + iy
    height: float
    triangles: Triangles  # in order of id; several if the point is on an edge or a vertex
    weights: Floats  # [triangle, corner]: the point's barycentric coordinates

    @property
    def on_level(self) -> Bools:
        """[triangle, corner]: whether the corner has a positive weight, and exactly the point's height."""
        is_on: Bools = (self.weights > 0) & (self.triangles.heights == self.height)
        return is_on


def locate(position: Floats, reader: BlockReader) -> LocatedPoint | None:
    """Locate the point with this x and y. Return None if it is outside the terrain or in a void."""
    point = complex(*unwrapped(reader.surface.measure, reader.surface.extent, position[None])[0])
    found = reader.triangles_near(reader.around(point))
    if not found:
        return None
    triangles = tables.concatenate(found)
    weights = _weights(triangles, point, reader.reach)
    holding = np.flatnonzero((weights >= 0).all(axis=1) & weights.any(axis=1))
    if not len(holding):
        return None
    holding = holding[np.argsort(triangles.id[holding])]
    triangles = tables.select(triangles, holding)
    weights = weights[holding] / weights[holding].sum(axis=1, keepdims=True)
    return LocatedPoint(point, _height(triangles.heights[0], weights[0]), triangles, weights)


def _weights(triangles: Triangles, point: complex, tolerance: float) -> Floats:
    """Return barycentric coordinates, not yet normalised, as [triangle, corner].

    Each is twice the area between the point and the side opposite the corner, or 0 if the point is within
    `tolerance` of that side's line. Coordinates are taken relative to the point, so two neighbours get
    exactly opposite areas for the side that they share, and no point falls between them.
    """
    after, before = (np.roll(triangles.points, turn, axis=1) - point for turn in (-1, 1))
    doubled = before.real * after.imag - before.imag * after.real
    return np.where(np.abs(doubled) <= tolerance * np.abs(after - before), 0, doubled)


def _height(heights: Floats, weights: Floats) -> float:
    """Interpolate a height in one triangle, so that it is exact on a vertex and along a level edge."""
    base = heights[weights.argmax()]
    return float(np.clip(base + weights @ (heights - base), heights.min(), heights.max())) + 0.0
