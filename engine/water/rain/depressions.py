"""The depression hierarchy of the sinks of `routing.drainage`, and the part of it that lies over one block.

It is a binary merge tree, so depressions that meet at one height give some that hold nothing of their own.
A pit's *branch* is the depressions whose lowest pit it is. Those are consecutive rows, from the top down.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Floats, Ints, ragged, tables
from ...arrays.graphs import roots
from ...arrays.lists import preorder
from ...arrays.merging import merges
from ...terrain.vertex_graph import VertexGraph
from ..lakes.hierarchy import Hierarchy
from ..lakes.submerged import Submerged, Waters
from ..routing.drainage import Drainage
from ..routing.overflows import Overflows


class Depressions(NamedTuple):
    """A table in which a parent comes before its children."""

    parent: Ints
    floor: Floats  # the level at which its children merge, or the height of its pit
    level: Floats  # at which it spills
    lowest: Floats
    over: Ints  # the pass over which it spills
    into: Ints  # the pit's depression to which that leads, or NONE if it leads out of the terrain


def depressions_of(overflows: Overflows) -> tuple[Depressions, Ints]:
    """Return the hierarchy of a terrain's pits, and by sink the row of its own depression, or NONE."""
    sinks, heights = overflows.drainage.sinks, overflows.drainage.passes.height
    # Sinks are in order from the lowest. All outlets are node 0, which is the elder of every merge.
    node = np.where(overflows.is_outlet, 0, overflows.representative + 1)
    elder, younger = merges(len(node) + 1, *node[overflows.ends].T)
    joins, pits = np.flatnonzero(elder != younger), np.unique(node[node > 0])
    inner = joins[elder.take(joins) > 0]
    branch, born = np.append(pits, elder.take(inner)), np.append(np.full(len(pits), NONE), inner)
    order = np.lexsort([-born, branch])
    branch, born, row = branch.take(order), born.take(order), np.argsort(order)
    of_pit = np.full(len(node) + 1, NONE)
    of_pass = np.full(len(heights), NONE)
    ends_at = np.zeros(len(node) + 1, np.int64)
    of_pit[pits], of_pass[inner], ends_at[younger.take(joins)] = row[: len(pits)], row[len(pits) :], joins
    over = np.where(np.diff(branch, prepend=NONE) == 0, np.roll(born, 1), ends_at.take(branch))
    parent, lowest = of_pass.take(over), sinks.height.take(branch - 1)
    (place, size), (top, foot) = preorder(parent), of_pit[node[overflows.ends[over]]].T
    is_top_within = (top != NONE) & (place.take(top) >= place) & (place.take(top) < place + size)
    floor = np.where(born == NONE, lowest, heights.take(born))
    # The columns are narrow, since rough ground has a depression for every forty samples.
    parent, over, into = (own.astype(np.int32) for own in (parent, over, np.where(is_top_within, foot, top)))
    return Depressions(parent, floor, heights.take(over), lowest, over, into), of_pit.take(node).astype(
        np.int32
    )


class BlockWaters(NamedTuple):
    """The lakes that may cover one block."""

    waters: Waters
    lake: Ints  # by row of `waters`: its row in the whole hierarchy
    of_node: Ints  # by node of the block: the innermost of `waters` that its water drains into, or NONE
    node: Ints  # by vertex

    def levels(self) -> Floats:
        """Return by vertex the level of the outermost lake that it drains into, or minus infinity."""
        parent, level = self.waters
        top = np.append(level.take(roots(np.where(parent == NONE, np.arange(len(parent)), parent))), -np.inf)
        return top.take(self.of_node).take(self.node)

    def submerged(self, graph: VertexGraph) -> Submerged:
        wet, first = np.flatnonzero(graph.height < self.levels()), np.full(len(self.node), NONE, np.int32)
        first[wet] = self.waters.covering(self.of_node.take(self.node.take(wet)), graph.height.take(wet))
        return Submerged(graph, self.waters, first)


class LakesOfSinks:
    """A `Hierarchy` whose nodes are sinks."""

    def __init__(self, hierarchy: Hierarchy, drainage: Drainage) -> None:
        self._hierarchy, self._drainage, own = hierarchy, drainage, np.arange(len(hierarchy.lakes.parent))
        self._top = np.maximum.accumulate(own * (hierarchy.lakes.parent != own - 1))  # of its branch

    def of_block(self, number: int) -> BlockWaters:
        (parent, level, *_), of_sink = self._hierarchy
        of_node = of_sink.take(self._drainage.sink[self._drainage.nodes_of(number)])
        lake = self._with_ancestors(np.unique(of_node[of_node != NONE]))
        waters = Waters(tables.find(lake, parent.take(lake)), level.take(lake))
        return BlockWaters(waters, lake, tables.find(lake, of_node), self._drainage.first_nodes(number))

    def _with_ancestors(self, lakes: Ints) -> Ints:
        """Go up a whole branch at a time, as one may be thousands of depressions long."""
        front = lakes
        while len(
            front := np.setdiff1d(
                self._hierarchy.lakes.parent.take(self._top.take(front)), np.append(lakes, NONE)
            )
        ):
            lakes = np.union1d(lakes, front)
        lowest = lakes[np.diff(self._top.take(lakes), append=NONE) != 0]
        return ragged.ranges(self._top.take(lowest), lowest - self._top.take(lowest) + 1)
