"""The ring of a line as a polygon, with its relief and volume.

The part of the terrain round the line is contoured at the line's level, as if it were the whole terrain. An
open line's ring continues along the terrain's boundary for an unknown distance, so that part grows until it
holds the ring.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, tables
from ...features.batch import Batch
from ...polygons.outlines import Outlines, polygon_batches
from ...polygons.shaper import Shaper
from ...runtime.job import Job
from ...runtime.limits import LIMITS
from ...terrain.levels import Levels
from ...terrain.space import NOWHERE, Extent, extent_of, holds
from ...terrain.surface import Surface
from ..assemble.lines import plan_batches
from ..assemble.rings import ring_outlines, ring_portions
from ..assemble.stitch import Round
from ..assemble.volumes import rings_with_contents
from ..trace.choice import tracer_for
from .line import Line


class Enclosure(NamedTuple):
    """The measures and the polygon of the ground inside one ring."""

    area: float  # positive for a hill, and negative for a depression
    relief: float
    volume: float
    polygons: Iterator[Batch]  # with the column `area`; read them while the job's scratch store lasts


def enclosure_of(line: Line, surface: Surface, max_vertices: int, job: Job) -> Enclosure:
    extent = NOWHERE
    for points in line.chunks(LIMITS.batch_vertices, job.scratch):
        extent = extent_of(points[:, 0], points[:, 1], extent)
    step = next(line.chunks(2, job.scratch))
    while True:
        extent = extent if line.closed else _grown(extent)
        area, outlines = _ring_with(step, line.level, surface.near(extent), job)
        ring_extent = outlines.extent(job.scratch)
        if line.closed or holds(extent, np.array(ring_extent[0::2]), np.array(ring_extent[1::2])).all():
            break
        extent = ring_extent
    polygons = polygon_batches([outlines], Shaper.on(surface, max_vertices, is_multi=True), job)
    return Enclosure(area, outlines.columns["relief"][0], outlines.columns["volume"][0], polygons)


def _grown(extent: Extent) -> Extent:
    west, south, east, north = extent
    margin = max(east - west, north - south)
    return west - margin, south - margin, east + margin, north + margin


def _ring_with(step: Floats, level: float, surface: Surface, job: Job) -> tuple[float, Outlines]:
    """Return the signed area and outline of the ring that has this step, given as two rows of x and y."""
    levels = Levels(np.array([level]), np.array([False]))
    rounds, contents = rings_with_contents(tracer_for(surface, levels, diagonals=True), job)
    wanted = _nearest_ring(step, rounds, job)
    rings, columns = next(
        (rings, columns)
        for rings, columns in ring_portions(rounds, contents, levels, job)
        if wanted in columns["id"]
    )
    row = columns["id"] == wanted
    ring = tables.select(rings, row)
    return float(ring.area[0]), ring_outlines(
        ring, {name: column[row] for name, column in columns.items()}, job.scratch
    )


def _nearest_ring(step: Floats, rounds: list[Round], job: Job) -> int:
    """Return the id of the ring that has the step nearest to this one.

    An exact match may fail: on a rotated grid, a map's points may differ from a walk's in their last bit.
    """
    best = (np.inf, 0)
    for plan in job.progress.checking(plan_batches(rounds, job.scratch, LIMITS.batch_vertices)):
        points = plan.runs.points(job.scratch)
        distance = np.abs(points[:-1] - step[0]).sum(axis=1) + np.abs(points[1:] - step[1]).sum(axis=1)
        line = np.searchsorted(np.cumsum(plan.lines.vertices), distance.argmin(), side="right")
        best = min(best, (distance.min(), int(plan.lines.ring[line])))
    return best[1]
