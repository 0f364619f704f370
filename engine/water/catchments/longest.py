"""The longest flow path in each catchment, among those that begin at a vertex.

The lengths of the legs are summed along the forest of nodes, so no whole path is traced but the longest.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Bools, Floats, Ints, hashing, ragged, tables
from ...arrays.graphs import path_sums
from ...arrays.groups import Groups, best_rows
from ...runtime.job import Job
from ...runtime.limits import LIMITS
from ...terrain.overlay import Segments
from ...terrain.space import Points, as_points, rounding
from ..divides.division import Division
from ..divides.outlines import Members
from ..routing.field import HAIR
from ..routing.flow_lines import Lines, in_batches
from ..routing.tracing import Starts, trickles
from ..streams.block_paths import BlockPaths, LegParts
from ..streams.forest import Streams
from ..streams.snapping import nearest_on

_PATHS_A_BATCH = 64  # few, as each may cross the terrain


class Sources(NamedTuple):
    """A table of vertices at which paths begin."""

    label: Ints
    node: Ints  # the first on its path
    length: Floats  # to that node, or in the end to where it leaves all labelled ground
    block: Ints
    vertex: Ints

    def longest(self, group: Ints, count: int) -> Sources:
        rows = best_rows(group, count, -self.length)
        return tables.select(self, rows[rows != NONE])


class _NodeLengths(NamedTuple):
    """A table of parts of the way from a node to the next. An escape has one in each block on its way."""

    node: Ints
    length: Floats
    height: Floats  # at which it begins, which puts one node's parts in order
    is_cut: Bools  # whether it ends at the outline

    @classmethod
    def whole(cls, node: Ints, length: Floats) -> _NodeLengths:
        return cls(node, length, np.full(len(node), np.inf), np.zeros(len(node), bool))

    def sums(self, count: int) -> Floats:
        """Leave out the parts after a node's last that is cut."""
        last = Groups(self.node[self.is_cut], count).minima(self.height[self.is_cut], -np.inf)
        return Groups(self.node, count).sums(self.length * (self.height >= last.take(self.node)))


def furthest_sources(streams: Streams, division: Division, outline: Segments | None, job: Job) -> Sources:
    """Return the source of each label's longest path. Paths end where they last meet any `outline`."""
    nothing, count = np.empty(0, np.int64), len(streams.onward)
    found = [
        (
            Sources(nothing, nothing, np.empty(0), nothing, nothing),
            _NodeLengths.whole(nothing, np.empty(0)),
        )
    ]
    found += job.progress.checking(
        job.executor.map(partial(_of_block, streams, division, outline, job), division.labelled)
    )
    sources = tables.concatenate([own for own, _ in found])
    lengths = tables.concatenate([own for _, own in found]).sums(count)
    lengths *= division.labelling.of_node > 0  # since blocks also give the passes downstream of all labels
    # An overflow climbs from its pit, whose own length is all that of its pass.
    at_pits, (inner, _) = streams.node_of_sink.take(streams.spilling), streams.pass_nodes(streams.spilling)
    lengths[at_pits] += path_sums(streams.drainage.parent, lengths * ~tables.flags(count, at_pits)).take(
        inner
    )
    sources = sources._replace(length=sources.length + path_sums(streams.onward, lengths).take(sources.node))
    return sources.longest(sources.label, division.labelling.count)


def longest_to_points(
    streams: Streams, sources: Sources, members: Members, points: Floats, job: Job
) -> Floats:
    """Return for each pour point the length of the path from its catchment's furthest source, or 0."""
    sizes, lengths = np.diff(members.offsets).take(sources.label), np.zeros(len(points))
    shape = members.shape.take(ragged.ranges(members.offsets.take(sources.label), sizes))
    sources = tables.select(sources, np.arange(len(sizes)).repeat(sizes)).longest(shape, len(points))
    shape, surface = np.unique(shape), streams.drainage.blocks.surface
    for rows in in_batches(len(shape), job, _PATHS_A_BATCH):
        starts = Starts.at(sources.block[rows], sources.vertex[rows])
        owner, xyz = lines = trickles(streams.overflows, starts, job, is_drawn=True).track.lines
        steps, near = lines.steps(surface.measure), as_points(*(xyz[:, :2] - points[shape[rows[owner]]]).T)
        along, distance = nearest_on(near[:-1], np.where(steps > 0, near[1:], near[:-1]))
        last = best_rows(owner[:-1], len(rows), np.maximum(distance, rounding(surface.extent)))
        before, first = np.append(0, np.cumsum(steps)), np.searchsorted(owner, np.arange(len(rows)))
        lengths[shape[rows]] = before[last] + (along * steps)[last] - before[first]
    return lengths


def _of_block(
    streams: Streams, division: Division, outline: Segments | None, job: Job, number: int
) -> tuple[Sources, _NodeLengths]:
    """Return the furthest source for each label and node, and the lengths that the block adds to nodes."""
    paths, of_node = BlockPaths(streams, number, job), division.labelling.of_node
    label = division.labelling.of_block(number).of_vertex
    mesh, legs, leg = paths.mesh, paths.legs, np.zeros(len(label))
    vertices = np.flatnonzero((label > 0) & paths.is_owned & (legs.next != np.arange(len(label))))
    is_outside = np.append(label, of_node[streams.drainage.nodes_of(number)][len(mesh.rim) :]) == 0
    for some in ragged.slices(len(vertices), LIMITS.water_chunk_rows):
        own = vertices[some]
        leg[own] = _lengths(
            paths, *paths.legs_from(own), is_outside.take(legs.next.take(own)), outline
        ).length
    is_node, on_rim = mesh.rim_row != NONE, mesh.rim_vertices
    to_node = np.append(path_sums(np.where(is_node, NONE, paths.onward), leg * ~is_node), 0)
    parts, lines = paths.legs_arriving(of_node.take(paths.arrivals.node) > 0)
    over_passes = (
        to_node.take(paths.inner) + mesh.lengths(paths.inner, paths.outer) + to_node.take(paths.outer)
    )
    lengths = [
        _lengths(paths, parts, lines, of_node.take(streams.drainage.parent.take(parts.node)) == 0, outline),
        _NodeLengths.whole(paths.arrivals.node, to_node.take(paths.landing)),
        _NodeLengths.whole(
            paths.nodes_of(on_rim), leg.take(on_rim) + to_node.take(paths.onward.take(on_rim))
        ),
        _NodeLengths.whole(streams.node_of_sink.take(paths.sinks), over_passes),
    ]
    sources = Sources(
        label[vertices], paths.nodes_of(vertices), to_node[vertices], vertices * 0 + number, vertices
    )
    chosen, group = hashing.distinct([sources.label, sources.node])
    return sources.longest(group, len(chosen)), tables.concatenate(lengths)


def _lengths(
    paths: BlockPaths, parts: LegParts, lines: Lines, is_last: Bools, outline: Segments | None
) -> _NodeLengths:
    """Measure some legs. Those that leave the catchment end where they last meet `outline`."""
    owner, xyz = paths.down_valleys(parts, lines)
    steps = Lines(owner, xyz).steps(paths.mesh.surface.measure)
    first = np.searchsorted(owner, np.arange(len(is_last)))
    found = _NodeLengths(
        parts.node, Groups(owner[1:], len(first)).sums(steps), xyz[first, 2], np.zeros(len(first), bool)
    )
    if outline:
        near = tables.select(outline, outline.near(paths.streams.drainage.blocks.extent_of(paths.number)))
        rows, points = np.flatnonzero((steps > 0) & is_last.take(owner[1:])), as_points(xyz[:, 0], xyz[:, 1])
        share = _last_crossings(points.take(rows), points.take(rows + 1), near)
        rows, share, before = rows[share >= 0], share[share >= 0], np.append(0, np.cumsum(steps))
        cut = owner.take(rows)
        found.length[cut], found.is_cut[cut] = before[rows] + share * steps[rows] - before[first[cut]], True
    return found


def _last_crossings(start: Points, end: Points, segments: Segments) -> Floats:
    """Return the last fraction of each step at which it crosses any of some segments, or -1."""
    last, across = np.empty(len(start)), (segments.tail - segments.head).conj()
    for some in ragged.slices(len(start), LIMITS.candidate_pairs // (len(across) + 1) + 1):
        step, gap = (end - start)[some, None], segments.head - start[some, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            share, along = np.array([(gap * across).imag, (gap * step.conj()).imag]) / (step * across).imag
        last[some] = np.where(
            (np.abs(share - 0.5) <= 0.5 + HAIR) & (np.abs(along - 0.5) <= 0.5 + HAIR), np.abs(share), -1
        ).max(axis=1, initial=-1)
    return last
