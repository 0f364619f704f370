"""Choosing a tracer for a surface."""

from __future__ import annotations

from typing import Union

from ...terrain.grid.grid import Grid
from ...terrain.levels import Levels
from ...terrain.surface import Surface
from .squares.tracer import GridTracer
from .triangles.tracer import TriangleTracer

AnyTracer = Union[GridTracer, TriangleTracer]


def tracer_for(surface: Surface, levels: Levels, *, diagonals: bool, weight: float = 1) -> AnyTracer:
    """Return a surface's tracer. Grids have their own, which links no triangles and can skip diagonals."""
    if isinstance(surface, Grid):
        return GridTracer(surface, levels, diagonals, weight=weight)
    return TriangleTracer(surface.blocks(), levels)
