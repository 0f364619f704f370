"""The `nesting` job."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ..contour.assemble.outlines import BYTES_A_VERTEX, polygon_batches
from ..contour.assemble.rings import ring_bundle, ring_portions
from ..contour.generalise.options import Generalising
from ..contour.mapping import Request, with_progress
from ..contour.trace.levels import LevelOptions
from ..features.batch import Batch, Layer
from ..polygons.shaper import LEAST_MAX_VERTICES, Shaper
from ..runtime.checks import whole_number
from ..runtime.feedback import Feedback
from ..runtime.job import Job
from ..runtime.resources import Resources
from ..terrain.terrain import Terrain
from .contours import MAJOR

_FIELDS = {
    "id": int,
    "elev": float,
    "kind": str,
    "parent": int,
    "nesting": int,
    "children": int,
    "area": float,
    "relief": float,
    "volume": float,
}


def nesting(
    terrain: Terrain,
    *,
    interval: float | None = None,
    offset: float = 0,
    levels: Iterable[float] = (),
    min_level: float | None = None,
    max_level: float | None = None,
    table: bool = False,
    diagonals: bool = False,
    min_prominence: float = 0,
    min_area: float = 0,
    min_length: float = 0,
    smooth: float = 0,
    simplify: float = 0,
    max_vertices: int = 1_000_000,
    resources: Resources | None = None,
    feedback: Feedback | None = None,
) -> Layer:
    """Each ring as a valid multipolygon, with its place in the tree, and the relief and volume inside it.

    The levels, `diagonals` and the options that generalise are as for `contours`, whose `ring` and `parent`
    are these ids. `table` leaves the geometry out. A feature of more than `max_vertices` is cut into several
    that keep its id.

    >>> from isohypse.engine import terrain_from_array
    >>> pit = terrain_from_array([[6, 6, 6], [6, 0, 6], [6, 6, 6]])
    >>> [row for batch in nesting(pit, levels=[3], diagonals=True) for row in batch.rows()]
    [(1, 3.0, 'depression', None, 0, 0, 1.0, 3.0, 1.0)]
    """
    task = _Task(
        Request(
            terrain,
            LevelOptions.checked(interval, offset, levels, min_level, max_level, MAJOR),
            diagonals,
            Generalising.checked(min_prominence, min_area, min_length, smooth, simplify),
        ),
        table,
        whole_number("The most vertices in a feature", max_vertices, LEAST_MAX_VERTICES),
    )
    geometry = None if table else "multipolygon"
    return Layer("nesting", geometry, _FIELDS, False, "elev", terrain, task.batches, resources, feedback)


@dataclass(frozen=True)
class _Task:
    request: Request
    table: bool
    max_vertices: int

    def batches(self, job: Job) -> Iterator[Batch]:
        if not self.table:
            job.memory.make_room(self.max_vertices * BYTES_A_VERTEX)
        mapped = self.request.map(job, 0.9 if self.table else 0.6, with_contents=True)
        if not mapped.vertices:
            job.progress.warn(mapped.why_empty("rings"))

        portions = ring_portions(mapped.rounds, mapped.contents, mapped.levels, job)
        batches: Iterator[Batch]
        if self.table:
            batches = (Batch._of_table(columns) for _, columns in portions)
        else:
            bundles = (ring_bundle(*portion, job.scratch) for portion in portions)
            batches = polygon_batches(
                bundles, Shaper.on(mapped.surface, self.max_vertices, is_multi=True), job
            )
        yield from with_progress(batches, mapped.vertices, job)
