"""The places on streams to which a point may move."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array, Floats, Ints, listed, tables
from ...errors import option
from ...runtime.job import Job
from ...terrain.measure import Measure, ground_units, is_metric
from ...terrain.space import Points, as_points
from ...terrain.surface import Surface
from ..routing.field import within_edge
from .forest import Streams
from .gauging import Gauges
from .links import BlockLinks, links_of
from .segments import SEGMENT, gauges_at, points_at, segments_of

_SLACK = 1e-9  # of the radius, so that a vertex exactly on the circle is inside it
_MARGIN = 0.02  # of the terrain's size: with no snap distance, a point may lie so far outside it
_FAR_CELLS = 50  # a point that moves further may well have gone to another river
# The nearest stream that drains some area is the nearest that roughly drains one of these multiples of that.
_MULTIPLES = 0.5, 0.8, 0.95, 1, 1.05, 1.25, 2


class Stations(NamedTuple):
    """A table of candidate pour points on streams. Its first columns are those of `Gauges`."""

    block: Ints
    side: Ints
    vertex: Ints
    node: Ints
    climber: Ints
    share: Floats
    point: Ints  # the row of the point that may move there
    xyz: Floats  # [station, axis]

    @property
    def gauges(self) -> Gauges:
        return Gauges(*self[:6])


NO_STATIONS = Stations(*gauges_at(np.empty(0, SEGMENT), np.empty(0)), np.empty(0, np.int64), np.empty((0, 3)))


def stations_within(streams: Streams, points: Floats, radius: float, job: Job) -> Stations:
    """Return where streams leave a circle round each point, or end in it.

    The largest catchment within a circle is at one of these.
    """
    blocks, present = streams.drainage.blocks, set(streams.drainage.rims.numbers)
    near = defaultdict[int, list[tuple[int, Floats]]](list)
    for row in listed(np.flatnonzero(~np.isnan(points).any(axis=1))):
        reach = np.divide(radius * (1 + _SLACK), ground_units(blocks.surface.measure, points[row, 1]))
        for number in present.intersection(blocks.meeting((*(points[row] - reach), *(points[row] + reach)))):
            near[number].append((row, reach))
    found = [NO_STATIONS]
    for number in job.progress.each(sorted(near), len(near)):
        own = links_of(streams, number, job)
        found += [_on_circle(own, number, row, points[row], reach) for row, reach in near[number]]
    return tables.concatenate(found)


def _on_circle(block: BlockLinks, number: int, row: int, point: Floats, reach: Floats) -> Stations:
    """`reach` is the radius along x and along y."""
    links, (owner, xyz) = block
    start, is_end = as_points(*((xyz[:, :2] - point) / reach).T), np.diff(owner, append=NONE) != 0
    end = np.where(is_end, start, np.roll(start, -1))
    near = np.flatnonzero(np.abs(start) <= 1 + np.abs(end - start))
    climbed = near[links.climber[owner[near]] != NONE]
    share = np.where(is_end[near] & links.is_last[owner[near]], 0, _leaving(start[near], end[near]))
    near, share = np.append(near, climbed), np.append(share, 1 - _leaving(end[climbed], start[climbed]))
    near, share = near[share >= 0], share[share >= 0]
    on_stream = xyz[near] + share[:, None] * (xyz.take(near + 1, axis=0, mode="clip") - xyz[near])
    own, zero = tables.select(links, owner[near]), np.zeros(len(near), np.int64)
    return Stations(zero + number, own.side, own.vertex, own.node, own.climber, share, zero + row, on_stream)


def _leaving(start: Points, end: Points) -> Floats:
    """Return the fraction at which each segment leaves the unit circle, or NaN."""
    with np.errstate(divide="ignore", invalid="ignore"):
        length, is_inside = np.abs(end - start), np.abs(start) <= 1
        centre = -start * np.conj(end - start) / length  # along the step, and beside it
        share = (centre.real + np.sqrt(np.maximum(1 - centre.imag**2, 0))) / length
        passes_through = (np.abs(centre.imag) <= 1) & (centre.real > 0) & (centre.real < length)
    return np.where((is_inside | passes_through) & (np.abs(end) > 1), np.clip(share, 0, 1), np.nan)


def stations_nearest(streams: Streams, points: Floats, area: float, distances: Floats, job: Job) -> Stations:
    """Return the nearest places to each point that roughly drain some multiples of an area.

    They lie between two `distances`, which are [point, least or most].
    """
    drainage, found, least = streams.drainage, [NO_STATIONS], _MULTIPLES[0] * area
    numbers = drainage.rims.numbers

    def load(part: int) -> Array:
        key = ("segments", least, streams.overflows.key, drainage.blocks.key, numbers[part])
        return drainage.fields.cache.get(
            key, partial(segments_of, streams, least, numbers[part], job)
        ).segments

    search = SegmentSearch(drainage.blocks.extents[numbers], load, drainage.blocks.surface.measure)
    rows = in_spatial_order(points) if streams.largest_area >= least else []
    for row in job.progress.each(rows, len(rows)):
        near = search.near(points[row], distances[row, 1], _MULTIPLES[-1] * area, distances[row, 0])
        largest_yet = np.maximum.accumulate(near.segment["area"])
        enough = np.searchsorted(
            largest_yet, np.minimum(np.multiply(_MULTIPLES, area), largest_yet.max(initial=0))
        )
        own = tables.select(near, np.unique(enough[enough < len(near.along)]))
        found.append(
            Stations(*gauges_at(own.segment, own.along), own.row * 0 + row, points_at(own.segment, own.along))
        )
    return tables.concatenate(found)


def near_terrain(points: Floats, surface: Surface) -> Floats:
    """Make NaN of the points that are well outside a terrain, which no stream is the right one for."""
    low, high = np.reshape(surface.extent, (2, 2))
    margin = (high - low).max() * max(_MARGIN, 2 / math.sqrt(max(surface.most_triangles, 1)))
    return np.where(
        ((points >= low - margin) & (points <= high + margin)).all(axis=1, keepdims=True), points, np.nan
    )


def report_moves(distances: Floats, radius: float, surface: Surface, job: Job) -> None:
    """Say how far points have moved, and warn if that is far and no `radius` allowed it. NaN is ignored."""
    furthest, (west, south, east, north) = np.nan_to_num(distances).max(initial=0), surface.extent
    area = (east - west) * (north - south) * ground_units(surface.measure, south).prod()
    unit = " m" * is_metric(surface.crs)
    text = f"The furthest that a point moved to its stream is {furthest:,.1f}{unit}."
    if not radius and furthest**2 > _FAR_CELLS**2 * 2 * area / max(surface.most_triangles, 1):
        job.progress.warn(f"{text} Check that it is the right one, or limit moves with {option('snap')}.")
    elif furthest >= 0.05:
        job.progress.inform(text)


def in_spatial_order(points: Floats) -> list[int]:
    """Return the rows that have coordinates, so that successive ones tend to need the same blocks."""
    rows = np.flatnonzero(~np.isnan(points).any(axis=1))
    strip = np.argsort(np.argsort(points[rows, 1])) // (math.isqrt(len(rows)) + 1)
    return listed(rows.take(np.lexsort([points[rows, 0], strip])))


class NearSegments(NamedTuple):
    """A table of segments, from the nearest to some point."""

    part: Ints
    row: Ints  # in its part
    segment: Array
    along: Floats  # where it is nearest
    distance: Floats


class SegmentSearch(NamedTuple):
    """Finds segments in some parts, which are read from the nearest until no other can be nearer."""

    extents: Floats  # by part
    load: Callable[[int], Array]
    measure: Measure

    def near(self, point: Floats, radius: float, area: float = 0, beyond: float = -1) -> NearSegments:
        """Return those from `beyond` to a radius, as far as the nearest that roughly drains some area."""
        scale, no = ground_units(self.measure, point[1]), np.empty(0, np.int64)
        gaps = np.hypot(
            *(np.maximum(np.maximum(self.extents[:, :2] - point, point - self.extents[:, 2:]), 0) * scale).T
        )
        found = [NearSegments(no, no, np.empty(0, SEGMENT), np.empty(0), np.empty(0))]
        for part in listed(np.argsort(gaps, kind="stable")):
            if gaps[part] > radius:
                break
            segments = self.load(part)
            along, distance = nearest_on(
                *(as_points(*((segments["xyz"][:, end, :2] - point) * scale).T) for end in (0, 1))
            )
            distance[distance <= beyond] = np.nan
            radius = min(
                radius, distance[(segments["area"] >= area) & (distance >= 0)].min(initial=np.inf)
            ) * (1 + _SLACK)
            rows = np.flatnonzero(distance <= radius)
            found.append(NearSegments(rows * 0 + part, rows, segments[rows], along[rows], distance[rows]))
        near = tables.concatenate(found)
        near = tables.select(near, near.distance <= radius)
        # Of streams that meet at the nearest place, the larger comes first.
        return tables.select(near, np.lexsort([-near.segment["area"], near.distance.astype(np.float32)]))


def nearest_on(start: Points, end: Points) -> tuple[Floats, Floats]:
    """Return the fraction along each segment at which it is nearest to the origin, and how near that is."""
    step = end - start
    along = within_edge((-start * step.conj()).real / np.maximum(np.abs(step) ** 2, 1e-300))
    return along, np.abs(start + along * step)
