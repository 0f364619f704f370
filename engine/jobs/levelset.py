"""The `levelset` job: every contour at some heights."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from ..contour.line_features import batches_by_level, contour_batches
from ..contour.mapping import MapRequest
from ..errors import InputError, option
from ..features.batch import Batch
from ..features.layer import Layer
from ..indexes.finding import Finder
from ..indexes.level_sets import indexed_level_sets
from ..runtime.feedback import Feedback
from ..runtime.job import Job
from ..runtime.limits import LIMITS
from ..runtime.options import Kind, Option
from ..runtime.resources import Resources
from ..terrain.job_layer import JobLayer
from ..terrain.levels import LevelOptions
from ..terrain.terrain import Terrain, opened
from .common.declaration import Output, declared
from .common.options import LEVELS

_FIELDS = {"id": int, "elev": float, "closed": int, "length": float}
_NESTING_FIELDS = {"kind": str, "ring": int, "parent": int, "nesting": int}


HEIGHTS = replace(
    LEVELS, label="Levels", help="The heights, such as: 0 2.5 100", is_required=True, group=None
)

NESTING = Option(
    "nesting",
    Kind.SWITCH,
    "Add how the contours nest",
    "Adds the fields kind, ring, parent and nesting, as contours gives them for that one level.",
    default=False,
)


@declared(
    topic="queries",
    summary="Every contour at some heights, from an index if there is one.",
    examples=[
        "dem.tif --levels 1000 -o shore.gpkg",
        "dem.tif --levels 1000 --nesting -o islands.gpkg",
        "site.ihx --levels 101.5 102 -o lines.gpkg --report reads.json",
    ],
    options=[HEIGHTS, NESTING],
    outputs=[Output("output", "Level set", "line")],
)
def levelset(
    terrain: Terrain,
    *,
    levels: Iterable[float],
    nesting: bool = NESTING.default,
    resources: Resources | None = None,
    feedback: Feedback | None = None,
) -> Layer:
    """Return every contour at some heights, exact for the surface.

    With an index, little more than those contours is read. `nesting` adds each line's ring, and how that
    nests among the rings of the same level.

    >>> from isohypse.engine import terrain_from_array
    >>> [row for batch in levelset(terrain_from_array([[0, 4], [0, 4]]), levels=[1]) for row in batch.rows()]
    [(1, 1.0, 0, 1.0)]
    """

    terrain, options = opened(terrain), LevelOptions.of(None, 0, levels, None, None)
    if not options.listed:
        raise InputError(f"No level is given. Give at least one with {option('levels')}.")

    fields = _FIELDS | (_NESTING_FIELDS if nesting else {})

    def traced(job: Job) -> Iterator[Batch]:
        request = MapRequest(Finder.of(terrain).to_trace(terrain, job), options, diagonals=True)
        batches = (
            batches_by_level(request, job)
            if nesting
            else contour_batches(request, "elev", LIMITS.feature_vertices, job, share=0.7)
        )
        for batch in batches:
            yield replace(batch, columns={name: batch.columns[name] for name in fields})

    def produce(job: Job) -> Iterator[Batch]:
        return indexed_level_sets(terrain, options, job, nesting=nesting) or traced(job)

    return JobLayer(
        name="levelset",
        geometry="line",
        fields=fields,
        height_field="elev",
        produce=produce,
        terrain=terrain,
        resources=resources,
        feedback=feedback,
    )
