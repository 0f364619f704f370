"""Watersheds as polygons, as a raster, and as an assignment of triangles.

The assignment is that of de Berg et al. (2011, Theorem 3.2), and the areas are those of their Theorem 3.3.
`labels` and `strips` say how the methods differ.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from ..arrays import NONE, Array
from ..features.batch import Batch, point_batch, table_batch, triangle_batch
from ..features.raster import raster_window
from ..runtime.job import Job
from ..terrain.grid.grid import Grid
from ..terrain.terrain import OpenTerrain
from .divides.labels import first_guess
from .divides.outlines import check_room_to_draw, polygons
from .divides.strips import Division, divide
from .routing.basins import Basins
from .routing.held import basins_of
from .routing.mesh import in_chunks

MINIMUM_FIELDS = {"id": int, "kind": str, "x": float, "y": float, "elev": float}


@dataclass(frozen=True, eq=False)
class WatershedFeatures:
    """The layers of the `watersheds` and `assign` jobs. All layers of a job share one `Division`."""

    terrain: OpenTerrain
    least_depth: float
    is_table: bool = False  # whether triangles are given without geometry
    is_drawn: bool = False  # whether polygons will be made, which needs more memory

    def polygons(self, job: Job) -> Iterator[Batch]:
        with job.progress.stage(0, 0.7):
            basins, division = job.once(self._divided)
        with job.progress.stage(0.7, 0.75):
            area, surface = division.areas(len(basins.sinks) + 1, job)[:, 1:]
        spill, spills_to = basins.spills()
        columns = _minima_columns(basins) | {"area": area, "surface": surface}
        columns |= {"spill": np.ma.masked_invalid(spill), "spills_to": np.ma.masked_equal(spills_to, 0)}
        with job.progress.stage(0.75, 1):
            for batch, own, _ in polygons(division, columns["id"] - 1, columns["id"], job):
                yield replace(batch, columns={name: column[own] for name, column in columns.items()})

    def triangles(self, job: Job) -> Iterator[Batch]:
        with job.progress.stage(0, 0.6):
            basins, division = job.once(self._divided)
        mesh = basins.mesh
        order = mesh.triangle_with_id[mesh.triangle_with_id != NONE]

        def batch_of(some: slice) -> Batch:
            label = division.label.take(own := order[some]).astype(np.int64)
            columns = {
                "id": mesh.id.take(own),
                "basin": np.ma.masked_equal(label, NONE),
                "border": label == NONE,
            }
            columns["border"] = columns["border"].astype(np.int64)
            if self.is_table:
                return table_batch(columns)
            return triangle_batch(mesh.xyz(mesh.corners(own)[[0, 2, 1]].T), columns)

        with job.progress.stage(0.6, 1):
            yield from filter(len, in_chunks(len(order), batch_of, job))

    def minima(self, job: Job) -> Iterator[Batch]:
        columns = _minima_columns(basins_of(self.terrain, self.least_depth, job))
        if len(columns["id"]):
            yield point_batch(np.column_stack([columns["x"], columns["y"]]), columns)

    def cells(self, job: Job) -> Iterator[Batch]:
        basins, division = job.once(self._divided)
        mesh, label = basins.mesh, np.append(basins.id, 0).take(basins.sink)
        # Water leaves at once from a sample on the boundary, so it takes the label of the area next to it.
        label[mesh.start[mesh.rim]] = division.label_at_start(mesh.rim)
        rows, columns = cast(Grid, mesh.surface).shape
        yield raster_window("id", label[: rows * columns].reshape(rows, columns))

    def _divided(self, job: Job) -> tuple[Basins, Division]:
        basins = basins_of(self.terrain, self.least_depth, job)
        with job.progress.stage(0.8, 0.9):
            label = np.append(basins.id, 0).astype(np.int32).take(basins.sink)
            labels, doubtful = first_guess(basins.drainage, label, len(basins.sinks) + 1, job)
        if self.is_drawn:
            check_room_to_draw(basins.mesh, len(doubtful), job)
        labels.settle(doubtful, job)
        with job.progress.stage(0.9, 1):
            return basins, divide(labels, job)


def _minima_columns(basins: Basins) -> dict[str, Array]:
    x, y, z = basins.mesh.xyz(basins.minima[basins.sinks]).T
    kind = np.array(["pit", "outlet"], object).take(basins.is_outlet[basins.sinks])
    return {"id": np.arange(1, len(x) + 1, dtype=np.int64), "kind": kind, "x": x, "y": y, "elev": z}
