"""The `watersheds` and `assign` jobs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import NONE, Array
from ..errors import InputError, option
from ..features.batch import Batch, Layer
from ..runtime.checks import non_negative_number
from ..runtime.feedback import Feedback
from ..runtime.job import Job
from ..runtime.resources import Resources
from ..terrain.grid.grid import Grid
from ..terrain.terrain import Terrain, check_terrain
from .basins import Basins
from .held import basins_of
from .labels import first_guess
from .mesh import in_chunks
from .outlines import check_room_to_draw, polygons
from .strips import Division, divide

_MINIMA = {"id": int, "kind": str, "x": float, "y": float, "elev": float}
_WATERSHEDS = {**_MINIMA, "area": float, "surface": float, "spill": float, "spills_to": int}
_TRIANGLES = {"id": int, "basin": int, "border": int}


def watersheds(
    terrain: Terrain,
    *,
    min_depth: float = 0,
    raster: bool = False,
    resources: Resources | None = None,
    feedback: Feedback | None = None,
) -> Layer:
    """The ground that drains to each pit, and to each outlet at the terrain's edge, cut exactly.

    min_depth: merges each pit that is less prominent into the watershed that it spills to
    raster:    adds `companions["raster"]`, the `id` at each sample of a DEM, row by row, or 0 at a void

    >>> from isohypse.engine import terrain_from_array
    >>> bowls = terrain_from_array([[9, 9, 9, 9, 9], [9, 1, 5, 3, 9], [9, 9, 9, 9, 9]])
    >>> [(row[0], row[4], *row[7:]) for batch in watersheds(bowls) for row in batch.rows()]
    [(1, 1.0, 5.0, 2), (2, 3.0, 5.0, 1)]
    """
    check_terrain(terrain)
    if raster and not isinstance(terrain._ground, Grid):
        raise InputError(
            f"{terrain._ground.name} is no DEM, so it has no grid for {option('raster')}. Leave that out."
        )
    task = _Task(terrain, non_negative_number("The least depth", min_depth), is_drawn=True)
    running = resources, feedback
    cells = {"raster": Layer("raster", "raster", {"id": int}, False, None, terrain, task.cells, *running)}
    shape = "multipolygon", _WATERSHEDS, False, None
    return Layer("watersheds", *shape, terrain, task.polygons, *running, cells if raster else {})


def assign(
    terrain: Terrain,
    *,
    min_depth: float = 0,
    table: bool = False,
    resources: Resources | None = None,
    feedback: Feedback | None = None,
) -> Layer:
    """Each triangle with the watershed that holds all of it, or else marked as a border.

    The pits and outlets are `companions["minima"]`. `table` leaves the triangles' geometry out.

    >>> from isohypse.engine import terrain_from_array
    >>> [row for batch in assign(terrain_from_array([[2, 1], [1, 0]]), table=True) for row in batch.rows()]
    [(1, 1, 0), (2, 1, 0)]
    """
    task, running = (
        _Task(terrain, non_negative_number("The least depth", min_depth), table),
        (resources, feedback),
    )
    minima = Layer("minima", "point", _MINIMA, False, "elev", terrain, task.minima, *running)
    shape = None if table else "triangle", _TRIANGLES, not table, None
    return Layer("assign", *shape, terrain, task.triangles, *running, {"minima": minima})


@dataclass(frozen=True, eq=False)
class _Task:
    terrain: Terrain
    least_depth: float
    is_table: bool = False
    is_drawn: bool = False  # as polygons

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
        job.progress.finish()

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
                return Batch._of_table(columns)
            return Batch._of_triangles(mesh.xyz(mesh.corners(own)[[0, 2, 1]].T), columns)

        with job.progress.stage(0.6, 1):
            yield from filter(len, in_chunks(len(order), batch_of, job))

    def minima(self, job: Job) -> Iterator[Batch]:
        columns = _minima_columns(basins_of(self.terrain, self.least_depth, job))
        if len(columns["id"]):
            yield Batch._of_points(np.column_stack([columns["x"], columns["y"]]), columns)
        job.progress.finish()

    def cells(self, job: Job) -> Iterator[Batch]:
        basins, division = job.once(self._divided)
        mesh, label = basins.mesh, np.append(basins.id, 0).take(basins.sink)
        # Water on the terrain's edge has left, so a sample there takes the label of the ground beside it.
        label[mesh.start[mesh.rim]] = division.label_at_start(mesh.rim)
        yield Batch._of_table({"id": label[: mesh.surface.size]})
        job.progress.finish()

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
