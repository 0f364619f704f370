"""The nodes and the arcs of the contour tree as features."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import NONE, Array, Bools, Ints, ragged
from ..features.batch import Batch, point_batch
from ..runtime.job import Job
from ..terrain.space import as_rows
from ..terrain.surface import Surface
from ..terrain.terrain import OpenTerrain
from .nodes import KINDS
from .on_edge import are_on_boundary
from .ordered_block import ordered_blocks_of
from .pruning import PrunedTree, prune
from .trees import contour_tree

_BATCH_ROWS = 1 << 14


class PlacedTree(NamedTuple):
    """A pruned contour tree, with where its nodes are. The arrays are by node."""

    nodes: PrunedTree
    location: Array
    surface: Surface
    on_edge: Bools  # whether it is on the terrain's boundary; empty unless that was asked for


def placed_tree(
    terrain: OpenTerrain, min_prominence: float, job: Job, *, marks_edge: bool
) -> PlacedTree | None:
    """Return the tree, or None if the terrain has no triangle."""
    blocks = ordered_blocks_of(terrain, job)
    with job.progress.stage_until(0.85):
        found = contour_tree(blocks)
    if found is None:
        return None
    pruned, stored = prune(found, min_prominence), found.nodes.location
    del found  # before the locations are read
    location = job.scratch.get(stored)[pruned.node]
    with job.progress.stage_until(0.95):
        on_edge = are_on_boundary(location if marks_edge else location[:0], blocks.surface, job)
    return PlacedTree(pruned, location, blocks.surface, on_edge)


@dataclass(frozen=True, eq=False)
class TreeFeatures:
    """The source of the node layer and the arc layer. A job computes the tree once for both."""

    terrain: OpenTerrain
    min_prominence: float
    marks_edge: bool = False  # whether nodes have the column `on_edge`

    def nodes(self, job: Job) -> Iterator[Batch]:
        for (pruned, location, surface, on_edge), rows in self._portions(job):
            columns = {
                "id": rows + 1,
                "kind": np.array(KINDS, object)[pruned.kind[rows]],
                "elev": pruned.elev[rows],
                "prominence": np.ma.masked_invalid(pruned.prominence[rows]),
                "partner": np.ma.masked_equal(pruned.partner[rows].astype(np.int64) + 1, 0),
            }
            if self.marks_edge:
                columns["on_edge"] = on_edge[rows].astype(np.int64)
            yield point_batch(as_rows(surface.points_of(location[rows])), columns)

    def arcs(self, job: Job) -> Iterator[Batch]:
        for (pruned, location, surface, _), rows in self._portions(job):
            if len(child := rows[pruned.parent[rows] != NONE]):
                parent = pruned.parent[child].astype(np.int64)
                kinds = np.array(["depression", "hill"], object)
                columns = {
                    "parent": parent + 1,
                    "child": child + 1,
                    "kind": kinds.take(pruned.is_hill[child]),
                }
                ends = as_rows(surface.points_of(location[np.column_stack([parent, child]).ravel()]))
                yield Batch(ends, ragged.offsets_of(np.full(len(child), 2)), columns)

    def _portions(self, job: Job) -> Iterator[tuple[PlacedTree, Ints]]:
        """Yield for each batch the whole tree, and the batch's rows in it."""
        if (tree := job.once(self._placed)) is None:
            job.progress.warn(f"{self.terrain.name} has no triangle with heights. The layers are empty.")
            return
        for some in job.progress.checking(ragged.slices(len(tree.location), _BATCH_ROWS)):
            yield tree, np.arange(some.start, some.stop, dtype=np.int64)

    def _placed(self, job: Job) -> PlacedTree | None:
        return placed_tree(self.terrain, self.min_prominence, job, marks_edge=self.marks_edge)
