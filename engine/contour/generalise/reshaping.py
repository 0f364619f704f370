"""A traced block, without the pieces that are dropped, and with the rest smoothed and simplified."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, ragged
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

_SHARE_OF_GAP = 0.45  # of the way to the next level, which a line may go
_CLEARANCE = 8  # times the resolution of the coordinates: lines as near as this count as touching


class Reshaper(NamedTuple):
    corridors: Floats | None  # [lowest or highest, level] -> the ground that a smoothed line may be on
    tolerance: float
    measure: Measure
    clearance: float

    @classmethod
    def of(cls, options: Generalising, levels: Floats, surface: Surface) -> Reshaper | None:
        """`levels` has one more at each end, which may be endless."""
        if not (options.smooth or options.simplify):
            return None
        room = np.minimum(_SHARE_OF_GAP * np.diff(levels), 0.999 * options.smooth)
        corridors = levels[1:-1] + np.array([-room[:-1], room[1:]]) if options.smooth else None
        return cls(corridors, options.simplify, surface.measure, _CLEARANCE * resolution(surface.extent))

    def reshaped(self, traced: Traced, surface: BlockSurface) -> Traced:
        partial_rings = traced.partial_map.partial_rings
        rows = np.flatnonzero(~partial_rings.is_degenerate)
        if not len(rows):
            return traced
        own = ragged.ranges(
            partial_rings.part["address"][rows] // POINT.itemsize, partial_rings.vertices[rows]
        )
        polylines = Polylines(
            traced.points.view(np.complex128).take(own), ragged.offsets_of(partial_rings.vertices[rows])
        )
        if self.corridors is not None:
            nearby = surface._replace(
                heights_at=lambda points, near: surface.heights_at(points, own.take(near))
            )
            polylines = smoothed(
                polylines, self.corridors[:, partial_rings.level[rows]], nearby, self.clearance
            )
        if self.tolerance:
            polylines = self._simplified(polylines, surface)

        # A ring with no area is still stitched, and only then dropped.
        rest = np.flatnonzero(partial_rings.is_degenerate)
        as_traced = ragged.ranges(
            partial_rings.part["address"][rest] // POINT.itemsize, partial_rings.vertices[rest]
        )
        points = np.vstack([polylines.points.view(np.float64).reshape(-1, 2), traced.points[as_traced]])
        self._redraw(
            partial_rings,
            np.append(rows, rest),
            points,
            np.append(np.diff(polylines.offsets), partial_rings.vertices[rest]),
        )
        return traced._replace(points=points)

    def _simplified(self, polylines: Polylines, surface: BlockSurface) -> Polylines:
        """On the globe, degrees count as the most metres that they are anywhere in the block."""
        y = surface.rim[0].imag
        east, north = np.max(
            [ground_units(self.measure, at) for at in np.linspace(y.min(), y.max(), 9)], axis=0
        )
        points = np.append(polylines.points, surface.rim[0]) - polylines.points[0]
        points = as_points(points.real * east, points.imag * north)
        is_kept = simplified(points, polylines.offsets, self.tolerance, self.clearance * max(east, north))
        return Polylines(polylines.points[is_kept], ragged.offsets_of(is_kept)[polylines.offsets])

    def _redraw(self, partial_rings: PartialRings, rows: Ints, points: Floats, sizes: Ints) -> None:
        offsets = ragged.offsets_of(sizes)
        partial_rings.part["address"][rows] = offsets[:-1] * POINT.itemsize
        partial_rings.part["size"][rows] = partial_rings.vertices[rows] = sizes
        partial_rings.area[rows] = swept_areas(self.measure, points[:, 0], points[:, 1], offsets)
