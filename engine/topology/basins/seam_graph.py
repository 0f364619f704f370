"""The nodes and passes that blocks hand on, joined into one graph of the whole terrain.

Two blocks' basins that share a vertex of a seam are joined by a pass at that vertex. Only the seams that
still wait for their other block are held, and only the lowest pass between each two basins is kept.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array, Floats, Ints, listed, ragged, tables
from ...arrays.lists import root_forest
from ...arrays.merging import drainage, levels_reached
from ...runtime.job import Job
from ...terrain.half_edges import edge_keys
from ...terrain.surface import Blocks
from .block import Reduction

_BYTES_AN_EDGE = 150  # while the graph is solved


class Edges(NamedTuple):
    """A table of passes between the nodes of the whole graph, or of one block's share of it."""

    one: Ints
    other: Ints
    height: Floats
    # Where it is, for the block of `one` and for that of `other`: the row of one of its passes, or else the
    # complement of one of its vertices.
    place_in_one: Ints
    place_in_other: Ints


class Exits(NamedTuple):
    """A table with a pass for each node."""

    height: Floats  # minus infinity if it has none, or if that only joins it to a shared node
    place: Ints  # in the node's own block, as in `Edges`


class Seams(NamedTuple):
    """A table of the half-edges on seams."""

    id: Ints
    beyond: Ints
    start: Ints  # vertices of the block
    end: Ints
    start_node: Ints
    end_node: Ints
    height: Floats  # of the start


class Share(NamedTuple):
    """What one block hands on. It numbers these nodes from 0, in their order in the block."""

    shared: Ints  # by node, as in `Links`
    edges: Edges
    seams: Seams

    @classmethod
    def of(cls, block: Reduction) -> Share:
        """Hand on the terminals, and the passes between their trees."""
        one, other = (block.terminal.take(ends.take(block.between)) for ends in block.passes[:2])
        return cls.of_nodes(block, block.terminals, one, other, block.between)

    @classmethod
    def of_nodes(cls, block: Reduction, nodes: Ints, one: Ints, other: Ints, passes: Ints) -> Share:
        """Hand on some nodes, which include the terminals. `one` and `other` are places among them."""
        basins, rim = block.basins, block.basins.graph.rim
        start, end, ids, beyond = tables.select(rim, rim.beyond != NONE)
        ends = (np.searchsorted(nodes, basins.label.take(vertices)) for vertices in (start, end))
        seams = Seams(ids, beyond, start, end, next(ends), next(ends), basins.heights(start))
        shared = np.append(np.full(len(basins), NONE, np.int64), block.links.shared).take(nodes)
        return cls(shared, Edges(one, other, block.passes.height.take(passes), passes, passes), seams)


class SeamGraph:
    """The nodes are the shared ones, and then each block's in turn. `edges` is in order of height."""

    def __init__(self, shares: Iterable[tuple[int, Share]], shared: int, blocks: Blocks, job: Job) -> None:
        """`shares` has each block's number with its share. `shared` is the number of shared nodes."""
        self.shared, self.size, self._nodes = shared, shared, dict[int, slice]()
        edges, waiting = [_edges(*np.empty((3, 0), np.int64))], defaultdict[int, list[Seams]](list)
        for number, share in shares:
            first, self.size = self.size, self.size + len(share.shared)
            self._nodes[number] = slice(first, self.size)
            copies = np.flatnonzero(share.shared != NONE)
            seams = share.seams._replace(
                start_node=share.seams.start_node + first, end_node=share.seams.end_node + first
            )
            own = [
                _edges(copies + first, share.shared.take(copies), np.full(len(copies), -np.inf)),
                share.edges._replace(one=share.edges.one + first, other=share.edges.other + first),
                *(_across(seams, earlier) for earlier in waiting.pop(number, ())),
            ]
            edges.append(_narrowed(tables.concatenate(own)))
            job.memory.set_aside(_BYTES_AN_EDGE * len(edges[-1].one))
            neighbour = blocks.holding_each(seams.beyond)
            for later in listed(np.unique(neighbour[neighbour > number])):
                waiting[later].append(tables.select(seams, neighbour == later))
        joined = tables.concatenate(edges)
        del edges
        self.edges = tables.select(joined, np.argsort(joined.height, kind="stable"))

    def nodes_of(self, number: int) -> slice:
        return self._nodes[number]

    def blocks_of(self, nodes: Ints) -> Ints:
        """Return the block of each node that is not a shared one."""
        firsts = np.array([own.start for own in self._nodes.values()], np.int64)
        return np.array(list(self._nodes), np.int64).take(ragged.row_at(firsts, nodes))

    @property
    def nbytes(self) -> int:
        return sum(column.nbytes for column in self.edges)

    def levels(self, nodes: Ints, heights: Floats, below: float = np.inf) -> Floats:
        """Return the level at which water reaches each node, if it enters some nodes at some heights.

        It takes only the passes `below` some height.
        """
        edges = tables.select(self.edges, slice(int(np.searchsorted(self.edges.height, below))))
        return levels_reached(self.size, edges.one, edges.other, edges.height, nodes, heights)

    def exits(self, root: int) -> Exits:
        """Return the edge by which water leaves each node for a root, in the minimum spanning forest."""
        found = drainage(np.arange(self.size) == root, self.edges.one, self.edges.other)
        edges = tables.select(self.edges, found.is_in_forest & (found.outlet.take(self.edges.one) != NONE))
        parent = root_forest(self.size, edges.one, edges.other, np.array([root]))
        is_forward = parent.take(edges.one) == edges.other
        exits = Exits(np.full(self.size, -np.inf), np.zeros(self.size, np.int32))
        child = np.where(is_forward, edges.one, edges.other)
        exits.height[child] = edges.height
        exits.place[child] = np.where(is_forward, edges.place_in_one, edges.place_in_other)
        return exits


def _edges(one: Ints, other: Ints, height: Array) -> Edges:
    """Return edges that are in no place."""
    return _narrowed(Edges(one, other, height.astype(np.float64), one * 0, one * 0))


def _narrowed(edges: Edges) -> Edges:
    columns: list[Array] = [own if own is edges.height else own.astype(np.int32) for own in edges]
    return Edges(*columns)


def _across(own: Seams, earlier: Seams) -> Edges:
    """Return the lowest pass between each two nodes that share a vertex of one seam."""
    twin = tables.select(own, tables.find(own.id, earlier.beyond))
    both = [
        Edges(one.start_node, other.end_node, one.height, ~one.start, ~other.end)
        for one, other in ((earlier, twin), (twin, earlier))
    ]
    edges = tables.concatenate(both)
    pair = edge_keys(edges.one, edges.other)
    order = np.lexsort([edges.height, pair])
    return tables.select(edges, order[np.diff(pair.take(order), prepend=NONE) != 0])
