"""The basins of one block, the passes between them, and what is left of those for its terminals."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Floats, Ints, tables
from ...arrays.graphs import roots
from ...arrays.merging import Bottlenecks, drainage, spanning_forest
from ...arrays.sorting import stable_order
from ...terrain.vertex_graph import VertexGraph


class Passes(NamedTuple):
    """A table of edges between nodes. A node is a basin, or something that basins drain to."""

    one: Ints
    other: Ints
    height: Floats
    upper: Ints  # the vertex at that height, which is in `one`
    lower: Ints  # its neighbour in `other`; the same vertex if that is no basin


class Basins:
    """If the graph is inverted, these are hills, and all heights here are negated.

    down:    by vertex: a lower neighbour, or itself
    label:   by vertex: its basin, or NONE if it is in no triangle
    minimum: by basin: its lowest vertex. Basins are numbered in the order of those vertices' numbers
    """

    def __init__(self, graph: VertexGraph, *, is_inverted: bool = False) -> None:
        self.graph, self.is_inverted = graph, is_inverted
        self.down, self.minimum, upper, lower = graph.descents(is_inverted=is_inverted)
        number = np.full(len(self.down), NONE, np.int64)
        number[self.minimum] = np.arange(len(self.minimum))
        self.label: Ints = number.take(roots(self.down))
        between = np.flatnonzero(self.label.take(upper) != self.label.take(lower))
        upper, lower = upper.take(between), lower.take(between)
        self.passes = Passes(
            self.label.take(upper), self.label.take(lower), self.heights(upper), upper, lower
        )

    def __len__(self) -> int:
        return len(self.minimum)

    def heights(self, vertices: Ints) -> Floats:
        heights: Floats = self.graph.height.take(vertices).astype(np.float64)
        return -heights if self.is_inverted else heights

    def passes_to(self, node: Ints | int, vertices: Ints) -> Passes:
        """Return a pass from each of some vertices to a node that is no basin."""
        other = np.zeros(len(vertices), np.int64) + node
        return Passes(self.label.take(vertices), other, self.heights(vertices), vertices, vertices)


class Links(NamedTuple):
    """Further nodes of one block, which follow its basins, and the passes to them."""

    shared: Ints  # by node: the number by which all blocks know it, or NONE if it is in this one alone
    passes: Sequence[Passes] = ()


NO_LINKS = Links(np.empty(0, np.int64))


class Reduction:
    """A block's nodes, each joined to the terminal that it reaches at the lowest level.

    passes:      in order of height
    is_terminal: by node
    terminals:   their numbers
    drained:     the forest of the passes that lead to terminals
    terminal:    by node: the place in `terminals` of its own, or NONE if it reaches none
    level:       by node: the height at which it reaches that; minus infinity for a terminal, or else infinity
    between:     the passes that join the terminals' trees into a minimum spanning forest
    """

    def __init__(self, basins: Basins, links: Links = NO_LINKS) -> None:
        self.basins, self.links, rim = basins, links, basins.graph.rim
        passes = tables.concatenate([basins.passes, *links.passes])
        self.passes = passes = tables.select(passes, _by_height(passes.height))
        on_seams = basins.label.take(np.append(rim.start, rim.end)[np.tile(rim.beyond != NONE, 2)])
        self.is_terminal = np.append(np.zeros(len(basins), bool), links.shared != NONE)
        self.is_terminal[on_seams] = True
        self.terminals = np.flatnonzero(self.is_terminal)
        self.drained: Bottlenecks = drainage(self.is_terminal, passes.one, passes.other)
        self.terminal = np.append(np.cumsum(self.is_terminal, dtype=np.int64) - 1, NONE).take(
            self.drained.outlet
        )
        self.level: Floats = np.append(passes.height, [np.inf, -np.inf]).take(self.drained.bottleneck)

    def __len__(self) -> int:
        return len(self.is_terminal)

    @cached_property
    def between(self) -> Ints:
        one, other = self.terminal.take(self.passes.one), self.terminal.take(self.passes.other)
        apart = np.flatnonzero(one != other)
        return apart.take(spanning_forest(len(self.terminals), one.take(apart), other.take(apart)))

    @property
    def forest(self) -> Ints:
        """The passes of the block's minimum spanning forest, in order."""
        return np.flatnonzero(self.drained.is_in_forest | tables.flags(len(self.passes.one), self.between))

    @property
    def lows(self) -> Floats:
        """By node: the height of its minimum, or infinity if it is no basin."""
        return np.append(self.basins.heights(self.basins.minimum), np.full(len(self.links.shared), np.inf))

    def levels(self, of_terminals: Floats) -> Floats:
        """Return the level at which each node is reached, given that of each terminal."""
        levels: Floats = np.maximum(self.level, np.append(of_terminals, np.inf).take(self.terminal))
        return levels


def _by_height(heights: Floats) -> Ints:
    """Return a stable `argsort`. A radix sort is several times as fast, where float32 holds the heights."""
    with np.errstate(over="ignore"):
        narrow = heights.astype(np.float32) + np.float32(0)  # which turns -0 into 0
    if not np.array_equal(narrow, heights):
        return np.argsort(heights, kind="stable")
    bits = narrow.view(np.int32).astype(np.int64)
    return stable_order(np.where(bits < 0, bits ^ 0x7FFFFFFF, bits))
