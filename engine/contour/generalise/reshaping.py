"""Smoothing and simplifying the sections of one traced block."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, ragged
from ...terrain.grid.grid import Grid
from ...terrain.measure import Measure, ground_units, swept_areas
from ...terrain.space import as_points, resolution
from ...terrain.surface import Surface
from ..trace.generalising_hooks import BlockSurface
from ..trace.partial_map import PartialRings
from ..trace.parts import POINT
from ..trace.tracing import Traced
from .options import Generalising
from .polylines import Polylines
from .simplifying import simplified
from .smoothing import smoothed
from .stations import MOST_STATIONS_PER_STEP

# A smoothed line may go this share of the way to the next level. Below a half, the height ranges of
# neighbouring levels do not overlap.
_SHARE_OF_GAP = 0.45
_MOST_FINE_STEPS = 16  # in one shortcut, where the stations have been spaced so that lines look round
_CLEARANCE = 8  # times the resolution of the coordinates: lines as near as this count as touching


class Reshaper(NamedTuple):
    """The settings for smoothing and simplifying, which are the same for every block of a map."""

    # [lowest or highest, level] -> the height of ground that a smoothed line may be on. None turns
    # smoothing off.
    height_ranges: Floats | None
    tolerance: float  # the horizontal tolerance of simplifying, or 0 for none
    measure: Measure
    clearance: float  # the distance, in map coordinates, at which lines count as touching
    spacing: float  # between stations, in map coordinates; or 0 for the terrain's own

    @classmethod
    def of(cls, options: Generalising, levels: Floats, surface: Surface) -> Reshaper | None:
        """Return the reshaper for some options, or None if they neither smooth nor simplify.

        `levels` is the map's levels with the next one beyond at each end, which may be infinite.
        """
        if not (options.smooth or options.simplify):
            return None
        margin = np.minimum(_SHARE_OF_GAP * np.diff(levels), 0.999 * options.smooth)
        height_ranges = levels[1:-1] + np.array([-margin[:-1], margin[1:]]) if options.smooth else None
        spacing = _spacing_on_map(options, surface)
        return cls(
            height_ranges, options.simplify, surface.measure, _CLEARANCE * resolution(surface.extent), spacing
        )

    def reshaped(self, traced: Traced, surface: BlockSurface) -> Traced:
        """Return a traced block with new points. Its partial rings, one per section, are updated in place."""
        partial_rings = traced.partial_map.partial_rings
        rows = np.flatnonzero(~partial_rings.is_degenerate)
        if not len(rows):
            return traced
        traced_index = ragged.ranges(
            partial_rings.part["address"][rows] // POINT.itemsize, partial_rings.vertices[rows]
        )
        polylines = Polylines(
            traced.points.view(np.complex128).take(traced_index),
            ragged.offsets_of(partial_rings.vertices[rows]),
        )
        if self.height_ranges is not None:
            nearby = surface._replace(
                heights_at=lambda points, near: surface.heights_at(points, traced_index.take(near))
            )
            polylines = smoothed(
                polylines,
                self.height_ranges[:, partial_rings.level[rows]],
                nearby,
                self.clearance,
                self.spacing,
            )
        if self.tolerance:
            polylines = self._simplified(polylines, surface)

        # A degenerate ring is dropped only after stitching, so it keeps its points as traced.
        degenerate = np.flatnonzero(partial_rings.is_degenerate)
        as_traced = ragged.ranges(
            partial_rings.part["address"][degenerate] // POINT.itemsize, partial_rings.vertices[degenerate]
        )
        points = np.vstack([polylines.points.view(np.float64).reshape(-1, 2), traced.points[as_traced]])
        self._update_sections(
            partial_rings,
            np.append(rows, degenerate),
            points,
            np.append(np.diff(polylines.offsets), partial_rings.vertices[degenerate]),
        )
        return traced._replace(points=points)

    def _simplified(self, polylines: Polylines, surface: BlockSurface) -> Polylines:
        """Simplify the sections, with the vertices of the rim as obstacles.

        In a geographic CRS a degree counts as its greatest length in the block, so that the tolerance in
        metres holds everywhere.
        """
        y = surface.rim[0].imag
        east, north = np.max(
            [ground_units(self.measure, at) for at in np.linspace(y.min(), y.max(), 9)], axis=0
        )
        points = np.append(polylines.points, surface.rim[0]) - polylines.points[0]
        points = as_points(points.real * east, points.imag * north)
        clearance, most_steps = self.clearance * max(east, north), _MOST_FINE_STEPS * bool(self.spacing)
        is_kept = simplified(points, polylines.offsets, self.tolerance, clearance, most_steps)
        return Polylines(polylines.points[is_kept], ragged.offsets_of(is_kept)[polylines.offsets])

    def _update_sections(self, partial_rings: PartialRings, rows: Ints, points: Floats, sizes: Ints) -> None:
        """Set the address, size and area of the sections `rows`, which lie in that order in `points`."""
        offsets = ragged.offsets_of(sizes)
        partial_rings.part["address"][rows] = offsets[:-1] * POINT.itemsize
        partial_rings.part["size"][rows] = partial_rings.vertices[rows] = sizes
        partial_rings.area[rows] = swept_areas(self.measure, points[:, 0], points[:, 1], offsets)


def weight_of(options: Generalising, surface: Surface) -> float:
    """Return how many times as many stations as usual a grid's lines get, which makes its blocks smaller."""
    if not (options.spacing and isinstance(surface, Grid)):
        return 1
    return float(
        np.clip(min(surface.affine.cell_size) / _spacing_on_map(options, surface), 1, MOST_STATIONS_PER_STEP)
    )


def _spacing_on_map(options: Generalising, surface: Surface) -> float:
    return float(options.spacing / ground_units(surface.measure, surface.extent[1])[1])
