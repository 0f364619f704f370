"""The `tree` and `level_ordering` jobs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import NONE, Array, Ints, ragged, sorting
from ..features.batch import Batch, Layer
from ..runtime.checks import non_negative_number
from ..runtime.feedback import Feedback
from ..runtime.job import Job
from ..runtime.resources import Resources
from ..terrain.terrain import Terrain
from ..topology.ordered_block import Sheets, points_of
from ..topology.ordering import Ordering
from ..topology.pruning import KINDS, Pruned, prune
from ..topology.trees import contour_tree

BATCH_ROWS = 1 << 14

_NODE_FIELDS = {"id": int, "kind": str, "elev": float, "prominence": float, "partner": int}
_ARC_FIELDS = {"parent": int, "child": int, "kind": str}


def tree(
    terrain: Terrain,
    *,
    min_prominence: float = 0,
    resources: Resources | None = None,
    feedback: Feedback | None = None,
) -> Layer:
    """The nodes of the contour tree: peaks, pits, saddles and edges. Its arcs are `companions["arcs"]`.

    Peaks and pits of less than `min_prominence` are left out, with the saddles that only they made.

    >>> from isohypse.engine import terrain_from_array
    >>> twins = terrain_from_array([[0, 0, 0, 0, 0], [0, 9, 2, 6, 0], [0, 0, 0, 0, 0]])
    >>> [row for batch in tree(twins) for row in batch.rows()][1:]
    [(2, 'saddle', 2.0, 4.0, 3), (3, 'peak', 6.0, 4.0, 2), (4, 'peak', 9.0, 9.0, None)]
    """
    task = _Tree(terrain, non_negative_number("The least prominence", min_prominence))
    arcs = Layer("arcs", "line", _ARC_FIELDS, False, None, terrain, task.arcs, resources, feedback)
    return Layer(
        "nodes",
        "point",
        _NODE_FIELDS,
        False,
        "elev",
        terrain,
        task.nodes,
        resources,
        feedback,
        {"arcs": arcs},
        _is_half=True,
    )


def level_ordering(
    terrain: Terrain, *, resources: Resources | None = None, feedback: Feedback | None = None
) -> Layer:
    """A table of the triangles' ids, in an order that suits all heights at once (Agarwal et al., 2008).

    C1: the triangles that a ring crosses come in their order along it, with higher ground on its right.
    C2: of two rings at one level, neither has triangles both between and outside any two of the other's.
    """

    def produce(job: Job) -> Iterator[Batch]:
        sheets = sheets_of(terrain, job)
        with job.progress.stage_until(0.5):
            found = contour_tree(sheets)
        if found:
            with job.progress.stage(0.5, 0.85):
                ordering = Ordering(sheets, found)
            with job.progress.stage(0.85, 1):
                runs = list(
                    sheets.map(
                        lambda number, sheet: sorting.sort_run(
                            ordering.marks(number).rank, sheet.id, job.scratch
                        )
                    )
                )
            for portion in job.progress.checking(sorting.merge(runs, 16 * BATCH_ROWS, job.scratch)):
                yield Batch._of_table({"id": portion.rows(job.scratch)})
        job.progress.finish()

    return Layer("level_ordering", None, {"id": int}, False, None, terrain, produce, resources, feedback)


def sheets_of(terrain: Terrain, job: Job) -> Sheets:
    job.memory.set_aside(
        min(job.memory.scratch_budget.memory, job.memory.total // 2)
    )  # for the seams and the critical points
    with job.progress.stage(0, terrain._share_to_prepare / 4):
        return Sheets(terrain._prepared(job)[1], job)


@dataclass(frozen=True, eq=False)
class _Tree:
    terrain: Terrain
    least: float

    def nodes(self, job: Job) -> Iterator[Batch]:
        for pruned, rows, points in self._portions(job):
            columns = {
                "id": rows + 1,
                "kind": np.array(KINDS, object)[pruned.kind[rows]],
                "elev": pruned.elev[rows],
                "prominence": np.ma.masked_invalid(pruned.prominence[rows]),
                "partner": np.ma.masked_equal(pruned.partner[rows] + 1, 0),
            }
            yield Batch._of_points(points[rows], columns)

    def arcs(self, job: Job) -> Iterator[Batch]:
        for pruned, rows, points in self._portions(job):
            if len(child := rows[pruned.parent[rows] != NONE]):
                parent, kinds = pruned.parent[child], np.array(["depression", "hill"], object)
                columns = {
                    "parent": parent + 1,
                    "child": child + 1,
                    "kind": kinds.take(pruned.is_hill[child]),
                }
                ends = points[np.column_stack([parent, child]).ravel()]
                yield Batch(ends, ragged.offsets_of(np.full(len(child), 2)), columns)

    def _portions(self, job: Job) -> Iterator[tuple[Pruned, Ints, Array]]:
        if found := job.once(self._pruned):
            pruned, points = found
            for first in job.progress.checking(range(0, len(points), BATCH_ROWS)):
                yield pruned, np.arange(first, min(first + BATCH_ROWS, len(points)), dtype=np.int64), points
        job.progress.finish()

    def _pruned(self, job: Job) -> tuple[Pruned, Array] | None:
        sheets = sheets_of(self.terrain, job)
        with job.progress.stage_until(0.9):
            found = contour_tree(sheets)
        if found is None:
            job.progress.warn(f"{sheets.surface.name} has no triangle with heights. The layers are empty.")
            return None
        pruned = prune(found, self.least)
        return pruned, points_of(sheets.surface, pruned.place).view(np.float64).reshape(-1, 2)
