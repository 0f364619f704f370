"""The catchments of pour points, as features. The terrain is divided once, however many points there are."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import NONE, Floats, Ints, ragged, tables
from ..arrays.graphs import roots
from ..arrays.groups import best_rows
from ..arrays.sorting import stable_order
from ..errors import option
from ..features.batch import Batch
from ..features.unanswered import UnansweredPoints
from ..runtime.job import Job
from ..terrain.measure import ground_units, unwrapped
from ..terrain.space import rounding
from ..terrain.terrain import OpenTerrain
from .divides.outlines import polygons
from .routing.flow_lines import Lines, descendants, end_to_end
from .routing.held import basins_of
from .streams.gauging import Gauged, gauge
from .streams.links import Stations, Streams


class _Found(NamedTuple):
    """The catchments that were found. `row`, `stations` and `area` have a row for each."""

    streams: Streams
    gauged: Gauged
    row: Ints  # the pour point's row among all that were given
    stations: Stations  # the point on a stream that it snapped to
    area: Floats  # in plan, including the catchments upstream

    def members(self, job: Job) -> tuple[Ints, Ints]:
        """Return pairs, as two arrays: a catchment, ascending from 0, and a label at or upstream of it."""
        label, below = self.gauged.label, self.gauged.below
        own = np.unique(label)
        member, holder = descendants(below, own, own, job)
        order = stable_order(holder)
        first, stop = np.searchsorted(holder[order], [label, label + 1])
        return np.repeat(np.arange(len(label)), stop - first), member[
            order[ragged.ranges(first, stop - first)]
        ]


@dataclass(frozen=True, eq=False)
class CatchmentFeatures:
    """The layers of the `catchment` job."""

    terrain: OpenTerrain
    points: Floats  # [point, x or y]
    radius: float  # the snap distance, or 0
    least_depth: float

    def polygons(self, job: Job) -> Iterator[Batch]:
        with job.progress.stage(0, 0.9):
            found = job.once(self._found)
        x, y = (found.stations.xyz if self.radius else self.points[found.row]).T[:2]
        columns, drawn = {"point": found.row + 1, "x": x, "y": y, "area": found.area}, 0
        with job.progress.stage(0.9, 1):
            for batch, own, _ in polygons(found.gauged.division, *found.members(job), job):
                drawn += len(batch)
                yield replace(batch, columns={name: column[own] for name, column in columns.items()})
        unanswered = UnansweredPoints("catchment", self.points)
        why = f"not within {self.radius:g} of a stream (give a larger {option('snap')})"
        unanswered.add(
            why if self.radius else f"not on a stream (give {option('snap')} to move to one)",
            unanswered.placed - drawn,
        )
        unanswered.report(found.streams.mesh.surface.name, job)

    def lines(self, job: Job) -> Iterator[Batch]:
        """Yield the stream lines within each catchment."""
        found = job.once(self._found)
        streams, (holder, member) = found.streams, found.members(job)
        is_edge = np.arange(len(streams.tail)) < len(streams.edges)
        label = found.gauged.label_of_vertex.take(np.where(is_edge, streams.head, streams.tail))
        for own in job.progress.each(range(len(found.row)), len(found.row)):
            station = tables.select(found.stations, slice(own, own + 1))
            is_inside = tables.flags(len(found.gauged.below), member[holder == own]).take(label)
            is_inside[station.link] = False
            lines = _valleys(streams, np.flatnonzero(is_inside), station, job)
            point = np.full(len(lines.owner), found.row[own] + 1)
            yield from lines.batches(streams.mesh.surface.measure, {"point": point, "length": None})

    def _found(self, job: Job) -> _Found:
        """Snap each point to its candidate with the largest catchment, and of equal ones to the nearest."""
        basins = basins_of(self.terrain, self.least_depth, job)
        with job.progress.stage(0.8, 0.85):
            streams = basins.derived(lambda: Streams(basins, job), Streams)
        points = unwrapped(basins.mesh.surface.measure, basins.mesh.surface.extent, self.points)
        row, stations = self._candidates(streams, points, job)
        with job.progress.stage(0.85, 0.95):
            gauged = gauge(streams, stations, job)
        with job.progress.stage(0.95, 1):
            area = _accumulated(gauged, job)[gauged.label]
        # Areas compare as float32, so that rounding does not decide between two that are equal.
        distance = np.hypot(*(stations.xyz[:, :2] - points[row]).T)
        best = best_rows(row, len(self.points), -area.astype(np.float32), distance)
        best = best[(best != NONE) & (np.append(area, 0)[best] > 0)]
        return _Found(streams, _only(gauged, best), row[best], tables.select(stations, best), area[best])

    def _candidates(self, streams: Streams, points: Floats, job: Job) -> tuple[Ints, Stations]:
        """Return each candidate's row in `points`, and the candidates: where on streams points may snap."""
        surface, found = (
            streams.mesh.surface,
            [Stations(np.arange(0), np.arange(0), np.empty(0), np.empty((0, 3)))],
        )
        least = rounding(surface.extent) * ground_units(surface.measure, surface.extent[1]).max()
        found += [
            streams.stations(point, max(self.radius, least), job) for point in job.progress.checking(points)
        ]
        sizes = [len(stations.link) for stations in found]
        return np.repeat(np.arange(len(sizes)) - 1, sizes), tables.concatenate(found)


def _accumulated(gauged: Gauged, job: Job) -> Floats:
    """Return each label's area in plan, including that of all labels upstream."""
    own = np.arange(len(gauged.below))
    member, holder = descendants(gauged.below, own, own, job)
    return np.bincount(holder, gauged.division.areas(len(own), job)[0].take(member)).astype(np.float64)


def _only(gauged: Gauged, chosen: Ints) -> Gauged:
    """Keep the `chosen` pour points. The area of any other goes to the next chosen one downstream."""
    own = np.arange(len(gauged.below))
    heir = roots(np.where(tables.flags(len(own), gauged.label[chosen]), own, gauged.below))
    division = gauged.division.relabelled(heir)
    return Gauged(gauged.label[chosen], heir[gauged.below], heir.take(gauged.label_of_vertex), division)


def _valleys(streams: Streams, whole: Ints, station: Stations, job: Job) -> Lines:
    """Return the links `whole`, and the pour point's own link down to that point, joined into lines."""
    links = np.append(whole, station.link)
    lines = streams.lines(links, job)
    lines = tables.select(lines, slice(int(np.searchsorted(lines.owner, len(whole)) + station.step[0] + 1)))
    lines = end_to_end(lines, Lines(np.array([len(whole)]), station.xyz))
    return lines.chained(0 * links, streams.tail[links], np.append(streams.head[whole], NONE))[0]
