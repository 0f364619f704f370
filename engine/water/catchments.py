"""The catchments of pour points, as features. The terrain is divided once, however many points there are."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import NONE, Bools, Floats, Ints, listed, ragged, tables
from ..arrays.groups import Groups, best_rows
from ..arrays.lists import preorder
from ..arrays.sorting import stable_order
from ..errors import option
from ..features.batch import Batch
from ..features.unanswered import UnansweredPoints
from ..runtime.job import Job
from ..terrain.measure import ground_units, unwrapped
from ..terrain.space import rounding
from ..terrain.terrain import OpenTerrain
from .divides.division import Division
from .divides.outlines import Members
from .divides.seam_outlines import outline
from .divides.strips import Areas, BlockDivision
from .routing.flow_lines import Lines, copies, end_to_end
from .routing.held import Routing
from .streams.gauging import Gauging
from .streams.links import CLIMBING, BlockStreams, Links, Streams, is_on_seam
from .streams.snapping import Stations, stations_near

_NO_TAIL = 1 << 60  # a name at which no link ends


class _Found(NamedTuple):
    """The catchments that were found. `stations` and `area` have a row for each."""

    streams: Streams
    gauging: Gauging
    division: Division
    stations: Stations  # the point on a stream that it snapped to
    area: Floats  # in plan, including the catchments upstream
    members: Members  # the catchments that each label is in


@dataclass(frozen=True, eq=False)
class CatchmentFeatures:
    """The layers of the `catchment` job."""

    terrain: OpenTerrain
    points: Floats  # [point, x or y]
    radius: float  # the snap distance, or 0
    routing: Routing

    def polygons(self, job: Job) -> Iterator[Batch]:
        found = job.once(self._found)
        x, y = (found.stations.xyz if self.radius else self.points[found.stations.point]).T[:2]
        columns, drawn = {"point": found.stations.point + 1, "x": x, "y": y, "area": found.area}, 0
        if len(found.area):
            with job.progress.stage_until(0.95):
                store = outline(found.division, found.members, job)
            for batch in store.batches(lambda own: {name: column[own] for name, column in columns.items()}):
                drawn += len(batch)
                yield batch
        unanswered = UnansweredPoints("catchment", self.points)
        why = f"not within {self.radius:g} of a stream (give a larger {option('snap')})"
        unanswered.add(
            why if self.radius else f"not on a stream (give {option('snap')} to move to one)",
            unanswered.placed - drawn,
        )
        unanswered.report(found.streams.drainage.blocks.surface.name, job)

    def lines(self, job: Job) -> Iterator[Batch]:
        """Yield the stream lines within each catchment."""
        found = job.once(self._found)
        label, measure = (
            ragged.row_of_value(found.members.offsets),
            found.streams.drainage.blocks.surface.measure,
        )
        for own in job.progress.each(range(len(found.area)), len(found.area)):
            station = tables.select(found.stations, slice(own, own + 1))
            is_inside = tables.flags(found.gauging.count, label[found.members.shape == own])
            for lines in _valleys(found, is_inside, station, job):
                yield from lines.batches(
                    measure,
                    {"point": np.full(lines.owner.max(initial=0) + 1, station.point[0] + 1), "length": None},
                )

    def _found(self, job: Job) -> _Found:
        """Snap each point to its candidate with the largest catchment, and of equal ones to the nearest."""
        with job.progress.stage(0, 0.7):
            overflows = self.routing.on(self.terrain, job)
        streams, surface = overflows.derived(Streams), overflows.drainage.blocks.surface
        points = unwrapped(surface.measure, surface.extent, self.points)
        least = rounding(surface.extent) * ground_units(surface.measure, surface.extent[1]).max()
        with job.progress.stage_until(0.75):
            stations = stations_near(streams, points, max(self.radius, least), job)
        gauging = Gauging(streams, stations, job)
        with job.progress.stage_until(0.8):
            division = Division(streams.drainage, gauging, gauging.blocks, job)
        with job.progress.stage_until(0.85):
            area = _accumulated(gauging, division)[gauging.label]
        # Areas compare as float32, so that rounding does not decide between two that are equal.
        moves = (stations.xyz[:, :2] - points[stations.point]).T
        keys = (own.astype(np.float32) for own in (-area, np.hypot(*moves), *moves))
        best = best_rows(stations.point, len(self.points), *keys)
        best = best[(best != NONE) & (np.append(area, 0)[best] > 0)]
        return _Found(
            streams, gauging, division, tables.select(stations, best), area[best], _members(gauging, best)
        )


def _accumulated(gauging: Gauging, division: Division) -> Floats:
    """Return each label's area in plan, including that of all labels upstream."""
    plain = division.drainage.areas * ~tables.flags(
        len(division.label_of_block), np.array(division.visited, np.int64)
    )
    areas = Groups(division.label_of_block, gauging.count).sums(plain)
    for found in division.map(_areas, division.visited):
        areas[found.label] += found.plan
    place, size = preorder(np.append(NONE, gauging.below[1:]).astype(np.int64))
    areas[0] = 0
    return ragged.range_sums(areas.take(np.argsort(place)), place, place + size)


def _areas(division: BlockDivision, *_: object) -> Areas:
    return division.areas()


def _members(gauging: Gauging, chosen: Ints) -> Members:
    """Return which of the `chosen` stations each label drains through."""
    place, size = preorder(np.append(NONE, gauging.below[1:]).astype(np.int64))
    own = gauging.label.take(chosen)
    label = np.argsort(place).take(ragged.ranges(place.take(own), size.take(own)))
    shape = np.repeat(np.arange(len(own)), size.take(own))
    return Members(
        ragged.offsets_of(np.bincount(label, minlength=gauging.count)), shape.take(stable_order(label))
    )


def _valleys(found: _Found, is_inside: Bools, station: Stations, job: Job) -> Iterator[Lines]:
    """Yield the links of one catchment, joined into lines. Those that reach a seam come last."""
    drainage, gauging, waiting = found.streams.drainage, found.gauging, []
    numbers = np.unique(drainage.blocks_of(np.flatnonzero(is_inside.take(gauging.of_node))))
    for number in sorted({*listed(numbers), *gauging.blocks, int(station.block[0])}):
        links, lines = found.streams.of_block(number, job)
        label = np.where(
            links.node == NONE,
            gauging.of_block(number).of_vertex.take(links.vertex),
            gauging.of_node.take(links.node),
        )
        is_kept = is_inside.take(label) & ~_is_past(links, lines, station)
        if number == station.block[0]:
            (link,), head = station.link, links.head.copy()
            is_kept[link], head[link] = True, NONE
            is_before = (lines.owner != link) | (
                np.arange(len(lines.owner)) <= np.searchsorted(lines.owner, link) + station.step[0]
            )
            links, lines = (
                links._replace(head=head),
                end_to_end(tables.select(lines, is_before), Lines(station.link, station.xyz)),
            )
        kept = np.flatnonzero(is_kept)
        done, rest = _joined(links.tail[kept], links.head[kept], copies(lines, kept, np.arange(len(kept))))
        waiting.append(rest)
        yield done
    links, lines = BlockStreams.joined(waiting)
    yield lines.chained(0 * links.tail, links.tail, links.head)[0]


def _is_past(links: Links, lines: Lines, station: Stations) -> Bools:
    """Flag the links that have the station's own catchment, but lie downstream of it."""
    heights = lines.xyz[np.searchsorted(lines.owner, np.arange(len(links.node))), 2]
    is_climb = (links.head >= CLIMBING) | (links.tail >= CLIMBING)
    is_past: Bools = (
        (links.node == station.node[0]) & (links.node != NONE) & ((heights >= station.xyz[0, 2]) == is_climb)
    )
    return is_past


def _joined(tail: Ints, head: Ints, lines: Lines) -> tuple[Lines, BlockStreams]:
    """Join links away from the seams. Return the lines that are finished, and the others as longer links."""
    is_open = is_on_seam(np.stack([tail, head]))
    inner_tail, inner_head = np.where(is_open, [[_NO_TAIL], [NONE]], [tail, head])
    lines, first, last = lines.chained(0 * tail, inner_tail, inner_head)
    waits = is_open[0].take(first) | is_open[1].take(last)
    rest = np.flatnonzero(waits)
    links = Links.of_nodes(
        rest, np.where(is_open[0], tail, _NO_TAIL)[first[rest]], np.where(is_open[1], head, NONE)[last[rest]]
    )
    return tables.select(lines, ~waits.take(lines.owner)), BlockStreams(
        links, copies(lines, rest, np.arange(len(rest)))
    )
