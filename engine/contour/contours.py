"""The `contours` job."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import partial

import numpy as np

from ..arrays import Array, ragged
from ..arrays.scratch import Scratch
from ..checks import whole_number
from ..errors import InputError
from ..features import Batch, Layer
from ..running import Feedback, Job, Resources
from ..terrain.grid.grid import Grid
from ..terrain.heights import Heights
from ..terrain.measure import Measure, lengths
from ..terrain.terrain import Surface, Terrain
from .fragment import Fragment
from .grid.tracer import GridTracer
from .levels import MOST_LEVELS, LevelOptions, Levels, TooManyLevels
from .lines import Plan, plan_batches
from .nest import NO_RING
from .stitch import stitch
from .tin.tracer import TinTracer
from .trace import trace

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
_KINDS = np.array(["depression", "hill"], object)


def contours(
    terrain: Terrain,
    *,
    interval: float | None = None,
    offset: float = 0,
    levels: Iterable[float] = (),
    min_level: float | None = None,
    max_level: float | None = None,
    major: int = 5,
    diagonals: bool = False,
    three_d: bool = False,
    field: str = "elev",
    max_vertices: int = 1_000_000,
    resources: Resources | None = None,
    feedback: Feedback | None = None,
) -> Layer:
    """Contour lines with higher ground on their right, each knowing its ring and how that ring nests.

    The levels are `offset + k * interval`, and those listed in `levels`, from `min_level` to `max_level`.
    Given neither interval nor list, a round interval is chosen. A level is major if `k` is a multiple of
    `major`. `diagonals` adds the crossings of a DEM's diagonals, `three_d` gives each vertex its height,
    and `field` names the height's column. A line of more than `max_vertices` is cut into several features.

    >>> from isohypse.engine import terrain_from_array
    >>> terrain = terrain_from_array([[0, 0, 0], [0, 4, 0], [0, 0, 0]])
    >>> for batch in contours(terrain, levels=[2]):
    ...     print(batch.columns["kind"], batch.columns["area"])
    ['hill'] [0.5]
    """
    if not field.strip() or field.lower() in {"id", *_OTHER_FIELDS}:
        raise InputError(
            f"The height field cannot be named {field!r}. Choose a name that no other field has."
        )
    fields = {"id": int, field: float, **_OTHER_FIELDS}
    task = _Task(
        terrain,
        LevelOptions.checked(interval, offset, levels, min_level, max_level, major),
        diagonals,
        three_d,
        tuple(fields),
        whole_number("The most vertices in a feature", max_vertices, 2),
    )
    return Layer("contours", "line", fields, three_d, field, terrain, task.batches, resources, feedback)


@dataclass(frozen=True)
class _Task:
    terrain: Terrain
    levels: LevelOptions
    diagonals: bool
    three_d: bool
    fields: tuple[str, ...]
    max_vertices: int

    def batches(self, job: Job) -> Iterator[Batch]:
        prepared = self.terrain._share_to_prepare
        traced = prepared + (1 - prepared) * 0.6
        with job.stage(0, prepared):
            heights, surface = self.terrain._prepared(job)
        levels = self._choose_levels(surface, heights, job.feedback)

        with job.stage(prepared, traced):
            rounds = stitch(self._fragments(surface, levels, job), job.scratch)
        done, total = 0, sum(finished.vertices for finished in rounds)
        if not total:
            job.warn(_why_empty(surface, heights))

        with job.stage(traced, 1):
            plans = plan_batches(rounds, job.scratch, self.max_vertices)
            for batch in job.map(partial(self._assemble, surface.measure, levels, job.scratch), plans):
                yield batch
                done += len(batch.coordinates)
                job.advance(done, total)
        job.advance(1, 1)

    def _fragments(self, surface: Surface, levels: Levels, job: Job) -> Iterable[Fragment]:
        if not len(levels.values):
            return ()
        if isinstance(surface, Grid):
            return trace(GridTracer(surface, levels, self.diagonals), job)
        return trace(TinTracer(surface, levels), job)

    def _choose_levels(self, surface: Surface, heights: Heights, feedback: Feedback) -> Levels:
        options = self.levels
        if options.wants_interval:
            options = options.with_round_interval(heights.lowest, heights.highest)
            if options.interval:
                feedback.inform(f"Chose an interval of {options.interval:g}.")
        try:
            return options.levels(heights.lowest, heights.highest)
        except TooManyLevels as excess:
            extreme = surface.decoding.stored_value(max(heights.lowest, heights.highest, key=abs))
            raise InputError(
                f"{surface.name} has heights from {heights.lowest:.9g} to {heights.highest:.9g}, which "
                f"makes {Decimal(excess.levels):,.9g} levels; the limit is {MOST_LEVELS:,}. If {extreme:.9g} "
                f"marks missing data, give --nodata {extreme:.9g}. Otherwise use a larger interval, or "
                "--min-level and --max-level."
            ) from None

    def _assemble(self, measure: Measure, levels: Levels, scratch: Scratch, plan: Plan) -> Batch:
        lines, points = plan.lines, plan.runs.points(scratch)
        offsets, height = ragged.offsets_of(lines.vertices), levels.values[lines.level]
        columns: list[Array] = [
            lines.id,
            height,
            lines.closed.astype(np.int64),
            _KINDS[(lines.area > 0).astype(np.int64)],
            lines.ring,
            np.ma.masked_array(lines.parent, lines.parent == NO_RING),
            lines.depth,
            lengths(measure, points[:, 0], points[:, 1], offsets),
            np.abs(lines.area),
            levels.is_major[lines.level].astype(np.int64),
        ]
        batch = Batch(points, offsets, dict(zip(self.fields, columns)))
        return batch._lifted(self.fields[1]) if self.three_d else batch


def _why_empty(surface: Surface, heights: Heights) -> str:
    if not heights.samples:
        reason = "every sample is void" if isinstance(surface, Grid) else "it has no triangle with heights"
    elif isinstance(surface, Grid) and min(surface.shape) < 2:
        reason = "a single row or column of samples makes no surface"
    elif heights.lowest == heights.highest:
        reason = f"it is flat, at {heights.lowest:.9g}"
    else:
        reason = (
            f"no level makes a line between its heights of {heights.lowest:.9g} and {heights.highest:.9g}"
        )
    return f"{surface.name} has no contours: {reason}. The layer is empty."
