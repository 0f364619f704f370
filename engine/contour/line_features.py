"""The lines of a contour map as features, with their fields."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array, ragged
from ..arrays.scratch import Gatherer
from ..errors import InputError
from ..features.batch import Batch, with_progress, with_z_from
from ..features.blobs import encoded
from ..runtime.executor import Reads
from ..runtime.job import Job
from ..runtime.limits import LIMITS
from ..terrain.levels import Levels
from ..terrain.measure import Measure, lengths
from .assemble.lines import Lines, Plan, plan_batches
from .assemble.nest import kinds, parents
from .mapping import ContourMap, MapRequest

_BYTES_A_VERTEX = 64  # while a batch is made and measured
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
    *,
    three_d: bool = False,
) -> Iterator[Batch]:
    """Return the lines of a map in batches. `more_columns` computes further fields for each batch."""

    def reads(planned: _Planned) -> Reads:
        return Reads(planned.plan.runs.addresses, _BYTES_A_VERTEX * int(planned.plan.lines.vertices.sum()))

    plans = (
        _Planned(plan, more_columns(plan.lines))
        for plan in plan_batches(mapped.rounds, job.scratch, max_vertices)
    )
    assemble = _Assembler(mapped.levels, mapped.surface.measure, height_field, three_d, job.takes_blobs)
    return job.executor.map_on_store(assemble, plans, reads, job.scratch)


class _Planned(NamedTuple):
    plan: Plan
    more_columns: dict[str, Array]


@dataclass(frozen=True, eq=False)
class _Assembler:
    """Makes batches from their plans, on a thread or on a cluster's worker."""

    levels: Levels
    measure: Measure
    height_field: str
    three_d: bool
    is_encoded: bool

    def __call__(self, planned: _Planned, store: Gatherer) -> Batch:
        lines, points = planned.plan.lines, planned.plan.runs.points(store)
        offsets = ragged.offsets_of(lines.vertices)
        columns: dict[str, Array] = {
            "id": lines.id,
            self.height_field: self.levels.values[lines.level],
            "closed": lines.closed.astype(np.int64),
            "kind": kinds(lines.area),
            "ring": lines.ring,
            "parent": parents(lines.parent),
            "nesting": lines.depth,
            "length": lengths(self.measure, points[:, 0], points[:, 1], offsets),
            "area": np.abs(lines.area),
            "major": self.levels.is_major[lines.level].astype(np.int64),
        }
        batch = Batch(points, offsets, {**columns, **planned.more_columns})
        batch = with_z_from(batch, self.height_field) if self.three_d else batch
        return encoded(batch) if self.is_encoded else batch


def contour_batches(
    request: MapRequest,
    height_field: str,
    max_vertices: int,
    job: Job,
    share: float = 0.6,
    *,
    three_d: bool = False,
) -> Iterator[Batch]:
    """Map a terrain and yield its lines. `share` is about how much of the job's time the mapping takes."""
    mapped = request.map(job, share)
    if not mapped.vertices:
        job.progress.warn(mapped.why_empty("contours"))
    yield from with_progress(
        line_batches(mapped, height_field, max_vertices, job, three_d=three_d), mapped.vertices, job
    )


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
