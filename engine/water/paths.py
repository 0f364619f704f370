"""Flow paths and up-networks from query points, as features.

These are the results of de Berg et al. (2011, Theorems 2.1 and 3.1). Where only the ends are wanted, the cost
does not depend on the lengths of the paths, though the method differs from the paper's (see `bundles`).
Lines, and the triangles that they cross, are traced a triangle at a time.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import NONE, Array, Floats, Ints, hashing, tables
from ..features.batch import Batch, point_batch, table_batch
from ..features.unanswered import UnansweredPoints
from ..runtime.job import Job
from ..terrain.terrain import OpenTerrain
from .routing.branches import Search
from .routing.flow_lines import Lines, end_to_end, in_batches
from .routing.overflows import Overflows
from .routing.places import Places, places_on
from .routing.prepared import UPHILL, Routing
from .routing.tracing import Tracing, trickles


@dataclass(frozen=True, eq=False)
class PathFeatures:
    """The layers of the `flow` job."""

    terrain: OpenTerrain
    points: Floats  # [point, x or y]
    is_up: bool  # whether to give up-networks, in place of paths downhill
    is_ends_only: bool
    routing: Routing

    def features(self, job: Job) -> Iterator[Batch]:
        overflows, found = job.once(self._placed)
        if self.is_up:
            make = _tops if self.is_ends_only else _up_networks
        else:
            make = _ends if self.is_ends_only else _paths
        answered = np.zeros(len(self.points), bool)
        for rows in in_batches(len(found.row), job):
            for batch in make(overflows, tables.select(found, rows), job):
                answered[batch.columns["point"] - 1] = True
                yield batch
        unanswered = UnansweredPoints("path", self.points)
        unanswered.add(UnansweredPoints.OUTSIDE, unanswered.placed - len(found.row))
        where = f"{'on a summit' if self.is_up else 'in a pit'} or on the terrain's edge"
        unanswered.add(where, len(found.row) - int(answered.sum()))
        unanswered.report(overflows.drainage.blocks.surface.name, job)

    def triangles(self, job: Job) -> Iterator[Batch]:
        overflows, found = job.once(self._placed)
        for rows in in_batches(len(found.row), job):
            places = tables.select(found, rows)
            if self.is_up:
                branches, _ = Search(overflows.drainage, job).from_places(places)
                place = branches.owner
                first = np.where(branches.tail == NONE, places.triangle[branches.owner], 0)
                track = Tracing(overflows.drainage, branches.starts, job, is_drawn=True, to_sinks=False).track
            else:
                place, first = rows - rows[0], places.triangle
                track = trickles(overflows, places.starts, job, is_drawn=True).track
            owner, triangle = track.triangles(first)
            if len(owner):
                yield table_batch({"point": places.row[place[owner]] + 1, "id": triangle})

    def _placed(self, job: Job) -> tuple[Overflows, Places]:
        with job.progress.stage(0, 0.8):
            overflows = self.routing.on(self.terrain, job, UPHILL if self.is_up else None, is_query=True)
        return overflows, places_on(overflows.drainage, self.terrain, self.points, job)


def _paths(overflows: Overflows, places: Places, job: Job) -> Iterator[Batch]:
    track, _, sink = trickles(overflows, places.starts, job, is_drawn=True)
    lines = end_to_end(Lines(np.arange(len(places.row)), places.xyz), track.lines)
    return lines.batches(
        overflows.drainage.blocks.surface.measure, _columns(places.row, overflows.id[sink], lines.drops())
    )


def _ends(overflows: Overflows, places: Places, job: Job) -> Iterator[Batch]:
    _, xyz, sink = trickles(overflows, places.starts, job, is_drawn=False)
    yield _points(xyz, _columns(places.row, overflows.id[sink], places.xyz[:, 2] - xyz[:, 2]))


def _up_networks(overflows: Overflows, places: Places, job: Job) -> Iterator[Batch]:
    branches, ends = Search(overflows.drainage, job).from_places(places)
    track = Tracing(overflows.drainage, branches.starts, job, is_drawn=True, to_sinks=False).track
    lines = end_to_end(Lines(np.arange(len(ends.name)), branches.xyz), track.lines)
    lines, first, _ = lines.chained(branches.owner, branches.tail, ends.name)
    columns = _columns(places.row[branches.owner[first]], 0 * first, lines.drops())
    return lines.batches(overflows.drainage.blocks.surface.measure, columns)


def _tops(overflows: Overflows, places: Places, job: Job) -> Iterator[Batch]:
    """Yield the distinct ends of each point's up-network: peaks, and points on the boundary."""
    branches, ends = Search(overflows.drainage, job).from_places(places)
    last = np.flatnonzero((ends.name == NONE) | ~np.isin(ends.name, branches.tail))
    place, xyz = branches.owner[last], ends.xyz[last]
    own = np.sort(hashing.distinct([place, *xyz.T])[0])
    place, xyz = place[own], xyz[own]
    yield _points(xyz, _columns(places.row[place], 0 * place, places.xyz[place, 2] - xyz[:, 2]))


def _columns(row: Ints, end: Ints, drop: Floats) -> dict[str, Array | None]:
    return {
        "point": row + 1,
        "end": np.ma.masked_equal(end.astype(np.int64), 0),
        "length": None,
        "drop": drop,
    }


def _points(xyz: Floats, columns: dict[str, Array | None]) -> Batch:
    unknown: Array = np.ma.masked_array(np.zeros(len(xyz)), True)
    return point_batch(xyz, {name: unknown if own is None else own for name, own in columns.items()})
