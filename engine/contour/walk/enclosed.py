"""The ring of a line as a polygon, with its relief and volume.

The terrain round the line is mapped at its level as if there were no more. An open line's ring goes on along
the terrain's edge, to where nobody knows yet. So the part that is mapped grows until it holds the ring.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, tables
from ...features.batch import Batch
from ...polygons.shaper import Shaper
from ...runtime.job import Job
from ...runtime.limits import LIMITS
from ...terrain.space import NOWHERE, Extent, extent_of, holds
from ...terrain.surface import Surface
from ..assemble.lines import plan_batches
from ..assemble.outlines import Outlines, polygon_batches
from ..assemble.rings import ring_outlines, ring_portions
from ..assemble.stitch import Round
from ..assemble.volumes import rings_with_contents
from ..trace.choice import tracer_for
from ..trace.levels import Levels
from .line import Line


class Enclosure(NamedTuple):
    area: float  # positive for a hill
    relief: float
    volume: float
    polygons: Iterator[Batch]  # with the column `area`, for as long as the job's scratch store lasts


def enclosure_of(line: Line, surface: Surface, max_vertices: int, job: Job) -> Enclosure:
    extent = NOWHERE
    for points in line.chunks(LIMITS.batch_vertices, job.scratch):
        extent = extent_of(points[:, 0], points[:, 1], extent)
    step = next(line.chunks(2, job.scratch))
    while True:
        extent = extent if line.closed else _grown(extent)
        area, outlines = _ring_with(step, line.level, surface.near(extent), job)
        reach = outlines.extent(job.scratch)
        if line.closed or holds(extent, np.array(reach[0::2]), np.array(reach[1::2])).all():
            break
        extent = reach
    polygons = polygon_batches([outlines], Shaper.on(surface, max_vertices, is_multi=True), job)
    return Enclosure(area, outlines.columns["relief"][0], outlines.columns["volume"][0], polygons)


def _grown(extent: Extent) -> Extent:
    west, south, east, north = extent
    margin = max(east - west, north - south)
    return west - margin, south - margin, east + margin, north + margin


def _ring_with(step: Floats, level: float, surface: Surface, job: Job) -> tuple[float, Outlines]:
    """The signed area and the outline of the ring that takes this step."""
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
    """On a rotated grid, a map's points may differ from a walk's in their last bit."""
    best = (np.inf, 0)
    for plan in job.progress.checking(plan_batches(rounds, job.scratch, LIMITS.batch_vertices)):
        points = plan.runs.points(job.scratch)
        apart = np.abs(points[:-1] - step[0]).sum(axis=1) + np.abs(points[1:] - step[1]).sum(axis=1)
        line = np.searchsorted(np.cumsum(plan.lines.vertices), apart.argmin(), side="right")
        best = min(best, (apart.min(), int(plan.lines.ring[line])))
    return best[1]
