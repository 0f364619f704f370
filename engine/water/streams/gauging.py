"""Labelling the terrain by pour points on streams. Each gets the ground that drains to it before any other.

A *gauge* is a pour point with a catchment of its own. Its label is its number, from 1. Only the blocks that
have gauges are read. The rest of the terrain takes its labels from the forest of nodes.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Bools, Floats, Ints, listed, ragged, tables
from ...arrays.graphs import roots
from ...arrays.scratch import Stored
from ...runtime.job import Job
from ...terrain.half_edges import edge_keys
from ..divides.division import BlockLabels, labels_by_node
from ..divides.labels import NO_STRETCHES, Stretches
from ..routing.drops import Drops, landings
from ..routing.field import Field
from ..routing.legs import ends_of_legs
from ..routing.rims import by_block
from .links import Streams
from .snapping import Stations


class _EdgeGauges(NamedTuple):
    """A table of the gauges on the valley edges of one block, in order down each edge."""

    side: Ints
    share: Floats  # of the way down
    label: Ints


class _Met(NamedTuple):
    """What is known of a block that has gauges."""

    of_vertex: Stored  # the first gauge that each vertex's water reaches before a node, or 0
    on_edges: _EdgeGauges
    is_falling: Bools  # by gauge on an edge: whether its half-edge starts at the top
    twin: Ints  # by gauge on an edge


class Gauging:
    """The `Labelling` by gauge. Ground whose water passes none has the label 0.

    label:  by station; those with the same catchment share one
    below:  by label: that of the next gauge downstream, or 0
    blocks: those that have gauges within them
    """

    def __init__(self, streams: Streams, stations: Stations, job: Job) -> None:
        self._streams, self._drainage, self._job = streams, streams.drainage, job
        on_edge, on_node = stations.side != NONE, stations.node != NONE
        keys = [
            np.where(on_node, NONE, stations.block),
            stations.side,
            np.where(on_edge, NONE, stations.vertex),
            stations.node,
        ]
        distinct, first, label = np.unique(
            np.column_stack([*keys, stations.share * on_edge]), axis=0, return_index=True, return_inverse=True
        )
        self.label, self.count, gauges = label.ravel() + 1, len(distinct) + 1, tables.select(stations, first)
        # For each label and each node: the first gauge after it and before the next node, and that node.
        self._after, self._next_node = np.zeros(self.count, np.int32), np.full(self.count, NONE, np.int64)
        self._ahead = np.zeros(len(streams.onward), np.int32)
        self.blocks = {number: self._in_block(number, *own) for number, own in self._by_block(gauges).items()}
        own = np.flatnonzero(gauges.node != NONE)
        nodes = gauges.node.take(own)
        self._after[own + 1], onward = self._ahead.take(nodes), streams.onward.take(nodes)
        self._next_node[own + 1], self._ahead[nodes] = np.where(onward == nodes, NONE, onward), own + 1
        self.of_node = self._ahead[
            roots(np.where(self._ahead > 0, np.arange(len(self._ahead), dtype=np.int32), streams.onward))
        ]
        self.below = np.where(self._after > 0, self._after, np.append(self.of_node, 0).take(self._next_node))

    def of_block(self, number: int) -> BlockLabels:
        labels = labels_by_node(self._drainage, self.of_node, number)
        if (met := self.blocks.get(number)) is None:
            return labels
        own = self._job.scratch.get(met.of_vertex)
        return labels._replace(
            of_vertex=np.where(own > 0, own, labels.of_vertex), on_valleys=self._on_valleys(met)
        )

    def _by_block(self, gauges: Stations) -> dict[int, tuple[_EdgeGauges, Ints, Ints]]:
        """Return by block its gauges on edges, and its gauged vertices with their labels.

        A gauge on a seam is in both blocks.
        """
        rims, label = self._drainage.rims, np.arange(1, self.count)
        edges, block = (
            _EdgeGauges(gauges.side, gauges.share, label),
            np.where(gauges.node == NONE, gauges.block, NONE),
        )
        parts, blocks = [tables.select(edges, gauges.side != NONE)], [gauges.block[gauges.side != NONE]]
        for number, rows in by_block(blocks[0]):
            row = self._drainage.fields.load(number, self._job).rim_rows(parts[0].side[rows])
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

    def _in_block(self, number: int, edges: _EdgeGauges, vertices: Ints, labels: Ints) -> _Met:
        """The `side` of a gauge from beyond a seam is the complement of its rim row."""
        drainage, field = self._drainage, self._drainage.fields.load(number, self._job)
        mesh, legs, first, count = (
            field.mesh,
            drainage.legs(number, field.mesh),
            drainage.first_node[number],
            len(field.mesh.height),
        )
        side = np.where(edges.side < 0, mesh.rim.take(~edges.side, mode="clip"), edges.side)
        edges = tables.select(edges._replace(side=side), np.lexsort([edges.share, side]))
        met, foot, own = np.zeros(count, np.int32), field.foot(edges.side), np.arange(count)
        near = np.flatnonzero(np.isin(legs.next, foot) & (legs.next != own))
        met[near] = _first_met(field, edges, *_joining(field, near, legs.first_drops(field, near)))
        on_rim, after_vertices = met.take(mesh.rim_vertices), met.take(vertices)
        met[mesh.rim_vertices], met[vertices] = 0, labels
        is_root = (met > 0) | (mesh.rim_row != NONE) | (legs.next >= count)
        local = np.append(met.take(roots(np.where(is_root, own, legs.next))), 0)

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
        joining = _first_met(field, edges, *_joining(field, landed.side * 0 + NONE, landed))
        self._ahead[arrivals.node[lands]] = after(joining, ends_of_legs(field, landed.side))
        nodes, inner, outer = self._streams.passes_in(number)
        downhill = np.where(field.relief.is_lower(outer, inner), edge_keys(inner, outer), NONE)
        self._ahead[nodes] = after(_first_met(field, edges, downhill, nodes * 0.0), outer)
        return _Met(
            self._job.scratch.put(local[:-1]),
            edges,
            mesh.start.take(edges.side) != foot,
            mesh.twin.take(edges.side),
        )

    def _on_valleys(self, met: _Met) -> Stretches:
        """Return the intervals into which gauges cut both half-edges of their valley edges."""
        (side, share, label), last = met.on_edges, np.flatnonzero(np.diff(met.on_edges.side, append=NONE))
        if not len(side):
            return NO_STRETCHES
        upper = np.append(np.where(np.diff(side, prepend=NONE) == 0, np.roll(share, 1), 0), share[last])
        lower, label = np.append(share, np.ones(len(last))), np.append(label, self.below[label[last]])
        row = np.append(np.arange(len(side)), last)
        down, up = np.where(met.is_falling, [side, met.twin], [met.twin, side])[:, row]
        found = Stretches(np.append(down, up), np.append(upper, 1 - lower), np.tile(label, 2))
        found = tables.select(found, np.tile(lower > upper, 2) & (found.owner != NONE))
        return tables.select(found, np.lexsort([found.low, found.owner]))


def _joining(field: Field, vertices: Ints, first: Drops) -> tuple[Ints, Floats]:
    """Return the edge along which each leg ends, and the fraction down it at which it joins.

    `vertices` has where each begins, or NONE. Edges are numbered by `edge_keys`. A leg that ends along no
    edge gets NONE.
    """
    side, along = landings(field, first)
    start, end = field.mesh.start.take(np.maximum(side, 0)), field.mesh.end(np.maximum(side, 0))
    along_edge = np.where((first.side < 0) & (vertices != NONE), edge_keys(vertices, ~side), NONE)
    share = np.where(side < 0, 0, np.where(end == field.foot(side), along, 1 - along))
    return np.where(side < 0, along_edge, edge_keys(start, end)), share


def _first_met(field: Field, gauges: _EdgeGauges, edges: Ints, shares: Floats) -> Ints:
    """Return the label of the first gauge that water reaches if it joins each edge at some share, or 0."""
    sides, first = np.unique(gauges.side, return_index=True)
    edge = tables.find(edge_keys(field.mesh.start.take(sides), field.mesh.end(sides)), edges)
    on, bounds = np.flatnonzero(edge != NONE), np.append(first, len(gauges.side))
    row = ragged.search(gauges.share, bounds[edge[on]], bounds[edge[on] + 1], np.nextafter(shares[on], -1))
    row += gauges.share[row] < shares[on]
    label = np.zeros(len(edges), np.int32)
    label[on] = np.where(row < bounds[edge[on] + 1], gauges.label.take(row, mode="clip"), 0)
    return label
