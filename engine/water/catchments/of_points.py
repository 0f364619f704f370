"""The catchments of pour points. The terrain is divided once, however many points there are."""

from __future__ import annotations

import math
from itertools import count
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Bools, Floats, Ints, ragged, tables
from ...arrays.graphs import subtree_sums
from ...arrays.groups import Groups, best_rows
from ...arrays.lists import preorder
from ...arrays.sorting import stable_order
from ...runtime.job import Job
from ...terrain.measure import ground_units, steps_between
from ...terrain.space import rounding
from ..divides.division import Division
from ..divides.outlines import Members
from ..divides.statistics import areas_of
from ..streams.forest import Streams
from ..streams.gauging import Gauging
from ..streams.snapping import NO_STATIONS, Stations, near_terrain, stations_nearest, stations_within

_STREAM_TRIANGLES = 2000  # a stream that drains so many is one to snap to, however large the terrain is
_PLAIN_ATTEMPTS = 2  # at snapping by area; each later one looks for a stream that is twice as large


class Snapping(NamedTuple):
    radius: float  # how far a point may move; with an `area`, 0 is no limit
    area: float | None  # if it is set, a point goes to the nearest stream that drains this; 0 chooses one

    def least_area(self, streams: Streams) -> float:
        drainage = streams.drainage
        a_triangle = drainage.areas.sum() / max(
            sum(map(drainage.blocks.most_triangles_in, drainage.rims.numbers)), 1
        )
        return self.area or min(streams.readable_area(), float(f"{_STREAM_TRIANGLES * a_triangle:.0e}") or 1)


class PointCatchments(NamedTuple):
    """The catchments that were found. `stations`, `label` and `area` have a row for each."""

    gauging: Gauging
    division: Division
    stations: Stations  # the place on a stream that its point moved to
    label: Ints  # of the ground just above that place; the catchment has all labels upstream too
    area: Floats  # in plan, including the catchments upstream

    def members(self) -> Members:
        """Return which catchments each label is in, once the labels of other candidates are merged away."""
        place, size = preorder(np.append(NONE, self.gauging.below[1:]).astype(np.int64))
        heads = np.unique(self.label)
        heads = heads.take(np.argsort(place.take(heads)))
        first, stop = np.searchsorted(place.take(heads), [place[self.label], (place + size)[self.label]])
        label = heads.take(ragged.ranges(first, stop - first))
        shape = np.repeat(self.stations.point, stop - first)
        return Members(
            ragged.offsets_of(np.bincount(label, minlength=len(place))), shape.take(stable_order(label))
        )


def catchments_of_points(streams: Streams, points: Floats, snapping: Snapping, job: Job) -> PointCatchments:
    """Gauge every candidate place, and then choose one for each point."""
    surface, (_, least_depth, _) = streams.drainage.blocks.surface, streams.overflows.key
    as_streams = least_depth == math.inf or snapping.area is not None
    if snapping.area is None:
        least = rounding(surface.extent) * ground_units(surface.measure, surface.extent[1]).max()
        with job.progress.stage(0, 0.3):
            stations = stations_within(streams, points, max(snapping.radius, least), job)
        found = _gauged(streams, stations, as_streams, job)
        return _chosen(found, found.area > 0, points, -found.area)
    least, stations = snapping.least_area(streams), NO_STATIONS
    waiting = points.copy() if snapping.radius else near_terrain(points, surface)
    distances = np.tile([-1, snapping.radius or math.inf], (len(points), 1))
    # A stream's approximate area may be far more than its true one, in a lake or on a plane.
    for attempt in count():
        with job.progress.stage_until(0.3):
            further = stations_nearest(
                streams, waiting, least * 2 ** max(attempt - _PLAIN_ATTEMPTS, 0), distances, job
            )
        stations = tables.concatenate([stations, further])
        found = _gauged(streams, stations, as_streams, job)
        is_enough = found.area >= least * (1 - 1e-9)
        waiting[stations.point[is_enough]] = waiting[~tables.flags(len(points), further.point)] = np.nan
        if np.isnan(waiting[:, 0]).all():
            break
        tried = np.hypot(*steps_between(surface.measure, points[further.point], further.xyz))
        distances[:, 0] = Groups(further.point, len(points)).maxima(tried) * (1 + 1e-6)
    return _chosen(found, is_enough, points, found.area * 0)


def _gauged(streams: Streams, stations: Stations, as_streams: bool, job: Job) -> PointCatchments:
    gauging = Gauging(streams, stations.gauges, job, as_streams=as_streams)
    with job.progress.stage_until(0.7):
        division = Division(streams.drainage, gauging, gauging.blocks, job)
    with job.progress.stage_until(1):
        areas = subtree_sums(gauging.below, areas_of(division))
    return PointCatchments(gauging, division, stations, gauging.label, areas.take(gauging.label))


def _chosen(found: PointCatchments, is_fit: Bools, points: Floats, rank: Floats) -> PointCatchments:
    """Keep for each point the fit station of least rank, and of equal ones the nearest."""
    rows, surface = np.flatnonzero(is_fit), found.division.drainage.blocks.surface
    stations = tables.select(found.stations, rows)
    moves = steps_between(surface.measure, points[stations.point], stations.xyz)
    # These compare as float32, so that rounding does not decide between two that are equal.
    keys = (own.astype(np.float32) for own in (rank.take(rows), np.hypot(*moves), *moves))
    best = best_rows(stations.point, len(points), *keys)
    best = rows.take(best[best != NONE])
    found.division.merge(found.gauging.first_of(found.label.take(best)))
    return found._replace(
        stations=tables.select(found.stations, best), label=found.label[best], area=found.area[best]
    )
