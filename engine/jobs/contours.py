"""The `contours` job."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ..arrays import Array, ragged
from ..contour.assemble.lines import Lines, Plan, plan_batches
from ..contour.assemble.nest import kinds, parents
from ..contour.generalise.options import Generalising
from ..contour.mapping import ContourMap, Request, with_progress
from ..contour.trace.levels import LevelOptions
from ..errors import InputError
from ..features.batch import Batch, Layer
from ..runtime.checks import whole_number
from ..runtime.feedback import Feedback
from ..runtime.job import Job
from ..runtime.resources import Resources
from ..terrain.measure import lengths
from ..terrain.terrain import Terrain

MAJOR = 5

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


def contours(
    terrain: Terrain,
    *,
    interval: float | None = None,
    offset: float = 0,
    levels: Iterable[float] = (),
    min_level: float | None = None,
    max_level: float | None = None,
    major: int = MAJOR,
    diagonals: bool = False,
    three_d: bool = False,
    field: str = "elev",
    min_prominence: float = 0,
    min_area: float = 0,
    min_length: float = 0,
    smooth: float = 0,
    simplify: float = 0,
    max_vertices: int = 1_000_000,
    resources: Resources | None = None,
    feedback: Feedback | None = None,
) -> Layer:
    """Contour lines with higher ground on their right, each knowing its ring and how that ring nests.

    The levels are `offset + k * interval`, and those listed in `levels`, from `min_level` to `max_level`.
    Given neither interval nor list, a round interval is chosen. A level is major if `k` is a multiple of
    `major`. `diagonals` adds the crossings of a DEM's diagonals, `three_d` gives each vertex its height,
    and `field` names the height's column. A line of more than `max_vertices` is cut into several features.

    These generalise the map, in this order. Whatever they are, no line touches another.

    min_prominence:       cuts down the bumps, and fills the hollows, that are less prominent
    min_area, min_length: drop smaller rings, with all that they contain
    smooth:               rounds lines, keeping them on ground within this height of their level
    simplify:             removes vertices, keeping lines within this distance of where they were

    >>> from isohypse.engine import terrain_from_array
    >>> terrain = terrain_from_array([[0, 0, 0], [0, 4, 0], [0, 0, 0]])
    >>> for batch in contours(terrain, levels=[2]):
    ...     print(batch.columns["kind"], batch.columns["area"])
    ['hill'] [0.5]
    """
    fields = line_fields(field)
    request = Request(
        terrain,
        LevelOptions.checked(interval, offset, levels, min_level, max_level, major),
        diagonals,
        Generalising.checked(min_prominence, min_area, min_length, smooth, simplify),
    )
    max_vertices = whole_number("The most vertices in a feature", max_vertices, 2)

    def produce(job: Job) -> Iterator[Batch]:
        mapped = request.map(job, 0.6)
        if not mapped.vertices:
            job.progress.warn(mapped.why_empty("contours"))
        for batch in with_progress(line_batches(mapped, field, max_vertices, job), mapped.vertices, job):
            yield batch._lifted(field) if three_d else batch

    return Layer("contours", "line", fields, three_d, field, terrain, produce, resources, feedback)


def line_fields(height_field: str) -> dict[str, type]:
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
