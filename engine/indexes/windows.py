"""The triangles of a TIN that meet a rectangle, from its index (Agarwal et al., 1998, Theorem 2.2).

A small window is found in the R-tree, and only its own triangles and vertices are read. A large one reads the
blocks that it meets, which takes far fewer calls for each triangle.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import Array, ragged, sorting, tables
from ..runtime.job import Job
from ..runtime.limits import LIMITS
from ..terrain.space import TRIANGLE, Extent, triangles_meeting
from ..terrain.terrain import OpenTerrain
from ..terrain.triangle_block import Triangles
from .finding import Finder
from .pages import Unusable

_RUNS_A_BLOCK = 48  # reading so many runs takes about as long as reading, and checking, a whole block


def indexed_window(terrain: OpenTerrain, extent: Extent, job: Job) -> Iterator[Array] | None:
    """Return what `Surface.triangles_by_id` does, or None unless the terrain is a TIN with an index."""
    finder = Finder.of(terrain)
    if terrain.grid or (index := finder.current(terrain, job)) is None or index.boxes is None:
        return None
    try:
        runs = index.boxes.runs_near(extent)
        if len(runs) > _RUNS_A_BLOCK * len(index.surface.blocks().meeting(extent)):
            return index.surface.triangles_by_id(extent, job)
        in_order = []
        for some in job.progress.checking(ragged.slices(len(runs), _RUNS_A_BLOCK)):
            near = tables.concatenate(index.boxes.triangles_in(runs[some], extent))
            triangles = triangles_meeting(_as_records(near), extent)
            in_order.append(sorting.sort_run(triangles["id"], triangles, job.scratch))
    except Unusable as error:
        finder.give_up(error, terrain, job)
        return None
    return (
        portion.rows(job.scratch) for portion in sorting.merge(in_order, LIMITS.batch_triangles, job.scratch)
    )


def _as_records(triangles: Triangles) -> Array:
    records = np.empty(len(triangles.id), TRIANGLE)
    clockwise = np.stack([triangles.points.real, triangles.points.imag, triangles.heights], axis=-1)
    records["corners"], records["id"] = clockwise[:, [0, 2, 1]], triangles.id
    return records
