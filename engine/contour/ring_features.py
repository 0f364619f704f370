"""The rings of a contour map as features, with their nesting, relief and volume."""

from __future__ import annotations

from collections.abc import Iterator

from ..features.batch import Batch, table_batch, with_progress
from ..polygons.outlines import BYTES_A_VERTEX, polygon_batches
from ..polygons.shaper import Shaper
from ..runtime.job import Job
from .assemble.rings import ring_outlines, ring_portions
from .mapping import MapRequest


def ring_batches(request: MapRequest, max_vertices: int, job: Job, *, is_table: bool) -> Iterator[Batch]:
    """Map a terrain, and yield its rings as multipolygons or as the rows of a table."""
    if not is_table:
        job.memory.make_room(max_vertices * BYTES_A_VERTEX)
    mapped = request.map(job, 0.9 if is_table else 0.6, with_contents=True)
    if not mapped.vertices:
        job.progress.warn(mapped.why_empty("rings"))

    portions = ring_portions(mapped.rounds, mapped.contents, mapped.levels, job)
    batches: Iterator[Batch]
    if is_table:
        batches = (table_batch(columns) for _, columns in portions)
    else:
        outline_groups = (ring_outlines(*portion, job.scratch) for portion in portions)
        batches = polygon_batches(outline_groups, Shaper.on(mapped.surface, max_vertices, is_multi=True), job)
    yield from with_progress(batches, mapped.vertices, job)
