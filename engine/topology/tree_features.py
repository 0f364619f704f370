"""The nodes and the arcs of the contour tree as features."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import NONE, Array, Ints, ragged
from ..features.batch import Batch, point_batch
from ..runtime.job import Job
from ..terrain.terrain import OpenTerrain
from .nodes import KINDS
from .ordered_block import ordered_blocks_of
from .pruning import PrunedTree, prune
from .trees import contour_tree

_BATCH_ROWS = 1 << 14

_Points = Callable[[Ints], Array]  # takes rows of the pruned tree, and returns rows of x and y


@dataclass(frozen=True, eq=False)
class TreeFeatures:
    """The source of the node layer and the arc layer. A job computes the tree once for both."""

    terrain: OpenTerrain
    min_prominence: float

    def nodes(self, job: Job) -> Iterator[Batch]:
        for pruned, rows, points in self._portions(job):
            columns = {
                "id": rows + 1,
                "kind": np.array(KINDS, object)[pruned.kind[rows]],
                "elev": pruned.elev[rows],
                "prominence": np.ma.masked_invalid(pruned.prominence[rows]),
                "partner": np.ma.masked_equal(pruned.partner[rows].astype(np.int64) + 1, 0),
            }
            yield point_batch(points(rows), columns)

    def arcs(self, job: Job) -> Iterator[Batch]:
        for pruned, rows, points in self._portions(job):
            if len(child := rows[pruned.parent[rows] != NONE]):
                parent = pruned.parent[child].astype(np.int64)
                kinds = np.array(["depression", "hill"], object)
                columns = {
                    "parent": parent + 1,
                    "child": child + 1,
                    "kind": kinds.take(pruned.is_hill[child]),
                }
                ends = points(np.column_stack([parent, child]).ravel())
                yield Batch(ends, ragged.offsets_of(np.full(len(child), 2)), columns)

    def _portions(self, job: Job) -> Iterator[tuple[PrunedTree, Ints, _Points]]:
        """Yield for each batch the whole tree, the batch's rows in it, and the function for points."""
        if found := job.once(self._pruned):
            pruned, points = found
            for first in job.progress.checking(range(0, len(pruned.node), _BATCH_ROWS)):
                yield (
                    pruned,
                    np.arange(first, min(first + _BATCH_ROWS, len(pruned.node)), dtype=np.int64),
                    points,
                )

    def _pruned(self, job: Job) -> tuple[PrunedTree, _Points] | None:
        blocks = ordered_blocks_of(self.terrain, job)
        with job.progress.stage_until(0.9):
            found = contour_tree(blocks)
        if found is None:
            job.progress.warn(f"{blocks.surface.name} has no triangle with heights. The layers are empty.")
            return None
        pruned, stored = prune(found, self.min_prominence), found.nodes.location
        del found  # before the locations are read
        location, points_of = job.scratch.get(stored)[pruned.node], blocks.surface.points_of
        return pruned, lambda rows: points_of(location[rows]).view(np.float64).reshape(-1, 2)
