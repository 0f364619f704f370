"""The streams of a block that drain at least some area, as straight segments.

Which legs those are rests on the approximate areas of `Streams.accumulation`. They only grow downstream, so
the streams are connected. Each segment says where to gauge it, which gives its exact catchment.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array, Bools, Floats, Ints, ragged
from ...runtime.job import Job
from ..routing.flow_lines import Lines
from .block_paths import BlockPaths, LegParts, joined
from .forest import Streams
from .gauging import Gauges

SEGMENT = np.dtype(
    [
        ("xyz", np.float64, (2, 3)),  # of its start and its end
        ("shares", np.float64, (2,)),  # on a valley edge, how far down that those are
        ("area", np.float32),  # approximate
        ("sink", np.int32),  # the one whose lake it may lie under
        *((name, np.int32) for name in ("block", "side", "vertex", "node", "climber")),  # as in `Gauges`
    ]
)
_MARGIN = 1e-11  # of an edge: a gauge is this far above a confluence, and so misses the other stream


def gauges_at(segments: Array, along: Floats) -> Gauges:
    """Return the gauge just before the fraction `along` of each segment."""
    start, end = segments["shares"].T
    share = np.where(along == 1, end, start + along * (end - start))
    share = np.where(share == 1, 1, np.clip(share - np.sign(end - start) * _MARGIN, 0, 1))
    block, side, vertex, node, climber = (segments[name].astype(np.int64) for name in Gauges._fields[:-1])
    return Gauges(block, side, vertex, node, climber, share)


def points_at(segments: Array, along: Floats) -> Floats:
    start, end = segments["xyz"][:, 0], segments["xyz"][:, 1]
    return np.where(along[:, None] == 1, end, start + along[:, None] * (end - start))


class BlockSegments(NamedTuple):
    """The segments run downhill, other than those over passes, and are in order along each leg."""

    parts: LegParts
    is_pass: Bools  # by part
    ends_in: Ints  # by part: the sink to which its end drains
    top: Ints  # by part: the name of the top of its valley edge, or NONE
    offsets: Ints  # by part: of its segments. The last is on its valley edge, if it has one
    segments: Array

    @property
    def nbytes(self) -> int:
        return sum(column.nbytes for column in (*self.parts, *self[1:]))


def segments_of(streams: Streams, least: float, number: int, job: Job) -> BlockSegments:
    paths, least = BlockPaths(streams, number, job), least * (1 - 1e-9)  # so that rounding decides no tie
    has_leg = paths.is_owned & (paths.legs.next != np.arange(len(paths.onward)))
    vertices = np.flatnonzero(has_leg & (paths.is_climbed | (paths.is_wet & (paths.accumulation >= least))))
    of_legs = _areas(
        paths, paths.nodes_of(vertices), paths.accumulation.take(vertices), paths.is_climbed.take(vertices)
    )
    nodes = paths.arrivals.node
    of_arrivals = _areas(paths, nodes, streams.accumulation.take(nodes), streams.is_climbed.take(nodes))
    is_entering = (streams.is_wet.take(nodes) | streams.is_climbed.take(nodes)) & (
        paths.field.flux.take(paths.mesh.rim.take(paths.arrivals.row)) < 0
    )
    of_arrivals = of_arrivals * is_entering
    of_passes = streams.totals(paths.sinks) * streams.is_wet.take(streams.node_of_sink.take(paths.sinks))
    parts, lines = joined(
        [
            paths.legs_from(vertices[of_legs >= least]),
            paths.legs_arriving(of_arrivals >= least),
            paths.passes(of_passes >= least),
        ]
    )
    areas, outer = np.concatenate([of_legs, of_arrivals, of_passes]), paths.outer[of_passes >= least]
    is_pass = np.arange(len(parts.sink)) >= len(parts.sink) - len(outer)
    ends_in = np.append(parts.sink[~is_pass], paths.sinks_of(paths.nodes_of(outer)))
    top, part, segments = _cut_up(paths, parts, lines)
    is_falling = segments["xyz"][:, 1, 2] < segments["xyz"][:, 0, 2]
    segments["area"] = areas[areas >= least][part]
    segments["sink"] = np.where(is_falling & ~parts.is_climbed[part], ends_in[part], parts.sink[part])
    return BlockSegments(
        parts, is_pass, ends_in, top, ragged.offsets_of(np.bincount(part, minlength=len(top))), segments
    )


def _areas(paths: BlockPaths, nodes: Ints, downhill: Floats, is_climbed: Bools) -> Floats:
    """Return the approximate area of some legs as streams. `downhill` is what would come down them."""
    streams, sinks = paths.streams, paths.sinks_of(nodes)
    totals = streams.totals(sinks) * streams.is_wet.take(streams.node_of_sink.take(sinks))
    return np.where(is_climbed, totals - downhill, downhill)


def _cut_up(paths: BlockPaths, parts: LegParts, lines: Lines) -> tuple[Ints, Ints, Array]:
    """Return `BlockSegments.top`, the part of each segment, and the segments."""
    mesh, on_valley = paths.mesh, np.flatnonzero(parts.side != NONE)
    sides = parts.side.take(on_valley)
    top, foot = paths.field.relief.top_and_foot(mesh.start.take(sides).astype(np.int64), mesh.end(sides))
    owner, xyz = paths.down_valleys(parts, lines)
    starts = np.flatnonzero(np.diff(owner) == 0)
    part, segments = owner.take(starts), np.zeros(len(starts), SEGMENT)
    segments["xyz"] = xyz[starts[:, None] + np.arange(2)]
    segments["block"], segments["side"] = paths.number, NONE
    segments["vertex"], segments["node"] = parts.vertex.take(part), parts.node.take(part)
    segments["climber"] = np.where(parts.is_climbed, parts.sink, NONE).take(part)
    last = np.searchsorted(part, on_valley, "right") - 1
    segments["side"][last], segments["vertex"][last], segments["node"][last] = sides, foot, NONE
    segments["shares"][last] = np.column_stack([parts.share.take(on_valley), np.ones(len(last))])
    segments["climber"][last] = np.where(
        paths.is_climbed.take(foot), paths.sinks_of(paths.nodes_of(foot)), NONE
    )
    names = np.full(len(parts.side), NONE, np.int64)
    names[on_valley] = paths.names(top)
    return names, part, segments
