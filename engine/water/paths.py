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
from ..arrays.sorting import stable_order
from ..features.batch import Batch, point_batch, table_batch
from ..features.unanswered import UnansweredPoints
from ..runtime.job import Job
from ..terrain.terrain import OpenTerrain
from .routing.basins import Basins
from .routing.branches import Branches, all_branches, reached
from .routing.drops import landings
from .routing.flow_lines import (
    FlowPaths,
    Lines,
    crossings,
    end_to_end,
    in_batches,
    triangles_crossed,
    trickles,
)
from .routing.held import basins_of
from .routing.places import Places, places_on


@dataclass(frozen=True, eq=False)
class PathFeatures:
    """The layers of the `flow` job."""

    terrain: OpenTerrain
    points: Floats  # [point, x or y]
    is_up: bool  # whether to give up-networks, in place of paths downhill
    is_ends_only: bool
    least_depth: float

    def features(self, job: Job) -> Iterator[Batch]:
        basins, found = job.once(self._placed)
        if self.is_up:
            make = _tops if self.is_ends_only else _up_networks
        else:
            make = _ends if self.is_ends_only else _paths
        answered = np.zeros(len(self.points), bool)
        for rows in in_batches(len(found.row), job):
            for batch in make(basins, tables.select(found, rows), job):
                answered[batch.columns["point"] - 1] = True
                yield batch
        unanswered = UnansweredPoints("path", self.points)
        unanswered.add(UnansweredPoints.OUTSIDE, unanswered.placed - len(found.row))
        where = f"{'on a summit' if self.is_up else 'in a pit'} or on the terrain's edge"
        unanswered.add(where, len(found.row) - int(answered.sum()))
        unanswered.report(basins.mesh.surface.name, job)

    def triangles(self, job: Job) -> Iterator[Batch]:
        basins, found = job.once(self._placed)
        field = basins.drainage.field
        for rows in in_batches(len(found.row), job):
            places = tables.select(found, rows)
            if self.is_up:
                place, branches = _climbs(basins, places, job)
                first = np.where(branches.tail == NONE, places.triangle[place], NONE)
                flow_paths = crossings(field, branches.first, job)
            else:
                place, first, flow_paths = (
                    rows - rows[0],
                    places.triangle,
                    trickles(basins, places.drops, job),
                )
            owner, triangle = triangles_crossed(field, first, flow_paths)
            if len(owner):
                yield table_batch({"point": places.row[place[owner]] + 1, "id": basins.mesh.id[triangle]})

    def _placed(self, job: Job) -> tuple[Basins, Places]:
        basins = basins_of(self.terrain, self.least_depth, job, upside_down=self.is_up)
        return basins, places_on(basins.drainage.field, self.terrain, self.points, job)


def _paths(basins: Basins, places: Places, job: Job) -> Iterator[Batch]:
    start = Lines(np.arange(len(places.row)), places.xyz)
    lines = end_to_end(start, trickles(basins, places.drops, job).drawn(basins.mesh))
    end = _last_points(basins, places, job)[0]
    return lines.batches(basins.mesh.surface.measure, _columns(places.row, end, _drops(lines)))


def _ends(basins: Basins, places: Places, job: Job) -> Iterator[Batch]:
    end, xyz = _last_points(basins, places, job)
    yield _points(xyz, _columns(places.row, end, places.xyz[:, 2] - xyz[:, 2]))


def _last_points(basins: Basins, places: Places, job: Job) -> tuple[Ints, Floats]:
    """Return the id of each path's watershed, and the x, y and z of its end."""
    drainage = basins.drainage
    side, along = landings(drainage.field, places.drops, job)
    foot, stays = drainage.foot(side), ~drainage.leaves(side)
    last = basins.last.take(foot[stays])
    side[stays], along[stays] = tables.select(drainage.landing, last)
    side[stays] = np.where(drainage.leaves(side[stays]), side[stays], ~last)
    return basins.id_at(foot), basins.mesh.on_sides(side, along)


def _climbs(basins: Basins, places: Places, job: Job) -> tuple[Ints, Branches]:
    """Return each branch's row in `places`, ascending, and the branches of those points' up-networks."""
    every = basins.derived(lambda: all_branches(basins.drainage, job), Branches)
    own = Branches.of(basins.drainage, np.full(len(places.row), NONE), places.drops, job)
    place, rows = reached(every, own.head, job)
    order = stable_order(place := np.append(np.arange(len(own.tail)), place))
    return place[order], tables.select(tables.concatenate([own, tables.select(every, rows)]), order)


def _up_networks(basins: Basins, places: Places, job: Job) -> Iterator[Batch]:
    place, branches = _climbs(basins, places, job)
    own, first = np.arange(len(place)), np.flatnonzero(branches.tail == NONE)
    between = crossings(basins.drainage.field, branches.first, job)
    flow_paths = end_to_end(FlowPaths.at(own, branches.tail), between, FlowPaths.at(own, branches.head))
    lines = end_to_end(Lines(first, places.xyz), flow_paths.drawn(basins.mesh))
    lines, first = lines.chained(place, branches.tail, branches.head)
    return lines.batches(
        basins.mesh.surface.measure, _columns(places.row[place[first]], 0 * first, _drops(lines))
    )


def _tops(basins: Basins, places: Places, job: Job) -> Iterator[Batch]:
    """Yield the distinct ends of each point's up-network: peaks, and points on the boundary."""
    place, branches = _climbs(basins, places, job)
    leaves = branches.head == NONE
    ends = np.flatnonzero(leaves | ~np.isin(branches.head, branches.tail))
    side = np.where(leaves, branches.last_side, ~branches.head)[ends]
    place, xyz = place[ends], basins.mesh.on_sides(side, branches.last_along[ends])
    own = np.sort(hashing.distinct([place, *xyz.T])[0])
    place, xyz = place[own], xyz[own]
    yield _points(xyz, _columns(places.row[place], 0 * place, places.xyz[place, 2] - xyz[:, 2]))


def _drops(lines: Lines) -> Floats:
    """Return the height that each line loses from its first point to its last."""
    bounds = np.flatnonzero(np.diff(lines.owner, prepend=NONE, append=NONE))
    drops: Floats = lines.xyz[bounds[:-1], 2] - lines.xyz[bounds[1:] - 1, 2]
    return drops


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
