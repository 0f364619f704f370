"""Choosing a map's interval and its generalising, from what can be seen on paper at its scale.

Sizes are in millimetres on paper. Steep slopes set the least interval at which lines stay apart, and the
scale sets another, below which a map of gentle ground would show more of the DEM's noise than of its relief.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, listed, tables
from ...errors import option
from ...runtime.job import Job
from ...terrain.grid.grid import Grid
from ...terrain.heights import Heights
from ...terrain.levels import LevelOptions, round_numbers
from ...terrain.measure import Measure, Plane, ground_units, normals, vertical_unit
from ...terrain.surface import Surface
from ...terrain.triangle_block import TriangleBlock
from ..generalise.options import Generalising

_SHEET = 400, 280  # the frame of a map on A3 paper, into which the terrain is fitted if no scale is given
_SMALLEST_MAP, _LARGEST_CELL = 40, 20  # beyond which a scale gets a warning
_SCALE_DIGITS = (1, 2, 2.5, 5, 10)
_STEEP_SHARE, _LEAST_GAP = 0.9, 0.8  # on this share of the ground, contours are at least so far apart
_LEAST_INTERVAL = 0.2  # as a length at the map's scale: 5 m at 1:25,000
_FEWEST_LEVELS = 8  # unless that least interval would give fewer
_SAMPLED_BLOCKS, _LEAST_SEA = 16, 0.005
_LEAST_RING_AREA, _VERTEX_SPACING, _TOLERANCE = 1.5, 0.5, 0.02
_LEAST_PROMINENCE, _SMOOTHING, _COAST = 0.5, 0.4, 1e-6  # in intervals


class Design(NamedTuple):
    """What a map's scale decides."""

    millimetre: float  # the length on the ground of a millimetre on paper, in the units of lengths
    interval: float
    has_supplementary: bool
    # The level that stands for 0, if the terrain has a sea at that height. The sea would count as
    # above a level of exactly 0, and so there would be no coast.
    coast: float | None = None

    @property
    def index_step(self) -> int:
        """Every fifth contour is an index contour, or every fourth if that makes their heights rounder."""
        return 4 if f"{self.interval:e}".startswith("2.50") else 5

    @property
    def levels(self) -> LevelOptions:
        parts = 2 if self.has_supplementary else 1
        levels = LevelOptions(self.interval / parts, major=self.index_step * parts)
        return replace(levels, listed=(self.coast,), least=self.coast) if self.coast else levels

    @property
    def generalising(self) -> Generalising:
        return Generalising(
            min_prominence=_LEAST_PROMINENCE * self.interval,
            min_area=_LEAST_RING_AREA * self.millimetre**2,
            smooth=_SMOOTHING * self.interval,
            simplify=_TOLERANCE * self.millimetre,
            spacing=_VERTEX_SPACING * self.millimetre,
        )

    def is_supplementary(self, heights: Floats) -> Bools:
        """Return whether each of the map's levels is halfway between two standard ones."""
        is_odd: Bools = np.round(2 * heights / self.interval) % 2 == 1
        return is_odd


def design_for(
    surface: Surface,
    heights: Heights,
    scale: float | None,
    interval: float | None,
    job: Job,
    *,
    supplementary: bool,
) -> Design:
    """Complete what the user has not chosen, and say what was chosen."""
    crs = surface.crs
    if crs is None:
        job.progress.inform(f"{surface.name} has no CRS, so its coordinates are taken to be in metres.")
    metres_a_unit = crs.metres_a_unit or 1 if crs and isinstance(surface.measure, Plane) else 1
    if scale is not None:
        _check_scale(surface, scale, scale / 1000 / metres_a_unit, job)
    else:
        scale = _scale_to_fit(surface, metres_a_unit)
        job.progress.inform(f"Chose a scale of 1:{scale:,.12g}, at which the map fits on A3 paper.")
    millimetre, sample = scale / 1000 / metres_a_unit, _sampled(surface, job)
    if interval is None:
        least = _LEAST_INTERVAL * scale / 1000 / vertical_unit(crs)[1] * abs(surface.decoding.z_factor)
        relief = heights.highest - heights.lowest
        least = min(least, relief / _FEWEST_LEVELS) if relief > 0 else least
        least = max(least, _LEAST_GAP * millimetre * sample.steep_gradient)
        interval = next(own for own in round_numbers(least) if own >= 0.999 * least)
        job.progress.inform(f"Chose an interval of {interval:g} for 1:{scale:,.12g}.")
    has_coast = (
        crs and sample.share_at_zero > _LEAST_SEA and -interval < heights.lowest <= 0 < heights.highest
    )
    return Design(millimetre, interval, supplementary, _COAST * interval if has_coast else None)


def _check_scale(surface: Surface, scale: float, millimetre: float, job: Job) -> None:
    """Warn of a scale that is likely to have a nought too many or too few."""
    sides = _sides(surface) / millimetre
    if sides.max() < _SMALLEST_MAP:
        job.progress.warn(
            f"At 1:{scale:,.12g} the map of {surface.name} is only {sides.max():.2g} mm across, so it has "
            f"room for few contours or none. Check {option('scale')}."
        )
    elif isinstance(surface, Grid) and (cell := sides.max() / max(surface.shape)) > _LARGEST_CELL:
        job.progress.warn(
            f"At 1:{scale:,.12g} each cell of {surface.name} is about {cell:,.0f} mm across, so the map will "
            f"seem more detailed than its DEM is. Check {option('scale')}."
        )


def _sides(surface: Surface) -> Floats:
    """Return the width and the height of a terrain's extent, in the units of lengths."""
    west, south, east, north = surface.extent
    sides: Floats = np.array([east - west, north - south]) * ground_units(
        surface.measure, (south + north) / 2
    )
    return sides


def _scale_to_fit(surface: Surface, metres_a_unit: float) -> float:
    least = max(float(np.max(np.sort(_sides(surface))[::-1] * 1000 * metres_a_unit / _SHEET)), 1)
    power = 10 ** math.floor(math.log10(least))
    return float(next(digits * power for digits in _SCALE_DIGITS if digits * power >= least))


class _Sample(NamedTuple):
    """A table of triangles that stand for a whole terrain."""

    gradient: Floats
    area: Floats  # that each stands for
    is_at_zero: Bools

    @property
    def steep_gradient(self) -> float:
        """The gradient that `_STEEP_SHARE` of the ground is gentler than."""
        order = np.argsort(self.gradient, kind="stable")
        below = np.cumsum(self.area[order])
        return float(self.gradient[order[np.searchsorted(below, _STEEP_SHARE * below[-1])]])

    @property
    def share_at_zero(self) -> float:
        return float(self.area[self.is_at_zero].sum() / self.area.sum())


def _sampled(surface: Surface, job: Job) -> _Sample:
    blocks = surface.blocks()
    # Steps of the golden ratio spread the sample over rows and columns alike. Void blocks do not count.
    order = np.argsort(np.arange(len(blocks.numbers)) * (math.sqrt(5) - 1) / 2 % 1, kind="stable")
    numbers = listed(np.take(blocks.numbers, order))
    found = job.executor.map(lambda number: _sample_of(blocks.load(number), surface.measure), numbers)
    sampled = list(itertools.islice((own for own in found if len(own.area)), _SAMPLED_BLOCKS))
    return tables.concatenate(sampled or [_Sample(np.zeros(1), np.ones(1), np.zeros(1, bool))])


def _sample_of(block: TriangleBlock, measure: Measure) -> _Sample:
    """Take about 10,000 of a block's triangles."""
    step = len(block.id) // 10_000 | 1
    corners = block.start.reshape(-1, 3)[::step]
    xyz = np.stack([block.points.real[corners], block.points.imag[corners], block.height[corners]], axis=-1)
    east, north, up = normals(measure, xyz).T
    gradient = np.hypot(east, north) / np.maximum(np.abs(up), 1e-300)
    return _Sample(gradient, step * np.abs(up), np.count_nonzero(block.height[corners], axis=1) == 0)
