"""Where every vertex drains to: the nodes of all blocks (see `legs`), joined into one forest.

Of the blocks that share a vertex, the one with the steepest way down from it is its *owner*. An escape is
handed from block to block until it lands. The roots of the forest are the minima, or *sinks*: the pits, and
the low points of the boundary. Memory holds a few numbers for each node, and the scratch store has the legs.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array, Floats, Ints, listed, ragged, tables
from ...arrays.graphs import roots
from ...arrays.groups import best_rows
from ...arrays.merging import spanning_forest
from ...arrays.scratch import Scratch, Stored, StoredTable
from ...runtime.job import Job
from ...terrain.half_edges import edge_keys
from ...terrain.surface import Blocks
from .descents import Ranking
from .drops import Drops, entered, landings
from .field import Field
from .fields import Fields, FieldSource
from .legs import BlockLegs, Escapes, Legs, NodeVertices, Offers, SinkPasses, ends_of_legs, legs_of
from .mesh import Mesh
from .rims import by_block


class Arrivals(NamedTuple):
    """A table of the escapes that come into one block."""

    node: Ints
    row: Ints  # the rim row by which it comes
    along: Floats  # on the half-edge by which it left the block before

    def drops(self, field: Field) -> Drops:
        """Return each one across its first triangle, or on the seam if that is a valley edge."""
        sides = field.mesh.rim.take(self.row)
        drops, rows = Drops(sides, 1 - self.along), np.flatnonzero(field.flux.take(sides) < 0)
        drops.side[rows], drops.along[rows] = entered(field, sides[rows], self.along[rows])
        return drops


class Sinks(NamedTuple):
    """A table of the minima, from the lowest."""

    node: Ints
    block: Ints
    vertex: Ints
    height: Floats  # as in `Relief`
    location: Array
    exit: Ints  # if water leaves there, the half-edge of `Boundary` that starts there; or else NONE


class _StoredBlock(NamedTuple):
    legs: StoredTable[Legs]
    arrivals: list[StoredTable[Arrivals]]
    areas: Stored
    sources: Stored


class _Pending(NamedTuple):
    """The parts of `BlockLegs` that are needed only until the forest is built."""

    offers: StoredTable[Offers]
    escapes: StoredTable[Escapes]
    vertices: StoredTable[NodeVertices]
    passes: StoredTable[SinkPasses]
    fed: Stored


class Drainage:
    """parent:   by node: the next one on its path; itself if the path ends there, or leaves the terrain
    sink:     by node: its row of `sinks`
    is_fed:   by node: whether it takes water straight from an edge at which that stops
    passes:   a minimum spanning forest of the sinks, in order. Its `nodes` are the whole terrain's
    outflow:  by row of the rims: the sign of its flux
    owner:    by vertex of the rims: its row in its owner
    areas:    by block, in plan
    heights:  by block: the mean of its rim's and its pits'
    """

    def __init__(self, fields: Fields, job: Job) -> None:
        """What must last goes to the job's scratch store."""
        self.fields, self.rims, self.blocks, self._scratch = fields, fields.rims, fields.blocks, job.scratch
        barred = defaultdict[int, list[int]](list)
        while True:
            with job.with_own_scratch() as own:
                with job.progress.stage(0, 0.75):
                    pending = self._find_legs(barred, own)
                self._choose_owners(pending, own.scratch)
                self._carry_escapes(pending, own)
                fields.cache.make_way(_BYTES_A_NODE * len(self.parent), job)
                end, in_cycles = self._ends()
                if not len(in_cycles):
                    self._find_sinks(end, pending, own.scratch)
                    del end
                    self._find_passes(pending, own)
                    return
                # Rounding has ended a leg no lower than it began, which its own block could not see.
                for number, nodes in by_block(self.blocks_of(in_cycles)):
                    escapes = own.scratch.get_table(pending[number].escapes).node + self.first_node[number]
                    barred[number] += listed(
                        self._scratch.get(self._stored[number].sources)[np.isin(escapes, in_cycles[nodes])]
                    )

    @property
    def nbytes(self) -> int:
        arrays = self.parent, self.sink, self.is_fed, *self.sinks, *self.passes
        return sum(own.nbytes for own in arrays) + _BYTES_A_ROW * len(self.rims)

    def nodes_of(self, number: int) -> slice:
        return slice(int(self.first_node[number]), int(self.first_node[number + 1]))

    def blocks_of(self, nodes: Ints) -> Ints:
        return ragged.row_at(self.first_node, nodes)

    def nodes_at(self, rows: Ints) -> Ints:
        """Return the node of each row of the rims."""
        block, row = self.rims.in_blocks(rows)
        nodes: Ints = self.first_node.take(block) + row
        return nodes

    def exit_nodes(self) -> Ints:
        """Return by half-edge of the boundary the node of the water that leaves across it, or NONE."""
        boundary = self.fields.boundary
        block = self.rims.blocks_of(boundary.row[boundary.leaves])
        nodes, first = np.full(len(boundary.row), NONE, np.int64), self.first_node[:-1] + self.rims.sizes
        nodes[boundary.leaves] = first[block] + np.arange(len(block)) - np.searchsorted(block, block)
        return nodes

    def first_nodes(self, number: int) -> Ints:
        """Return `Legs.node` alone."""
        return self._scratch.get(self._stored[number].legs.columns[2])

    def node_areas(self) -> Floats:
        """Return `BlockLegs.areas` for the whole terrain."""
        return np.concatenate([np.empty(0), *(self._scratch.get(own.areas) for own in self._stored.values())])

    def legs(self, number: int, mesh: Mesh) -> Legs:
        """Return a block's legs, with those of the rim's vertices that it owns."""
        legs, rows = self._scratch.get_table(self._stored[number].legs), self.rims.rows(number)
        own = np.flatnonzero(self._next[rows] != NONE)
        vertices = mesh.rim_vertices.take(own)
        legs.next[vertices], legs.side[vertices] = self._next[rows][own], self._side[rows][own]
        return legs

    def arrivals(self, number: int) -> Arrivals:
        nothing = Arrivals(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0))
        return tables.concatenate([nothing, *map(self._scratch.get_table, self._stored[number].arrivals)])

    def beyond(self, number: int) -> Ints:
        """Return by rim row the sign of the flux through its twin, or 0 on the boundary."""
        twin = self.rims.twin[self.rims.rows(number)]
        return np.where(twin == NONE, 0, self.outflow.take(twin))

    def next_round(self, waiting: Collection[int], *, is_uphill: bool) -> list[int]:
        """Choose the blocks to visit next, when what each hands on goes uphill, or else downhill.

        The others wait for what these will give them, or on a long slope each would be visited again and
        again.
        """
        in_order = sorted(waiting, key=lambda number: (self.heights[number], number), reverse=not is_uphill)
        return sorted(in_order[: max(len(waiting) // 4, 2)])

    def last_vertices(self, nodes: Ints) -> tuple[Ints, Ints, Ints]:
        """Return where the paths from some nodes leave their last node but one, if that is further on.

        That is the rows of `nodes` for which it is, and for those a block, and a vertex of it or ~rim row.
        """
        last = self._last_but_one.take(nodes)
        rows = np.flatnonzero(last != nodes)
        block = self.blocks_of(last[rows])
        place = ~(last[rows] - self.first_node[block])
        for number, own in by_block(block):
            boundary, rim = self.fields.boundary, self.rims.rows(number)
            escape = ~place[own] - (rim.stop - rim.start) - boundary.leaves[boundary.within(rim)].sum()
            place[own[escape >= 0]] = self._scratch.get(self._stored[number].sources)[escape[escape >= 0]]
        return rows, block, place

    @cached_property
    def _last_but_one(self) -> Ints:
        is_last = self.parent.take(self.parent) == self.parent
        return roots(np.where(is_last, np.arange(len(is_last), dtype=np.int32), self.parent))

    def _find_legs(self, barred: Mapping[int, list[int]], job: Job) -> dict[int, _Pending]:
        def given(number: int) -> tuple[FieldSource, Ints]:
            return self.fields.source(number, job), np.array(barred.get(number, ()), np.int64)

        numbers, pending, put = self.rims.numbers, {}, job.scratch.put_table
        self._stored, (self.areas, self.heights) = dict[int, _StoredBlock](), np.zeros((2, len(self.blocks)))
        self.outflow, self._falls = np.zeros(len(self.rims), np.int8), np.zeros(len(self.rims), bool)
        sizes = np.zeros(len(self.blocks), np.int64)
        for found, number in zip(self.blocks.run(_legs_of, job, numbers, given), numbers):
            areas, sources = map(self._scratch.put, (found.areas, found.sources))
            self._stored[number] = _StoredBlock(self._scratch.put_table(found.legs), [], areas, sources)
            fed = job.scratch.put(found.fed)
            pending[number] = _Pending(
                put(found.offers), put(found.escapes), put(found.vertices), put(found.passes), fed
            )
            sizes[number] = len(found.areas)
            self.areas[number], self.heights[number] = found.areas.sum(), found.vertices.height.mean()
            rows = self.rims.rows(number)
            self.outflow[rows], self._falls[rows] = found.outflow, found.falls
        self.first_node = ragged.offsets_of(sizes)
        return pending

    def _choose_owners(self, pending: Mapping[int, _Pending], scratch: Scratch) -> None:
        """Link each vertex of the rims to its owner's copy, and that to where its leg leads."""
        rims, boundary, count = self.rims, self.fields.boundary, self.rims.vertices
        self.owner, leads_to = np.empty(count, np.int32), np.full(count, NONE, np.int32)
        self.owner[rims.vertex] = np.arange(len(rims), dtype=np.int32)
        self.owner[rims.vertex[boundary.row]] = boundary.row
        self._next, self._side = np.full((2, len(rims)), NONE, np.int32)
        best = Ranking(
            np.full(count, np.iinfo(np.int8).max, np.int8), np.zeros(count, np.float32), np.zeros(count)
        )
        for number in rims.numbers:
            offers = scratch.get_table(pending[number].offers)
            offers = tables.select(offers, np.append(self.beyond(number), 0).take(offers.seam) >= 0)
            row = offers.row + rims.rows(number).start
            vertices, which = np.unique(rims.vertex.take(row), return_inverse=True)
            keys = (np.append(old.take(vertices), new) for old, new in zip(best, offers[2:5]))
            chosen = best_rows(np.append(np.arange(len(vertices)), which), len(vertices), *keys) - len(
                vertices
            )
            vertices, row = vertices[chosen >= 0], row[chosen[chosen >= 0]]
            offers = tables.select(offers, chosen[chosen >= 0])
            best.tier[vertices], best.rise[vertices], best.toward[vertices] = offers[2:5]
            self._next[self.owner[vertices]] = NONE
            self.owner[vertices], leads_to[vertices] = row, offers.node + self.first_node[number]
            self._next[row], self._side[row] = offers.next, offers.side
        self.parent = np.arange(self.first_node[-1], dtype=np.int32)
        owners = self.nodes_at(self.owner)
        for number in rims.numbers:
            vertices = rims.vertex[rims.rows(number)]
            self.parent[self.first_node[number] :][: len(vertices)] = owners.take(vertices)
        self.parent[owners] = np.where(leads_to == NONE, owners, leads_to)

    def _carry_escapes(self, pending: Mapping[int, _Pending], job: Job) -> None:
        """Link each escape to the first node after it lands. In a round, each crosses one more block."""
        waiting = defaultdict[int, list[StoredTable[Arrivals]]](list)

        def hand_on(number: int, escapes: Escapes) -> None:
            block, row = self.rims.in_blocks(self.rims.twin[self.rims.rows(number)].take(escapes.row))
            arrivals = Arrivals(escapes.node.astype(np.int32), row.astype(np.int32), escapes.along)
            for other, rows in by_block(block):
                waiting[other].append(self._scratch.put_table(tables.select(arrivals, rows)))

        def given(number: int) -> tuple[FieldSource, Arrivals, Ints]:
            self._stored[number].arrivals.extend(arriving[number])
            arrivals = tables.concatenate([*map(self._scratch.get_table, arriving[number])])
            return self.fields.source(number, job), arrivals, self.beyond(number)

        for number in self.rims.numbers:
            escapes = job.scratch.get_table(pending[number].escapes)
            hand_on(number, escapes._replace(node=escapes.node + self.first_node[number]))
        numbers = sorted(waiting, reverse=True)  # so as to begin with the fields that the cache still has
        while waiting:
            arriving = {number: waiting.pop(number) for number in numbers}
            for (nodes, ends, escapes), number in zip(
                self.blocks.run(_land, job, numbers, given, is_counted=False), numbers
            ):
                first, rows = self.first_nodes(number), self.rims.rows(number)
                node = np.where(
                    ends < len(first),
                    first.take(ends, mode="clip"),
                    ends - len(first) + rows.stop - rows.start,
                )
                self.parent[nodes] = node + self.first_node[number]
                hand_on(number, escapes)
            numbers = self.next_round(waiting, is_uphill=False)

    def _ends(self) -> tuple[Ints, Ints]:
        """Return the minimum at which each node's path ends, and the nodes that are in cycles."""
        boundary, downhill = self.fields.boundary, self.parent.copy()
        low_point = self.nodes_at(boundary.row[boundary.low_point])
        downhill[self.nodes_at(boundary.row[boundary.is_exit])] = low_point[boundary.is_exit]
        downhill[self.exit_nodes()[boundary.leaves]] = low_point[boundary.foot[boundary.leaves]]
        end = roots(downhill)
        return end, np.unique(end[downhill[end] != end])

    def _find_sinks(self, end: Ints, pending: Mapping[int, _Pending], scratch: Scratch) -> None:
        self.is_fed, found = np.zeros(len(end), bool), []
        for number in self.rims.numbers:
            vertices, first = scratch.get_table(pending[number].vertices), int(self.first_node[number])
            vertices = vertices._replace(node=vertices.node + first)
            found.append(tables.select(vertices, end.take(vertices.node) == vertices.node))
            rows = self.rims.rows(number)
            stops = np.flatnonzero(
                (self.outflow[rows] > 0) & (self.beyond(number) >= 0) & (self.rims.twin[rows] != NONE)
            )
            feet = np.where(self._falls[rows][stops], self.rims.following[rows][stops] - rows.start, stops)
            self.is_fed[first + np.append(feet, scratch.get(pending[number].fed))] = True
        minima = tables.concatenate(found or [NodeVertices(*np.empty((6, 0), np.int64))])
        minima = tables.select(
            minima,
            np.lexsort(
                [minima.triangle, minima.location.imag, minima.location.real, minima.distance, minima.height]
            ),
        )
        boundary = self.fields.boundary
        exits = np.flatnonzero(boundary.is_exit)
        leaving = np.append(exits, NONE).take(tables.find(self.nodes_at(boundary.row[exits]), minima.node))
        self.sinks = Sinks(
            minima.node, self.blocks_of(minima.node), minima.vertex, minima.height, minima.location, leaving
        )
        sink = np.zeros(len(end), np.int32)
        sink[minima.node] = np.arange(len(minima.node))
        self.sink = sink[end]

    def _find_passes(self, pending: Mapping[int, _Pending], job: Job) -> None:
        found = [SinkPasses(*np.empty((5, 0)), *np.empty((2, 0, 2), np.int32))]
        for number in self.rims.numbers:
            passes = job.scratch.get_table(pending[number].passes)
            passes = passes._replace(nodes=passes.nodes + np.int32(self.first_node[number]))
            one, other = self.sink.take(passes.nodes).T
            first = np.sort(np.unique(edge_keys(one, other), return_index=True)[1])
            found.append(tables.select(passes, first[one[first] != other[first]]))
        passes = tables.concatenate(found)
        del found
        job.memory.stay_within_budget()
        passes = passes.in_order()
        one, other = self.sink.take(passes.nodes).T.astype(np.int64)
        with job.with_own_scratch() as own:  # in which the passes wait while the forest is found
            stored = own.scratch.put_table(passes)
            del passes
            job.memory.stay_within_budget()
            forest = spanning_forest(len(self.sinks.node), one, other)
            self.passes = SinkPasses(*(own.scratch.get(column)[forest] for column in stored.columns))


_BYTES_A_NODE = 40  # about the most that finding the sinks and their passes holds at once
_BYTES_A_ROW = 30  # of the rims, in all the tables that have one


def _legs_of(blocks: Blocks, number: int, given: tuple[FieldSource, Ints]) -> BlockLegs:
    return legs_of(given[0].load(blocks, number), given[1])


def _land(
    blocks: Blocks, number: int, given: tuple[FieldSource, Arrivals, Ints]
) -> tuple[Ints, Ints, Escapes]:
    """Return the arrivals that land, and `Legs.next` for those. Also return those that go on over a seam."""
    source, arrivals, beyond = given
    field = source.load(blocks, number)
    side, along = landings(field, arrivals.drops(field))
    row = field.rim_rows(side)
    goes_on = np.append(beyond, 0).take(row) < 0
    escapes = tables.select(Escapes(arrivals.node, row, along), goes_on)
    return arrivals.node[~goes_on], ends_of_legs(field, side[~goes_on]), escapes
