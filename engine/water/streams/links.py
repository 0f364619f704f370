"""The paths whose catchments have area: the valley edges, and all flow paths downstream of those.

A *link* is a valley edge, from its top down, or the part of a leg (see `routing.legs`) in one block. The
catchment grows along a valley edge, but all of a leg has the catchment of its vertex. The way by which a sink
overflows is made of links too, and all of it has the sink's catchment.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Bools, Floats, Ints, ragged, tables
from ...runtime.job import Job
from ..routing.descents import descents_of, stops_of
from ..routing.drops import Drops, landings
from ..routing.flow_lines import Lines, Track, downstream, end_to_end
from ..routing.legs import ends_of_legs
from ..routing.overflows import Overflows

CLIMBING = 1 << 62  # is added to the name of a vertex where an overflow climbs through it

_CROSSING = 1 << 61  # is added to the name of a place where a leg crosses a seam


def is_on_seam(names: Ints) -> Bools:
    """Return whether links of other blocks may begin or end at each name."""
    plain = names & (CLIMBING - 1)
    on_seam: Bools = (names != NONE) & ((plain < 1 << 32) | (plain >= _CROSSING))
    return on_seam


class Links(NamedTuple):
    """A table of links. The catchment of each is that of a valley edge, of an inner vertex or of a node."""

    side: Ints  # a half-edge of the valley edge, or NONE
    vertex: Ints  # the inner vertex, or the lower end of the valley edge, or NONE
    node: Ints  # the node, or NONE
    tail: Ints  # a name for where it begins, as `Rims.names` gives them, or for where it crosses a seam
    head: Ints  # the same for where it ends, or NONE if that is within an edge
    is_last: Bools  # whether the flow path ends with it

    @classmethod
    def of_nodes(cls, node: Ints, tail: Ints, head: Ints) -> Links:
        return cls(node * 0 + NONE, node * 0 + NONE, node, tail, head, np.zeros(len(node), bool))


class BlockStreams(NamedTuple):
    links: Links
    lines: Lines  # whose owners are the links

    @classmethod
    def joined(cls, parts: Sequence[BlockStreams]) -> BlockStreams:
        firsts = ragged.offsets_of(np.array([len(own.links.side) for own in parts]))
        lines = [own.lines._replace(owner=own.lines.owner + first) for own, first in zip(parts, firsts)]
        return cls(tables.concatenate([own.links for own in parts]), tables.concatenate(lines))

    @property
    def nbytes(self) -> int:
        return sum(column.nbytes for table in self for column in table)


class Streams:
    """onward:     by node: the next one on its path, through the sinks that overflow
    spilling:   the sinks that overflow, one for each pit or void, in order of the blocks of their passes
    """

    def __init__(self, overflows: Overflows) -> None:
        self.overflows, self.drainage = overflows, (drainage := overflows.drainage)
        spilling = np.flatnonzero(
            (overflows.over != NONE) & (overflows.stands_in == np.arange(len(overflows.over)))
        )
        self.spilling = spilling.take(np.argsort(overflows.crossings(spilling)[0], kind="stable"))
        self._spilling_blocks = overflows.crossings(self.spilling)[0]
        ends, outer = drainage.passes.nodes[overflows.over[spilling]], overflows.outer[spilling]
        self.node_of_sink = drainage.sinks.node.take(overflows.stands_in)
        self.onward = drainage.parent.copy()
        last = np.flatnonzero(self.onward == np.arange(len(self.onward), dtype=np.int32))
        last = last[overflows.over.take(drainage.sink.take(last)) != NONE]
        self.onward[last] = self.node_of_sink.take(drainage.sink.take(last))
        self.onward[self.node_of_sink[spilling]] = ends[np.arange(len(ends)), outer]
        self.is_wet = downstream(self.onward, np.flatnonzero(drainage.is_fed))
        self.is_climbed = downstream(drainage.parent, ends[np.arange(len(ends)), 1 - outer])

    def passes_in(self, number: int) -> tuple[Ints, Ints, Ints]:
        """Return the node of each sink that overflows in a block, and its pass's inner and outer end."""
        sinks = self.spilling[slice(*np.searchsorted(self._spilling_blocks, [number, number + 1]))]
        _, inner, outer = self.overflows.crossings(sinks)
        return self.node_of_sink.take(sinks), inner.astype(np.int64), outer.astype(np.int64)

    def of_block(self, number: int, job: Job) -> BlockStreams:
        key = ("streams", self.overflows.key, self.drainage.blocks.key, number)
        return self.drainage.fields.cache.get(key, lambda: _Block(self, number, job).streams())


class _Block:
    def __init__(self, streams: Streams, number: int, job: Job) -> None:
        self._streams, self._drainage, self._number = streams, (drainage := streams.drainage), number
        self._field = field = drainage.fields.load(number, job)
        self._mesh, self._legs, self._first = (
            field.mesh,
            drainage.legs(number, field.mesh),
            drainage.first_node[number],
        )
        self._count, self._rows = len(field.mesh.height), drainage.rims.rows(number)
        self._onward = np.where(self._legs.next < self._count, self._legs.next, np.arange(self._count))
        self._is_passed = np.append(drainage.beyond(number), 0) < 0  # by rim row, and then for NONE
        owners = drainage.owner.take(drainage.rims.vertex[self._rows])
        self._is_owned = field.mesh.rim_row == NONE
        self._is_owned[field.mesh.rim_vertices[owners == np.arange(self._rows.start, self._rows.stop)]] = True
        arrivals = drainage.arrivals(number)
        self._arrivals = tables.select(
            arrivals, streams.is_wet.take(arrivals.node) | streams.is_climbed.take(arrivals.node)
        )
        self._landed = landings(field, self._arrivals.drops(field))

    def streams(self) -> BlockStreams:
        field, mesh, streams = self._field, self._mesh, self._streams
        stops = stops_of(field, descents_of(field))
        row = field.rim_rows(stops)
        stops = stops[~(self._is_passed | np.append(field.exits.leaves, False)).take(row)]
        top, foot = (
            own.astype(np.int64) for own in field.relief.top_and_foot(mesh.start.take(stops), mesh.end(stops))
        )
        nodes, inner, outer = streams.passes_in(self._number)
        is_wet = self._reached(np.append(foot, outer[streams.is_wet.take(nodes)]), streams.is_wet)
        is_wet[top[(self._legs.next.take(top) == foot) & (self._legs.side.take(top) == NONE)]] = False
        # A seam that both blocks slope to is a link of the later one.
        row = field.rim_rows(stops)
        twin = np.where(row == NONE, NONE, self._drainage.rims.twin[self._rows].take(row))
        is_own = (twin < self._rows.start + row) | (twin == NONE) | (self._drainage.outflow.take(twin) == 0)
        parts = [
            self._edges(top[is_own], foot[is_own], stops[is_own]),
            self._legs_from(np.flatnonzero(is_wet), is_whole=False),
            self._arriving(streams.is_wet, is_whole=False),
            self._climbs(
                self._legs_from(np.flatnonzero(self._reached(inner, streams.is_climbed)), is_whole=True)
            ),
            self._climbs(self._arriving(streams.is_climbed, is_whole=True)),
        ]
        over = self._edges(inner, outer, inner * 0 + NONE)
        links = Links.of_nodes(nodes, self._climbing(over.links.tail, nodes), over.links.head)
        return BlockStreams.joined([*parts, over._replace(links=links)])

    def _reached(self, vertices: Ints, by_node: Bools) -> Bools:
        """Flag the block's own vertices that are downstream of some vertices, or of some nodes."""
        ends = ends_of_legs(self._field, self._landed.side)
        has_landed = (ends < self._count) & ~self._is_passed.take(self._field.rim_rows(self._landed.side))
        on_rim = self._mesh.rim_vertices[by_node[self._first :][: len(self._mesh.rim)]]
        front = np.concatenate([vertices, ends[has_landed & by_node.take(self._arrivals.node)], on_rim])
        is_reached: Bools = downstream(self._onward, front) & self._is_owned
        return is_reached

    def _edges(self, top: Ints, foot: Ints, sides: Ints) -> BlockStreams:
        nothing = np.full(len(top), NONE, np.int64)
        links = Links(sides, foot, nothing, self._names(top), self._names(foot), np.zeros(len(top), bool))
        return BlockStreams(
            links, Lines(np.arange(len(top)).repeat(2), self._mesh.xyz(np.column_stack([top, foot]).ravel()))
        )

    def _legs_from(self, vertices: Ints, *, is_whole: bool) -> BlockStreams:
        legs, row = self._legs, self._mesh.rim_row.take(vertices)
        onward, node = legs.next.take(vertices), np.where(row == NONE, NONE, self._first + row)
        escape = self._first + len(self._mesh.rim) + onward.astype(np.int64) - self._count
        head, lines = self._traced(
            self._mesh.xyz(vertices), legs.first_drops(self._field, vertices), escape, is_whole
        )
        is_last = (onward == vertices) | (
            (onward >= self._count) & (onward < self._count + self._field.exits.leaves.sum())
        )
        own = self._first + legs.node.take(vertices).astype(np.int64)
        node = np.where(is_whole | (onward == vertices), own, node)
        links = Links(
            row * 0 + NONE,
            np.where(node == NONE, vertices, NONE),
            node,
            self._names(vertices),
            np.where(onward == vertices, NONE, head),
            is_last,
        )
        return BlockStreams(links, lines)

    def _arriving(self, by_node: Bools, *, is_whole: bool) -> BlockStreams:
        field = self._field
        sides = self._mesh.rim.take(self._arrivals.row)
        arrivals = tables.select(
            self._arrivals, by_node.take(self._arrivals.node) & (is_whole | (field.flux.take(sides) < 0))
        )
        node, start = (
            arrivals.node.astype(np.int64),
            self._mesh.on_sides(self._mesh.rim.take(arrivals.row), 1 - arrivals.along),
        )
        head, lines = self._traced(start, arrivals.drops(field), node, is_whole)
        links = Links.of_nodes(node, self._crossings(node, arrivals.row), head)
        is_last = self._drainage.parent.take(node) - self._first - len(self._mesh.rim)
        return BlockStreams(
            links._replace(is_last=(head == NONE) & (is_last >= 0) & (is_last < field.exits.leaves.sum())),
            lines,
        )

    def _traced(self, start: Floats, first: Drops, escape: Ints, is_whole: bool) -> tuple[Ints, Lines]:
        """Return `Links.head` and the lines of some legs. With `is_whole`, they go on down a valley edge."""
        field, own, side = self._field, np.arange(len(start)), landings(self._field, first).side
        row, end = field.rim_rows(side), ends_of_legs(field, side)
        goes_on = self._is_passed.take(row)
        at_vertex = np.flatnonzero((side < 0) | (is_whole & ~goes_on & (end < self._count)))
        head = np.where(goes_on, self._crossings(escape, row), NONE)
        head[at_vertex] = self._names(end.take(at_vertex))
        between = Track.of_drops(field, own, first).lines
        return head, end_to_end(
            Lines(own, start), between, Lines(at_vertex, self._mesh.xyz(end.take(at_vertex)))
        )

    def _climbs(self, down: BlockStreams) -> BlockStreams:
        """Reverse some links, whose nodes may be any on their paths, into the overflows of their sinks."""
        node = self._streams.node_of_sink.take(self._drainage.sink.take(down.links.node))
        links = Links.of_nodes(
            node, self._climbing(down.links.head, node), self._climbing(down.links.tail, node)
        )
        return BlockStreams(links, end_to_end(tables.select(down.lines, slice(None, None, -1))))

    def _climbing(self, names: Ints, node: Ints) -> Ints:
        """Only at the pit itself does an overflow join the streams that come down."""
        sinks, own = self._drainage.sinks, self._drainage.sink.take(node)
        is_here = sinks.block.take(own) == self._number
        is_pit = is_here & (names == self._names(sinks.vertex.take(own) * is_here))
        return np.where(is_pit | (names == NONE), names, names + CLIMBING)

    def _names(self, vertices: Ints) -> Ints:
        return self._drainage.rims.names(self._number, self._mesh, vertices)

    def _crossings(self, escape: Ints, row: Ints) -> Ints:
        """Return a name for where each escape crosses a seam, which both blocks agree on."""
        edge = np.maximum(
            self._rows.start + row.astype(np.int64), self._drainage.rims.twin[self._rows].take(row)
        )
        names: Ints = _CROSSING + (escape << 28) + edge
        return names
