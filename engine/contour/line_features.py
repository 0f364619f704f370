"""The lines of a contour map as features, with their fields."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..arrays import Array, ragged
from ..errors import InputError
from ..features.batch import Batch, with_progress
from ..runtime.job import Job
from ..runtime.limits import LIMITS
from ..terrain.measure import lengths
from .assemble.lines import Lines, Plan, plan_batches
from .assemble.nest import kinds, parents
from .mapping import ContourMap, MapRequest

_OTHER_FIELDS = {
    "closed": int,
    "kind": str,
    "ring": int,
    "parent": int,
    "nesting": int,
    "length": float,
    "area": float,
    "major": int,
}


def line_fields(height_field: str) -> dict[str, type]:
    """Return the type of each field of a layer of lines, or refuse a blank or clashing `height_field`."""
    if not height_field.strip() or height_field.lower() in {"id", *_OTHER_FIELDS}:
        raise InputError(
            f"The height field cannot be named {height_field!r}. Choose a name that no other field has."
        )
    return {"id": int, height_field: float, **_OTHER_FIELDS}


def line_batches(
    mapped: ContourMap,
    height_field: str,
    max_vertices: int,
    job: Job,
    more_columns: Callable[[Lines], dict[str, Array]] = lambda _: {},
) -> Iterator[Batch]:
    """Return the lines of a map in batches. `more_columns` computes further fields for each batch."""

    def assemble(plan: Plan) -> Batch:
        lines, points = plan.lines, plan.runs.points(job.scratch)
        offsets = ragged.offsets_of(lines.vertices)
        columns: dict[str, Array] = {
            "id": lines.id,
            height_field: mapped.levels.values[lines.level],
            "closed": lines.closed.astype(np.int64),
            "kind": kinds(lines.area),
            "ring": lines.ring,
            "parent": parents(lines.parent),
            "nesting": lines.depth,
            "length": lengths(mapped.surface.measure, points[:, 0], points[:, 1], offsets),
            "area": np.abs(lines.area),
            "major": mapped.levels.is_major[lines.level].astype(np.int64),
        }
        return Batch(points, offsets, {**columns, **more_columns(lines)})

    return job.executor.map(assemble, plan_batches(mapped.rounds, job.scratch, max_vertices))


def contour_batches(
    request: MapRequest, height_field: str, max_vertices: int, job: Job, share: float = 0.6
) -> Iterator[Batch]:
    """Map a terrain and yield its lines. `share` is about how much of the job's time the mapping takes."""
    mapped = request.map(job, share)
    if not mapped.vertices:
        job.progress.warn(mapped.why_empty("contours"))
    yield from with_progress(line_batches(mapped, height_field, max_vertices, job), mapped.vertices, job)


def batches_by_level(request: MapRequest, job: Job) -> Iterator[Batch]:
    """Map each listed level by itself, so that rings nest only within their level. Ids run on through all."""
    lines = rings = 0
    for level in job.progress.in_turn(sorted(set(request.levels.listed))):
        with job.with_own_scratch() as own:
            mapped = request._replace(levels=replace(request.levels, listed=(level,))).map(own, 0.7)
            before = {"id": lines, "ring": rings, "parent": rings}
            for batch in with_progress(
                line_batches(mapped, "elev", LIMITS.feature_vertices, own), mapped.vertices, own
            ):
                columns = {**batch.columns, **{name: batch.columns[name] + before[name] for name in before}}
                lines, rings = int(columns["id"][-1]), int(columns["ring"][-1])
                yield replace(batch, columns=columns)
    if not lines:
        job.progress.warn(mapped.why_empty("contours"))
