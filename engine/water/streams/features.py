"""The layers of the `streams` job: reaches, their sub-basins, and the raster of contributing area."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array, Floats, tables
from ...arrays.graphs import path_sums, subtree_sums
from ...arrays.groups import Groups
from ...arrays.scratch import ScratchTable
from ...errors import option
from ...features.batch import Batch
from ...features.unanswered import UnansweredPoints
from ...runtime.job import Job
from ...terrain.measure import format_area, unwrapped
from ...terrain.space import rounding
from ...terrain.surface import Surface
from ...terrain.terrain import OpenTerrain
from ..divides.division import Division, Relabelled
from ..divides.seam_outlines import outline
from ..divides.statistics import Statistics, areas_of, statistics_of
from ..rasters import SampleValues
from ..routing.flow_lines import Lines
from ..routing.prepared import Routing
from .arcs import StreamChains, stream_chains
from .block_paths import BlockPaths
from .forest import Streams
from .gauging import Gauging
from .reaches import Reaches, cuts_at
from .snapping import near_terrain, report_moves


def _no_area(heights: Array) -> Array:
    return np.full(heights.shape, np.nan, np.float32)


_AREAS = SampleValues("accumulation", "float32", np.fmin, _no_area)


class _Network(NamedTuple):
    """The reaches are in order of their ids, from the outlets up. The label of a sub-basin is its id."""

    segments: ScratchTable
    reaches: Reaches
    columns: dict[str, Array]  # those that need no division of the terrain
    division: Division


@dataclass(frozen=True, eq=False)
class StreamFeatures:
    terrain: OpenTerrain
    points: Floats | None  # [point, x or y]
    radius: float  # the snap distance, or 0 for no limit
    least_area: float | None
    routing: Routing
    has_basins: bool

    def lines(self, job: Job) -> Iterator[Batch]:
        segments, reaches, found, division = job.once(self._network)
        areas = job.once(self._statistics).area if self.has_basins else areas_of(division)
        columns = _numbers(reaches) | {"area": subtree_sums(reaches.next, areas[1:])}
        columns |= {"strahler": reaches.strahler(), "shreve": reaches.shreve(), **found}
        surface = division.drainage.blocks.surface
        for some, lines, _ in job.progress.checking(reaches.lines(segments, rounding(surface.extent))):
            yield from lines.batches(surface.measure, {name: own[some] for name, own in columns.items()})

    def basins(self, job: Job) -> Iterator[Batch]:
        (_, reaches, _, division), found = job.once(self._network), job.once(self._statistics)
        found = tables.select(found, slice(1, None))
        columns = _numbers(reaches) | {
            "area": found.area,
            "total_area": subtree_sums(reaches.next, found.area),
        }
        columns |= found.columns()
        with job.progress.stage_until(0.9):
            store = outline(division, None, job)
        yield from store.batches(lambda ids: {name: own[ids - 1] for name, own in columns.items()})

    def accumulation(self, job: Job) -> Iterator[Batch]:
        streams = job.once(self._streams)
        numbers = streams.drainage.rims.numbers
        with job.progress.stage_until(1):
            found = job.executor.map(lambda number: _accumulation(BlockPaths(streams, number, job)), numbers)
            yield from _AREAS.windows_of_some(
                streams.drainage.blocks, numbers, job.progress.each(found, len(numbers))
            )

    def _streams(self, job: Job) -> Streams:
        with job.progress.stage(0, 0.5):
            return self.routing.on(self.terrain, job).derived(Streams)

    def _statistics(self, job: Job) -> Statistics:
        with job.progress.stage_until(0.95):
            return statistics_of(job.once(self._network).division)

    def _network(self, job: Job) -> _Network:
        streams = job.once(self._streams)
        surface, least = streams.drainage.blocks.surface, self.least_area or streams.readable_area()
        if not self.least_area:
            job.progress.inform(
                f"Streams begin at an area of {format_area(least, surface.crs)}. Choose another with "
                f"{option('min_area')}."
            )
        with job.progress.stage_until(0.65):
            chains = stream_chains(streams, least, job)
        if not len(chains.next) and streams.drainage.rims.numbers:
            job.progress.warn(
                f"{surface.name} has no stream that drains {format_area(least, surface.crs)}: water gathers "
                f"in no valley from that much ground. Give a smaller {option('min_area')}."
            )
        reaches = self._cut_at_points(chains, surface, job)
        columns, starts = _measures(reaches, chains.segments, streams, job), reaches.starts(chains.segments)
        order = np.lexsort(
            [*starts.T, columns["length"].astype(np.float32), columns["distance"].astype(np.float32)]
        )
        reaches, columns = reaches.in_order(order), {name: own[order] for name, own in columns.items()}
        with job.progress.stage_until(0.85):
            return _Network(
                chains.segments, reaches, columns, _sub_basins(reaches, chains.segments, streams, job)
            )

    def _cut_at_points(self, chains: StreamChains, surface: Surface, job: Job) -> Reaches:
        given = (
            np.empty((0, 2))
            if self.points is None
            else unwrapped(surface.measure, surface.extent, self.points)
        )
        points = given if self.radius else near_terrain(given, surface)
        cuts, distances = cuts_at(chains, points, self.radius or math.inf, surface.measure, job)
        reaches, unanswered = Reaches.of(chains, cuts), UnansweredPoints("reach", given)
        near = np.count_nonzero(~np.isnan(points).any(axis=1))
        far = f"not within {self.radius:g} of a stream (give a larger {option('snap')})"
        unanswered.add("outside the terrain", unanswered.placed - near)
        unanswered.add(far if self.radius else "near no stream", near - len(distances))
        repeated = len(distances) - np.count_nonzero(reaches.point != NONE)
        unanswered.add("at the same place on a stream as an earlier one", repeated)
        if self.points is not None:
            unanswered.report(surface.name, job)
        report_moves(distances, self.radius, surface, job)
        return reaches


def _warn_of_sea(share: float, job: Job) -> None:
    if share >= 0.01:
        job.progress.warn(
            f"{share:.0%} of the streams' length is on level ground at the height 0, where rivers run on and "
            f"join. If that is the sea, set {option('nodata')} to 0, so that they end at the coast."
        )


def _numbers(reaches: Reaches) -> dict[str, Array]:
    others = {
        name: np.ma.masked_equal(own + 1, 0)
        for name, own in (("next", reaches.next), ("point", reaches.point))
    }
    return {"id": np.arange(len(reaches.next), dtype=np.int64) + 1, **others}


def _measures(reaches: Reaches, segments: ScratchTable, streams: Streams, job: Job) -> dict[str, Array]:
    surface, levels = streams.drainage.blocks.surface, streams.overflows.lake_levels()
    length, drop, ponded, at_sea = np.zeros((4, len(reaches.next)))
    for some, (owner, xyz), sink in reaches.lines(segments, rounding(surface.extent)):
        steps = Lines(owner, xyz).steps(surface.measure)
        by_reach = Groups(owner[1:], some.stop - some.start)
        low, high = np.sort([xyz[:-1, 2], xyz[1:, 2]], axis=0)
        wet = np.clip(levels.take(sink[1:]) - low, 0, high - low + 1) / np.maximum(high - low, 1e-300)
        length[some], ponded[some] = by_reach.sums(steps), by_reach.sums(steps * np.minimum(wet, 1))
        drop[some], at_sea[some] = Lines(owner, xyz).drops(), by_reach.sums(steps * (low == 0) * (high == 0))
    _warn_of_sea(at_sea.sum() / (length.sum() or 1), job)
    below = path_sums(reaches.next, length)
    return {
        "length": length,
        "drop": drop,
        "distance": np.append(below, 0).take(reaches.next),
        "ponded": ponded / length,
    }


def _sub_basins(reaches: Reaches, segments: ScratchTable, streams: Streams, job: Job) -> Division:
    gauging = Gauging(streams, reaches.gauges(segments), job, as_streams=True)
    # Successive reaches may end on one leg, and so have one catchment. It goes to the upper, whose id is
    # greater.
    ids = np.zeros(gauging.count, np.int32)
    ids[gauging.label] = np.arange(len(reaches.next)) + 1
    labelling = Relabelled(gauging, ids.take(gauging.first_of(gauging.label)), len(reaches.next) + 1)
    return Division(streams.drainage, labelling, gauging.blocks, job)


def _accumulation(paths: BlockPaths) -> Array:
    """Return the approximate contributing area at each sample of a block.

    Where an overflow climbs, that is its sink's whole area, less what would come down from the pass.
    """
    streams, mesh, areas, nodes = paths.streams, paths.mesh, paths.accumulation.copy(), paths.arrivals.node
    climbed = np.flatnonzero(paths.is_climbed)
    above = climbed[paths.onward.take(climbed) != climbed]
    arriving = streams.is_climbed.take(nodes) & (paths.landing != NONE)
    areas[climbed] = streams.totals(paths.sinks_of(paths.nodes_of(climbed)))
    areas[paths.onward.take(above)] -= paths.accumulation.take(above)
    areas[paths.landing[arriving]] -= streams.accumulation.take(nodes[arriving])
    values = np.where(is_used := mesh.is_used(), areas, np.nan).astype(np.float32)
    return _AREAS.of_vertices(
        streams.drainage.blocks, paths.number, _AREAS.unsplit(values, mesh.tie, is_used)
    )
