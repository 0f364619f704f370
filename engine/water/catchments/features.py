"""The layers of the `catchment` job. Each given point, line or polygon is a *target*."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Bools, Floats, Ints, listed, ragged, tables
from ...errors import option
from ...features import wkb
from ...features.batch import Batch
from ...features.unanswered import UnansweredPoints
from ...runtime.job import Job
from ...terrain.measure import format_area, steps_between, unwrapped
from ...terrain.space import Crs
from ...terrain.terrain import OpenTerrain
from ..divides.division import Division
from ..divides.outlines import Members
from ..divides.seam_outlines import outline, outline_store
from ..divides.statistics import areas_of, statistics_of
from ..routing.prepared import Routing
from ..streams.forest import Streams
from ..streams.snapping import Stations, near_terrain, report_moves
from .interception import Interception
from .longest import furthest_sources, longest_to_points
from .of_points import Snapping, catchments_of_points
from .shapes import Shape
from .valley_lines import valley_lines

STATISTICS_FIELDS = {
    "moved": float,
    "held": float,
    "open": int,
    **dict.fromkeys(["elev_min", "elev_mean", "elev_max", "slope", "longest"], float),
}
_NOT_REACHED = "off the terrain, or where no water reaches it"
_NOTICEABLE = 1e-6  # of a catchment: a smaller difference in area may be only rounding


class _Group(NamedTuple):
    """Some targets whose catchments come from one division of the terrain: all pour points, or one shape."""

    targets: Ints
    xy: Floats  # by target: where it is, or NaN for a line or a polygon
    area: Floats  # by target
    division: Division
    members: Members  # the targets whose catchments each label is in
    source: Stations | Shape


@dataclass(frozen=True, eq=False)
class CatchmentFeatures:
    terrain: OpenTerrain
    targets: wkb.Paths
    snapping: Snapping
    buffer: float
    routing: Routing
    has_statistics: bool

    def polygons(self, job: Job) -> Iterator[Batch]:
        streams, count = self._streams(job), len(self._points)
        surface, names = streams.drainage.blocks.surface, ["x", "y", "area", *STATISTICS_FIELDS]
        store = outline_store(surface, job)
        columns: dict[str, Floats] = {name: np.full(count, np.nan) for name in names}
        with job.progress.stage_until(0.9):
            for group in self._groups(job):
                with job.progress.stage_until(0.8):
                    outline(group.division, group.members, job, store=store)
                found = {"x": group.xy[:, 0], "y": group.xy[:, 1], "area": group.area}
                for name, values in (
                    found | (self._statistics(group, job) if self.has_statistics else {})
                ).items():
                    columns[name][group.targets] = values
        with job.progress.stage_until(0.95):
            columns["held"] = self._held(columns, job)
        fields: dict[str, Array] = {
            "point": np.arange(count, dtype=np.int64) + 1,
            "open": np.nan_to_num(columns.pop("open")).astype(np.int64),
        }
        fields |= {
            name: np.ma.masked_invalid(own) if np.isnan(own[columns["area"] > 0]).any() else own
            for name, own in columns.items()
        }
        drawn = 0
        for batch in store.batches(
            lambda own: {
                name: fields[name][own] for name in ["point", *names[: None if self.has_statistics else 3]]
            }
        ):
            drawn += len(batch)
            yield batch
        self._report(drawn, columns, job)

    def lines(self, job: Job) -> Iterator[Batch]:
        """Yield the stream lines within each catchment."""
        streams = self._streams(job)
        for group in self._groups(job):
            label = ragged.row_of_value(group.members.offsets)
            for row, target in enumerate(job.progress.checking(listed(group.targets))):
                is_inside = tables.flags(group.division.labelling.count, label[group.members.shape == target])
                point = (
                    tables.select(group.source, slice(row, row + 1))
                    if isinstance(group.source, Stations)
                    else None
                )
                for lines in valley_lines(streams, group.division, is_inside, point, job):
                    columns = {"point": np.full(lines.owner.max(initial=0) + 1, target + 1), "length": None}
                    yield from lines.batches(streams.drainage.blocks.surface.measure, columns)

    @cached_property
    def _is_point(self) -> Bools:
        """By target."""
        sizes = np.bincount(self.targets.geometry, self.targets.sizes)
        has_point: Bools = tables.flags(len(sizes), self.targets.geometry[self.targets.kind == wkb.POINT])
        return np.where(sizes == 1, has_point, False)

    @cached_property
    def _points(self) -> Floats:
        """By target: its x and y, or NaN if it is no point."""
        points = np.full((len(self._is_point), 2), np.nan)
        points[self._is_point] = self.targets.where(self._is_point.take(self.targets.geometry)).points[:, :2]
        return points

    def _streams(self, job: Job) -> Streams:
        with job.progress.stage(0, 0.6):
            return self.routing.on(self.terrain, job, is_query=True).derived(Streams)

    def _groups(self, job: Job) -> Iterator[_Group]:
        """Yield those that have any catchment, each within its own stage of progress."""
        is_shape, points = ~self._is_point, self._points
        if not self.buffer or self.snapping != (0, None):
            with job.progress.stage(0, 0.5 if self.buffer or is_shape.any() else 1):
                with job.progress.stage(0, 0.6):
                    group = job.once(self._of_points)
                if not self.buffer and len(group.targets):
                    yield group
            points = np.full(points.shape, np.nan)
            points[group.targets] = group.xy
        with job.progress.stage_until(1):
            for target in job.progress.in_turn(
                listed(np.flatnonzero(is_shape | (~np.isnan(points[:, 0]) & bool(self.buffer))))
            ):
                if (group := self._of_shape(target, points[target], job)).area[0] > 0:
                    yield group

    def _of_points(self, job: Job) -> _Group:
        streams = self._streams(job)
        points = self._on_terrain(self._points, streams)
        found = catchments_of_points(streams, points, self.snapping, job)
        xy = self._points[found.stations.point] if self.snapping == (0, None) else found.stations.xyz[:, :2]
        return _Group(found.stations.point, xy, found.area, found.division, found.members(), found.stations)

    def _of_shape(self, target: int, point: Floats, job: Job) -> _Group:
        streams, paths = self._streams(job), self.targets.where(self.targets.geometry == target)
        paths = paths._replace(
            points=self._on_terrain(point[None] if self._is_point[target] else paths.points, streams)
        )
        shape = Shape(paths, self.buffer, streams.drainage.blocks.surface.measure)
        labelling = Interception(streams, shape, job)
        if labelling.ends_in_void and not shape.has_area:
            job.progress.warn(
                "A line ends in a void, and so catches none of the water that crosses that void. Draw it on "
                "to the far bank."
            )
        with job.progress.stage(0, 0.4):
            division = Division(streams.drainage, labelling, labelling.blocks, job)
        with job.progress.stage_until(0.6):
            area = areas_of(division)[1:]
        return _Group(
            np.array([target]),
            point[None],
            area,
            division,
            Members(np.array([0, 0, 1]), np.array([target])),
            shape,
        )

    def _on_terrain(self, points: Floats, streams: Streams) -> Floats:
        surface = streams.drainage.blocks.surface
        return unwrapped(surface.measure, surface.extent, points[:, :2])

    def _statistics(self, group: _Group, job: Job) -> dict[str, Array]:
        streams, count = self._streams(job), len(self._points)
        label = ragged.row_of_value(group.members.offsets)
        with job.progress.stage_until(0.9):
            found = tables.select(statistics_of(group.division), label).by(group.members.shape, count)
        found = tables.select(found, group.targets)
        given = self._on_terrain(self._points[group.targets], streams)
        moves = steps_between(
            streams.drainage.blocks.surface.measure, given, self._on_terrain(group.xy, streams)
        )
        if isinstance(group.source, Shape):
            longest = furthest_sources(streams, group.division, group.source.outline, job).length.max(
                initial=0, keepdims=True
            )
        else:
            points = np.full((count, 2), np.nan)
            points[group.targets] = group.source.xyz[:, :2]
            sources = furthest_sources(streams, group.division, None, job)
            longest = longest_to_points(streams, sources, group.members, points, job).take(group.targets)
        return {
            "moved": np.nan_to_num(np.hypot(*moves)),
            "open": found.on_edge,
            **found.columns(),
            "longest": longest,
        }

    def _held(self, columns: Mapping[str, Floats], job: Job) -> Floats:
        """Return how much larger each catchment would be if every pit and void overflowed."""
        overflows, areas = self._streams(job).overflows, np.nan_to_num(columns["area"])
        boundary = overflows.drainage.fields.boundary
        exits = overflows.drainage.sinks.exit.take(overflows.sinks)
        if not len(areas) or np.append(boundary.is_outer, False).take(exits).all():
            return np.zeros(len(areas))
        trials, whole = [replace(self, routing=self.routing.overflowing)], np.zeros(len(areas))
        if (
            self.snapping.area is not None
        ):  # which may then go to another stream, and so miss what this one lacks
            moved = wkb.points_as_paths(np.column_stack([columns["x"], columns["y"]]))
            trials.append(replace(trials[0], targets=moved, snapping=Snapping(0, None)))
        for trial in job.progress.in_turn(trials):
            for group in trial._groups(job):
                whole[group.targets] = np.maximum(whole[group.targets], group.area)
        return np.where(whole > areas * (1 + _NOTICEABLE), whole - areas, 0)

    def _report(self, drawn: int, columns: Mapping[str, Floats], job: Job) -> None:
        streams, are_points = self._streams(job), self._is_point.all()
        surface, placed = streams.drainage.blocks.surface, np.where(self._is_point[:, None], self._points, 0)
        if len(short := np.flatnonzero(columns["held"])):  # first, as it may be why a point has no stream
            job.progress.warn(
                self._shortfall(short, columns["held"], np.nan_to_num(columns["area"]), surface.crs)
            )
        unanswered = UnansweredPoints("catchment", placed, "point" if are_points else "feature")
        near = near_terrain(self._on_terrain(self._points, streams), surface)
        outside = np.count_nonzero(
            np.isnan(near[:, 0]) & np.isnan(columns["area"]) & ~np.isnan(self._points).any(axis=1)
        )
        why = self._why_no_stream(streams) if are_points and not self.buffer else _NOT_REACHED
        unanswered.add(why, unanswered.placed - drawn - outside)
        unanswered.add("outside the terrain", outside)
        unanswered.report(surface.name, job)
        if self.snapping.area is not None:
            moves = steps_between(surface.measure, near, np.column_stack([columns["x"], columns["y"]]))
            report_moves(np.hypot(*moves), self.snapping.radius, surface, job)

    def _why_no_stream(self, streams: Streams) -> str:
        radius, area = self.snapping
        if area is None and radius:
            return f"not within {radius:g} of a stream (give a larger {option('snap')})"
        if area is None:
            return f"not on a stream (give {option('snap')} or {option('snap_area')} to move to one)"
        least = format_area(self.snapping.least_area(streams), streams.drainage.blocks.surface.crs)
        within = f"within {radius:g} of" if radius else "near"
        ways = f"give {option('snap_area')} a smaller area, or give {option('buffer')}"
        return f"not {within} a stream that drains {least} ({ways})"

    def _shortfall(self, short: Ints, held: Floats, area: Floats, crs: Crs | None) -> str:
        worst = short[held.take(short).argmax()]
        which = "the catchment" if len(held) == 1 else f"the catchment of number {worst + 1}"
        others = f", and less from {len(short) - 1:,} more" if len(short) > 1 else ""
        ways = [option("min_depth all")] * (self.routing.least_depth < math.inf) + [
            option("outlets edge")
        ] * (self.routing.outlets == "all")
        return (
            f"Pits or voids upstream hold back {format_area(held[worst], crs)} from {which}, which has "
            f"{format_area(area[worst], crs)}{others}. To let them overflow, give {' and '.join(ways)}."
        )
