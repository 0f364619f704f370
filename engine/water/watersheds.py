"""Watersheds as polygons, as a raster, and as an assignment of triangles.

The assignment is that of de Berg et al. (2011, Theorem 3.2), and the areas are those of their Theorem 3.3.
`divides.labels` and `divides.strips` say how the methods differ.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import NONE, Array, Ints, ragged, sorting
from ..features.batch import Batch, point_batch, table_batch, triangle_batch
from ..runtime.job import Job
from ..runtime.limits import LIMITS
from ..terrain.surface import Blocks
from ..terrain.terrain import OpenTerrain
from .divides.division import Division, LabelsBySink
from .divides.seam_outlines import outline
from .divides.strips import BlockDivision
from .rasters import SampleValues
from .routing.overflows import Overflows
from .routing.prepared import Routing

MINIMUM_FIELDS = {"id": int, "kind": str, "x": float, "y": float, "elev": float}
_ASSIGNED = [("id", np.int64), ("basin", np.int32)]
_IDS = SampleValues("id", "int32", np.fmax, partial(np.zeros_like, dtype=np.int32), 0)


@dataclass(frozen=True, eq=False)
class WatershedFeatures:
    """The layers of the `watersheds` and `assign` jobs. All layers of a job share one `Division`."""

    terrain: OpenTerrain
    routing: Routing
    is_table: bool = False  # whether triangles are given without geometry

    def polygons(self, job: Job) -> Iterator[Batch]:
        with job.executor.on_cluster():
            overflows, division = job.once(self._divided)
            areas = np.zeros((2, division.labelling.count))
            with job.progress.stage_until(0.9):
                store = outline(division, None, job, areas)
        spill, spills_to = overflows.spills()

        def columns(own: Ints) -> dict[str, Array]:
            spills = {
                "spill": np.ma.masked_invalid(spill[own - 1]),
                "spills_to": np.ma.masked_equal(spills_to[own - 1], 0),
            }
            return (
                _minima_columns(overflows, own) | {"area": areas[0, own], "surface": areas[1, own]} | spills
            )

        yield from store.batches(columns)

    def triangles(self, job: Job) -> Iterator[Batch]:
        """Blocks are not in the order of the triangles' ids, so this takes an external sort."""
        with job.executor.on_cluster():
            _, division = job.once(self._divided)
            with job.progress.stage_until(0.8):
                found = division.map(partial(_assigned, self.is_table), division.drainage.rims.numbers)
                runs = [sorting.sort_run(rows["id"], rows, job.scratch) for rows in found]

        def batch_of(portion: sorting.Portion) -> Batch:
            rows = portion.rows(job.scratch)
            basin = rows["basin"].astype(np.int64)
            columns = {
                "id": rows["id"],
                "basin": np.ma.masked_equal(basin, NONE),
                "border": (basin == NONE).astype(np.int64),
            }
            return table_batch(columns) if self.is_table else triangle_batch(rows["corners"], columns)

        batches = job.executor.map(batch_of, sorting.merge(runs, LIMITS.batch_triangles, job.scratch))
        with job.progress.stage_until(1):
            yield from job.progress.each(
                batches, math.ceil(sorting.total_rows(runs) / LIMITS.batch_triangles)
            )

    def minima(self, job: Job) -> Iterator[Batch]:
        with job.executor.on_cluster():
            overflows = self.routing.on(self.terrain, job)
        for some in ragged.slices(len(overflows.sinks), LIMITS.batch_triangles):
            columns = _minima_columns(overflows, np.arange(some.start, some.stop, dtype=np.int64) + 1)
            yield point_batch(np.column_stack([columns["x"], columns["y"]]), columns)

    def cells(self, job: Job) -> Iterator[Batch]:
        with job.executor.on_cluster():
            _, division = job.once(self._divided)
            blocks, numbers = division.drainage.blocks, division.drainage.rims.numbers
            with job.progress.stage_until(1):
                yield from _IDS.windows_of_some(blocks, numbers, division.map(_ids_of_samples, numbers))

    def _divided(self, job: Job) -> tuple[Overflows, Division]:
        with job.progress.stage(0, 0.6):
            overflows = self.routing.on(self.terrain, job)
        ids = LabelsBySink(overflows.drainage, overflows.id, len(overflows.sinks) + 1)
        with job.progress.stage_until(0.7):
            return overflows, Division(overflows.drainage, ids, (), job)


def _minima_columns(overflows: Overflows, ids: Ints) -> dict[str, Array]:
    sinks, own = overflows.drainage.sinks, overflows.sinks.take(ids - 1)
    points = overflows.drainage.blocks.surface.points_of(sinks.location.take(own))
    kind = np.array(["pit", "outlet"], object).take(overflows.is_outlet.take(own))
    return {"id": ids, "kind": kind, "x": points.real, "y": points.imag, "elev": sinks.height.take(own)}


def _assigned(is_table: bool, division: BlockDivision, *_: object) -> Array:
    mesh = division.field.mesh
    rows: Array = np.empty(
        len(mesh.id), [*_ASSIGNED, *([] if is_table else [("corners", np.float64, (3, 3))])]
    )
    rows["id"], rows["basin"] = mesh.id, division.label
    if not is_table:
        rows["corners"] = mesh.xyz(mesh.corners(slice(None))[[0, 2, 1]].T)
    return rows


def _ids_of_samples(division: BlockDivision, blocks: Blocks, number: int) -> Array:
    """Water leaves at once from a sample on the boundary, so that takes the label of the area next to it."""
    mesh, exits, is_used = division.field.mesh, division.field.exits, division.field.mesh.is_used()
    label = division.of_vertex * is_used
    label[mesh.rim_vertices[exits.is_exit]] = 0
    on_boundary = mesh.rim[exits.is_exit & ~exits.is_seam]
    label[mesh.start.take(on_boundary)] = division.label_at_start(on_boundary)
    return _IDS.of_vertices(blocks, number, _IDS.unsplit(label, mesh.tie, is_used))
