"""The legs of one block that carry streams, with their geometry.

A leg (see `routing.legs`) may cross triangles, and may then run down a valley edge. All of the first part has
the catchment of the leg's vertex. Along the valley edge, the catchment grows.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Bools, Floats, Ints, ragged, tables
from ...arrays.graphs import subtree_sums
from ...arrays.groups import Groups
from ...arrays.tables import Table
from ...runtime.job import Job
from ...terrain.half_edges import edge_keys
from ..routing.descents import descents_of, stops_of
from ..routing.drops import Drops, landings
from ..routing.field import Field
from ..routing.flow_lines import Lines, Track, downstream, end_to_end
from ..routing.legs import ends_of_legs
from .forest import Streams

_CROSSING = 1 << 61  # is added to the name of a place where a leg crosses a seam


def is_on_seam(names: Ints) -> Bools:
    """Return whether legs of other blocks may begin or end at each name."""
    on_seam: Bools = (names != NONE) & ((names < 1 << 32) | (names >= _CROSSING))
    return on_seam


class LegParts(NamedTuple):
    """A table of legs, or of their parts in this block. The edge over a sink's pass counts as one too."""

    vertex: Ints  # the inner vertex whose catchment it has, or NONE
    node: Ints  # or else the node
    sink: Ints  # the one whose water it carries
    is_climbed: Bools
    tail: Ints  # a name for where it begins, as `Rims.names` gives them, or for where it crosses a seam
    head: Ints  # the same for where it ends, or NONE if it leaves the terrain across an edge
    side: Ints  # a half-edge of the valley edge down which it ends, or NONE
    share: Floats  # how far down that edge it joins


class BlockPaths:
    """onward: by vertex: the next one on its path, or itself if that is not in the block
    owners: by rim row: the node of that vertex in the block that owns it
    sinks:  those that overflow in this block, each from a vertex in `inner` to one in `outer`
    """

    def __init__(self, streams: Streams, number: int, job: Job) -> None:
        self.streams, self.number, drainage = streams, number, streams.drainage
        self.field = field = drainage.fields.load(number, job)
        self.mesh, self.legs = field.mesh, drainage.legs(number, field.mesh)
        self.first, self._count = int(drainage.first_node[number]), len(field.mesh.height)
        self.onward = np.where(self.legs.next < self._count, self.legs.next, np.arange(self._count))
        self._rows, self.beyond = drainage.rims.rows(number), np.append(drainage.beyond(number), 0)
        owners = drainage.owner.take(drainage.rims.vertex[self._rows])
        self.owners = drainage.nodes_at(owners)
        self.is_owned = field.mesh.rim_row == NONE
        self.is_owned[field.mesh.rim_vertices[owners == np.arange(self._rows.start, self._rows.stop)]] = True
        self.arrivals = drainage.arrivals(number)
        landed = landings(field, self.arrivals.drops(field)).side
        ends = ends_of_legs(field, landed)
        # By arrival: the vertex at which it ends, or NONE if it goes on or leaves.
        self.landing = np.where(
            (ends < self._count) & (self.beyond.take(field.rim_rows(landed)) >= 0), ends, NONE
        )
        self.sinks, self.inner, self.outer = streams.passes_in(number)

    @cached_property
    def valleys(self) -> Ints:
        """One half-edge of each valley edge, including those on seams that take water only from beyond."""
        field, rim = self.field, self.mesh.rim
        stops = stops_of(field, descents_of(field))
        stops = stops[~((self.beyond < 0) | np.append(field.exits.leaves, False)).take(field.rim_rows(stops))]
        return np.append(stops, rim[(field.flux.take(rim) == 0) & (self.beyond[:-1] > 0)])

    @cached_property
    def is_wet(self) -> Bools:
        """By vertex: whether its catchment has any area."""
        is_wet, spilled = self.streams.is_wet, self.streams.node_of_sink.take(self.sinks)
        return self._reached(
            np.append(self.field.foot(self.valleys), self.outer[is_wet.take(spilled)]), is_wet
        )

    @cached_property
    def is_climbed(self) -> Bools:
        return self._reached(self.inner, self.streams.is_climbed)

    @cached_property
    def accumulation(self) -> Floats:
        """By vertex: the approximate area that drains down to it."""
        streams, on_rim, has_landed = self.streams, self.mesh.rim_vertices, self.landing != NONE
        inflows = np.append(
            streams.accumulation.take(self.arrivals.node[has_landed]), streams.totals(self.sinks)
        )
        areas = Groups(np.append(self.landing[has_landed], self.outer), self._count).sums(inflows)
        areas += self.mesh.vertex_areas()
        areas[on_rim] = streams.accumulation.take(self.owners)
        return subtree_sums(np.where(self.mesh.rim_row.take(self.onward) == NONE, self.onward, NONE), areas)

    def nodes_of(self, vertices: Ints) -> Ints:
        """Return the first node on the path from each of some vertices."""
        return self.legs.node.take(vertices).astype(np.int64) + self.first

    def sinks_of(self, nodes: Ints) -> Ints:
        return self.streams.overflows.representative.take(self.streams.drainage.sink.take(nodes))

    def names(self, vertices: Ints) -> Ints:
        return self.streams.drainage.rims.names(self.number, self.mesh, vertices)

    def legs_from(self, vertices: Ints) -> tuple[LegParts, Lines]:
        """Return the legs of some vertices, and their points as far as any valley edge."""
        first, nodes = self.legs.first_drops(self.field, vertices), self.nodes_of(vertices)
        escape = (
            self.legs.next.take(vertices).astype(np.int64) - self._count + self.first + len(self.mesh.rim)
        )
        is_node = (self.mesh.rim_row.take(vertices) != NONE) | (self.legs.next.take(vertices) == vertices)
        ends, lines = self._traced(self.mesh.xyz(vertices), vertices, first, escape)
        sources = np.where(is_node, NONE, vertices), np.where(is_node, nodes, NONE)
        return LegParts(
            *sources, self.sinks_of(nodes), self.is_climbed.take(vertices), self.names(vertices), *ends
        ), lines

    def legs_arriving(self, is_wanted: Bools) -> tuple[LegParts, Lines]:
        """Do the same for some of the `arrivals`, other than those that land on the seam itself."""
        sides = self.mesh.rim.take(self.arrivals.row)
        arrivals = tables.select(self.arrivals, is_wanted & (self.field.flux.take(sides) < 0))
        nodes = arrivals.node.astype(np.int64)
        start = self.mesh.on_sides(self.mesh.rim.take(arrivals.row), 1 - arrivals.along)
        ends, lines = self._traced(start, nodes * 0 + NONE, arrivals.drops(self.field), nodes)
        is_climbed, tail = self.streams.is_climbed.take(nodes), self._crossings(nodes, arrivals.row)
        return LegParts(nodes * 0 + NONE, nodes, self.sinks_of(nodes), is_climbed, tail, *ends), lines

    def passes(self, is_wanted: Bools) -> tuple[LegParts, Lines]:
        """Do the same for the edges over the passes of some of the `sinks`.

        One that rises along a valley edge is given as a climbed leg, which runs down from the outer vertex.
        """
        sinks, inner, outer = self.sinks[is_wanted], self.inner[is_wanted], self.outer[is_wanted]
        nodes = self.streams.node_of_sink.take(sinks).astype(np.int64)
        rises = self.field.relief.is_lower(inner, outer)
        is_climbed = rises & (self._valley_of(edge_keys(inner, outer)) != NONE)
        tail, head = np.where(is_climbed, [outer, inner], [inner, outer])
        ends, lines = self._traced(self.mesh.xyz(tail), tail, Drops(~head, head * 0.0), nodes)
        return LegParts(nodes * 0 + NONE, nodes, sinks, is_climbed, self.names(tail), *ends), lines

    def down_valleys(self, parts: LegParts, lines: Lines) -> Lines:
        """Carry the lines of some legs on down their valley edges."""
        on_valley = np.flatnonzero(parts.side != NONE)
        return end_to_end(lines, Lines(on_valley, self.mesh.xyz(self.field.foot(parts.side.take(on_valley)))))

    def _reached(self, vertices: Ints, by_node: Bools) -> Bools:
        """Flag the vertices that are downstream of some vertices, or of some nodes."""
        landed = self.landing[(self.landing != NONE) & by_node.take(self.arrivals.node)]
        return downstream(
            self.onward,
            np.concatenate([vertices, landed, self.mesh.rim_vertices[by_node.take(self.owners)]]),
        )

    def _traced(
        self, start: Floats, vertices: Ints, first: Drops, escape: Ints
    ) -> tuple[tuple[Ints, Ints, Floats], Lines]:
        """Return the `head`, `side` and `share` of some legs, and their lines."""
        field, own, landed = self.field, np.arange(len(start)), landings(self.field, first)
        row, end = field.rim_rows(landed.side), ends_of_legs(field, landed.side)
        goes_on = self.beyond.take(row) < 0
        head = np.where(end < self._count, self.names(np.minimum(end, self._count - 1)), NONE)
        edge, share = joining(field, vertices, first, landed)
        valley = self._valley_of(edge)
        at_vertex = np.flatnonzero((landed.side < 0) & (valley == NONE) & (end != vertices))
        lines = end_to_end(
            Lines(own, start),
            Track.of_drops(field, own, first).lines,
            Lines(at_vertex, self.mesh.xyz(end.take(at_vertex))),
        )
        return (
            np.where(goes_on, self._crossings(escape, row), head),
            valley,
            share,
        ), lines

    def _valley_of(self, edges: Ints) -> Ints:
        """Return the half-edge in `valleys` of each of some edges, or NONE."""
        keys = edge_keys(self.mesh.start.take(self.valleys), self.mesh.end(self.valleys))
        return np.append(self.valleys, NONE).take(tables.find(keys, edges))

    def _crossings(self, escape: Ints, row: Ints) -> Ints:
        """Return a name for where each escape crosses a seam, which both blocks agree on."""
        twin = self.streams.drainage.rims.twin[self._rows].take(row)
        names: Ints = _CROSSING + (escape << 28) + np.maximum(self._rows.start + row.astype(np.int64), twin)
        return names


def joining(field: Field, vertices: Ints, first: Drops, landed: Drops) -> tuple[Ints, Floats]:
    """Return the edge along which each leg ends, and the fraction down it at which it joins.

    `vertices` has where each begins, or NONE. Edges are numbered by `edge_keys`. A leg that ends along no
    edge gets NONE.
    """
    side, along = landed
    start, end = field.mesh.start.take(np.maximum(side, 0)), field.mesh.end(np.maximum(side, 0))
    along_edge = np.where((first.side < 0) & (vertices != NONE), edge_keys(vertices, ~side), NONE)
    share = np.where(side < 0, 0, np.where(end == field.foot(side), along, 1 - along))
    return np.where(side < 0, along_edge, edge_keys(start, end)), share


def joined(parts: Sequence[tuple[Table, Lines]]) -> tuple[Table, Lines]:
    """Concatenate some tables, and the lines whose owners are their rows."""
    firsts = ragged.offsets_of(np.array([len(table[0]) for table, _ in parts]))
    lines = [own._replace(owner=own.owner + first) for (_, own), first in zip(parts, firsts)]
    return tables.concatenate([table for table, _ in parts]), tables.concatenate(lines)
