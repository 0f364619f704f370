"""The triangles at a point, and its height."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, tables
from ...contour.walk.square_steps import GridBlocks
from ...contour.walk.triangle_steps import TinBlocks
from ...contour.walk.walker import Blocks, Faces
from ...runtime.job import Job
from ..grid.grid import Grid
from ..measure import unwrapped
from ..terrain import Terrain


class Spot(NamedTuple):
    point: complex
    height: float
    faces: Faces  # in order of id; several if the point is on an edge or a vertex
    weights: Floats  # [face, corner] -> its share in the point

    @property
    def on_level(self) -> Bools:
        """[face, corner] -> whether it has a share in the point, and its height."""
        is_on: Bools = (self.weights > 0) & (self.faces.heights == self.height)
        return is_on


def blocks_of(terrain: Terrain, job: Job) -> Blocks:
    surface, recent = terrain._unsurveyed(job), terrain._recent_for(job)
    return GridBlocks(surface, recent, job) if isinstance(surface, Grid) else TinBlocks(surface, recent, job)


def locate(position: Floats, blocks: Blocks) -> Spot | None:
    """None outside the terrain, and in a void."""
    point = complex(*unwrapped(blocks.surface.measure, blocks.surface.extent, position[None])[0])
    found = blocks.faces_near(blocks.round(point))
    if not found:
        return None
    faces = tables.concatenate(found)
    weights = _weights(faces, point, blocks.reach)
    holding = np.flatnonzero((weights >= 0).all(axis=1) & weights.any(axis=1))
    if not len(holding):
        return None
    holding = holding[np.argsort(faces.id[holding])]
    faces, weights = (
        tables.select(faces, holding),
        weights[holding] / weights[holding].sum(axis=1, keepdims=True),
    )
    return Spot(point, _height(faces.heights[0], weights[0]), faces, weights)


def _weights(faces: Faces, point: complex, reach: float) -> Floats:
    """Twice the area between the point and the side opposite each corner.

    Measured from the point, neighbours get the same area for their side, so no point falls between them.
    """
    after, before = (np.roll(faces.points, turn, axis=1) - point for turn in (-1, 1))
    doubled = before.real * after.imag - before.imag * after.real
    return np.where(np.abs(doubled) <= reach * np.abs(after - before), 0, doubled)


def _height(heights: Floats, weights: Floats) -> float:
    """Exact on a vertex, and along a level edge."""
    base = heights[weights.argmax()]
    return float(np.clip(base + weights @ (heights - base), heights.min(), heights.max())) + 0.0
