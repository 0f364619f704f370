"""Labelling the terrain by pour points on streams. Each gets the ground that drains to it before any other.

A *gauge* is a pour point with a catchment of its own. Its label is its number, from 1. Only the blocks that
have gauges are read. The rest of the terrain takes its labels from the forest of nodes.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Floats, Ints, listed, ragged, tables
from ...arrays.graphs import first_flagged
from ...arrays.scratch import Stored
from ...runtime.job import Job
from ...terrain.half_edges import edge_keys
from ..divides.division import BlockLabels, labels_by_node
from ..divides.labels import Stretches
from ..routing.drops import landings
from ..routing.field import Field
from ..routing.flow_lines import downstream
from ..routing.legs import ends_of_legs
from ..routing.rims import by_block
from .block_paths import joining
from .forest import Streams


class Gauges(NamedTuple):
    """A table of places on streams. Each has the catchment of a point on an edge, a vertex or a node."""

    block: Ints
    side: Ints  # a half-edge of the valley edge, or NONE
    vertex: Ints  # the inner vertex, if it has no side and no node
    node: Ints  # or NONE
    climber: Ints  # the sink whose overflow may climb through it, or NONE
    share: Floats  # of the way down the valley edge


class EdgeGauges(NamedTuple):
    """A table of the gauges on the valley edges of one block, in order down each edge."""

    side: Ints
    share: Floats  # of the way down
    label: Ints

    def first_met(self, field: Field, edges: Ints, shares: Floats) -> Ints:
        """Return the label of the first that water reaches if it joins each edge at some share, or 0."""
        sides, first = np.unique(self.side, return_index=True)
        edge = tables.find(edge_keys(field.mesh.start.take(sides), field.mesh.end(sides)), edges)
        on, bounds = np.flatnonzero(edge != NONE), np.append(first, len(self.side))
        row = ragged.search(self.share, bounds[edge[on]], bounds[edge[on] + 1], np.nextafter(shares[on], -1))
        row += self.share[row] < shares[on]
        label = np.zeros(len(edges), np.int32)
        label[on] = np.where(row < bounds[edge[on] + 1], self.label.take(row, mode="clip"), 0)
        return label

    def half_edges(self, field: Field) -> Ints:
        """Return [falling or rising, gauge] for the half-edges of each one's edge. One may be NONE."""
        both = np.array([self.side, field.mesh.twin.take(self.side)], np.int64)
        return np.where(field.mesh.start.take(self.side) == field.foot(self.side), both[::-1], both)

    def stretches(self, half_edges: Ints, below: Ints) -> Stretches:
        """Return the intervals into which they cut their `half_edges`. `below` has the label below each."""
        (side, share, label), last = self, np.flatnonzero(np.diff(self.side, append=NONE))
        upper = np.append(np.where(np.diff(side, prepend=NONE) == 0, np.roll(share, 1), 0), share[last])
        lower, label = np.append(share, np.ones(len(last))), np.append(label, below[last])
        owner = np.hstack([half_edges, half_edges[:, last]]).ravel()
        found = Stretches(owner, np.append(upper, 1 - lower), np.tile(label, 2))
        found = tables.select(found, np.tile(lower > upper, 2) & (found.owner != NONE))
        return tables.select(found, np.lexsort([found.low, found.owner]))


class _GaugedBlock(NamedTuple):
    """What is known of a block that has gauges."""

    of_vertex: Stored  # the first gauge that each vertex's water reaches before a node, or 0
    on_edges: EdgeGauges
    half_edges: Ints  # of those
    spilling: Ints  # the nodes of the sinks whose passes are in the block
    over_passes: Ints  # the first gauge that the overflow of each reaches before a node, or 0
    below_passes: Ints  # the same for water that would come down from each pass toward the pit


class Gauging:
    """The `Labelling` by gauge. Ground whose water passes none has the label 0.

    label:  by given gauge: its catchment is that label and all upstream of it
    below:  by label: the next one downstream, or 0
    blocks: those that have gauges within them
    """

    def __init__(self, streams: Streams, given: Gauges, job: Job, *, as_streams: bool) -> None:
        """A place that an overflow climbs has its sink's catchment, unless `as_streams`: see `forest`."""
        self._streams, self._drainage, self._job = streams, streams.drainage, job
        sinks = np.unique(given.climber[given.climber != NONE])
        sinks = sinks[streams.overflows.over.take(sinks) != NONE]
        nothing = np.full(len(sinks), NONE, np.int64)
        at_sinks = Gauges(
            nothing, nothing, nothing, streams.node_of_sink.take(sinks), nothing, np.zeros(len(sinks))
        )
        gauges, label = _distinct(tables.concatenate([given, at_sinks]))
        self.count = len(gauges.node) + 1
        self._find_labels(gauges)
        self.label = self._through_lakes(sinks, label[len(given.node) :], as_streams).take(
            label[: len(given.node)]
        )

    def first_of(self, labels: Ints) -> Ints:
        """Return by label the first of some `labels` that its water reaches, or 0."""
        return first_flagged(self.below, tables.flags(self.count, labels))

    def _through_lakes(self, sinks: Ints, at_sinks: Ints, as_streams: bool) -> Ints:
        """Return by gauge the label that heads its catchment, and reverse `below` along the climbed paths.

        Reversing a path cuts the terrain in the same places. The ground above each cut goes to the one
        before.
        """
        head, first = np.arange(self.count), self.of_node.take(self._streams.pass_nodes(sinks)[0])
        nodes = self._streams.node_of_sink.take(sinks)
        for number, rows in by_block(self._streams.overflows.crossings(sinks)[0]):
            if met := self.blocks.get(number):
                own = met.below_passes.take(tables.find(met.spilling, nodes[rows]))
                first[rows] = np.where(own > 0, own, first[rows])
        is_sink = tables.flags(self.count, at_sinks)
        climbed = np.flatnonzero(downstream(np.where(is_sink, head, self.below), first) & ~is_sink)
        if not as_streams:
            head[climbed] = self.first_of(at_sinks).take(climbed)
            return head
        head[climbed], head[at_sinks] = self.below.take(climbed), first
        self.below[np.append(head.take(climbed), first)] = np.append(climbed, self.below.take(at_sinks))
        return head

    def _find_labels(self, gauges: Gauges) -> None:
        streams = self._streams
        # For each label and each node: the first gauge after it and before the next node, and that node.
        self._after, self._next_node = np.zeros(self.count, np.int32), np.full(self.count, NONE, np.int64)
        self._ahead = np.zeros(len(streams.onward), np.int32)
        within = self._by_block(gauges)
        # Each block writes only to the rows of its own gauges and nodes, so threads need no lock.
        found = self._job.executor.map(lambda number: self._in_block(number, *within[number]), within)
        self.blocks = dict(zip(within, found))
        for met in self.blocks.values():
            self._ahead[met.spilling] = met.over_passes
        own = np.flatnonzero(gauges.node != NONE)
        nodes = gauges.node.take(own)
        self._after[own + 1], onward = self._ahead.take(nodes), streams.onward.take(nodes)
        self._next_node[own + 1], self._ahead[nodes] = np.where(onward == nodes, NONE, onward), own + 1
        self.of_node = self._ahead.take(first_flagged(streams.onward, self._ahead > 0))
        self.below = np.where(self._after > 0, self._after, np.append(self.of_node, 0).take(self._next_node))
        self._below_gauge = self.below.copy()

    def of_block(self, number: int) -> BlockLabels:
        labels = labels_by_node(self._drainage, self.of_node, number)
        if (met := self.blocks.get(number)) is None:
            return labels
        own = self._job.scratch.get(met.of_vertex)
        return labels._replace(
            of_vertex=np.where(own > 0, own, labels.of_vertex),
            on_valleys=met.on_edges.stretches(met.half_edges, self._below_gauge.take(met.on_edges.label)),
        )

    def _by_block(self, gauges: Gauges) -> dict[int, tuple[EdgeGauges, Ints, Ints]]:
        """Return by block its gauges on edges, and its gauged vertices with their labels.

        A gauge on a seam is in both blocks.
        """
        rims, label = self._drainage.rims, np.arange(1, self.count)
        edges = EdgeGauges(gauges.side, gauges.share, label)
        block = np.where(gauges.node == NONE, gauges.block, NONE)
        parts, blocks = [tables.select(edges, gauges.side != NONE)], [gauges.block[gauges.side != NONE]]

        def rim_rows(own: tuple[int, Ints]) -> tuple[int, Ints, Ints]:
            return *own, self._drainage.fields.load(own[0], self._job).rim_rows(parts[0].side[own[1]])

        for number, rows, row in self._job.executor.map(rim_rows, by_block(blocks[0])):
            twin = np.where(row == NONE, NONE, rims.twin[rims.rows(number)].take(row))
            other, row = rims.in_blocks(twin[twin != NONE])
            parts.append(tables.select(parts[0], rows[twin != NONE])._replace(side=~row))
            blocks.append(other)
        edges, of_edges = tables.concatenate(parts), np.concatenate(blocks)
        return {
            number: (tables.select(edges, of_edges == number), gauges.vertex[own], label[own])
            for number in listed(np.union1d(of_edges, block[block != NONE]))
            for own in [(block == number) & (gauges.side == NONE)]
        }

    def _in_block(self, number: int, edges: EdgeGauges, vertices: Ints, labels: Ints) -> _GaugedBlock:
        """The `side` of a gauge from beyond a seam is the complement of its rim row."""
        drainage, field = self._drainage, self._drainage.fields.load(number, self._job)
        mesh, legs = field.mesh, drainage.legs(number, field.mesh)
        first, count = drainage.first_node[number], len(field.mesh.height)
        side = np.where(edges.side < 0, mesh.rim.take(~edges.side, mode="clip"), edges.side)
        edges = tables.select(edges._replace(side=side), np.lexsort([edges.share, side]))
        met, foot, own = np.zeros(count, np.int32), field.foot(edges.side), np.arange(count)
        near = np.flatnonzero(np.isin(legs.next, foot) & (legs.next != own))
        drops = legs.first_drops(field, near)
        met[near] = edges.first_met(field, *joining(field, near, drops, landings(field, drops)))
        on_rim, after_vertices = met.take(mesh.rim_vertices), met.take(vertices)
        met[mesh.rim_vertices], met[vertices] = 0, labels
        is_root = (met > 0) | (mesh.rim_row != NONE) | (legs.next >= count)
        local = np.append(met.take(first_flagged(legs.next, is_root)), 0)

        def after(met_first: Ints, ends: Ints) -> Ints:
            return np.where(met_first > 0, met_first, local.take(ends, mode="clip"))

        self._after[labels] = after(after_vertices, legs.next.take(vertices))
        self._next_node[labels] = first + legs.node.take(vertices).astype(np.int64)
        self._after[edges.label] = after(
            np.where(np.diff(edges.side, append=NONE) == 0, np.roll(edges.label, -1), 0), foot
        )
        self._next_node[edges.label] = first + legs.node.take(foot).astype(np.int64)
        self._ahead[first:][: len(mesh.rim)] = after(on_rim, legs.next.take(mesh.rim_vertices))
        arrivals = drainage.arrivals(number)
        landed = landings(field, arrivals.drops(field))
        lands = np.append(drainage.beyond(number), 0).take(field.rim_rows(landed.side)) >= 0
        landed = tables.select(landed, lands)
        met_first = edges.first_met(field, *joining(field, landed.side * 0 + NONE, landed, landed))
        self._ahead[arrivals.node[lands]] = after(met_first, ends_of_legs(field, landed.side))
        sinks, inner, outer = self._streams.passes_in(number)
        nodes = self._streams.node_of_sink.take(sinks)
        on_edge = edges.first_met(field, edge_keys(inner, outer), nodes * 0.0)
        falls = field.relief.is_lower(outer, inner)
        passes = nodes, after(on_edge * falls, outer), after(on_edge * ~falls, inner)
        return _GaugedBlock(self._job.scratch.put(local[:-1]), edges, edges.half_edges(field), *passes)


def _distinct(gauges: Gauges) -> tuple[Gauges, Ints]:
    """Return the gauges that differ, and the label of each given one."""
    on_edge, on_node = gauges.side != NONE, gauges.node != NONE
    keys = (
        np.where(on_node, NONE, gauges.block),
        gauges.side,
        np.where(on_edge | on_node, NONE, gauges.vertex),
        gauges.node,
    )
    _, first, label = np.unique(
        np.column_stack([*keys, gauges.share * on_edge]), axis=0, return_index=True, return_inverse=True
    )
    return tables.select(gauges, first), label.ravel() + 1
