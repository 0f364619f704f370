"""Lakes, and how they nest, from a graph of the passes that are under water.

This is the depression hierarchy of Barnes, Callaghan and Wickert (2020), except that any number of lakes that
meet at one height have one parent, and that a pit with no depth is no lake.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Bools, Floats, Ints, tables
from ...arrays.graphs import components, roots
from ...arrays.groups import Groups
from ...arrays.merging import merge_tree, merges


class Lakes(NamedTuple):
    """A table of lakes. A parent comes before its children."""

    parent: Ints
    level: Floats
    lowest: Floats  # the height of its deepest point
    spill: Ints  # if it has a parent: the edge of the graph over which it spills


class Hierarchy(NamedTuple):
    lakes: Lakes
    of_node: Ints  # the innermost lake that the node's basin drains into, or NONE; its ancestors cover more

    def only(self, is_kept: Bools) -> Hierarchy:
        """Leave out some lakes. The nearest ancestor that is kept stands in for each."""
        parent = self.lakes.parent
        nearest = roots(np.where(is_kept | (parent == NONE), np.arange(len(parent)), parent))
        number = np.append(
            np.where(is_kept, np.cumsum(is_kept, dtype=np.int64) - 1, NONE).take(nearest), NONE
        )
        lakes = tables.select(self.lakes._replace(parent=number.take(parent)), is_kept)
        return Hierarchy(lakes, number.take(self.of_node))

    def at_least(self, depth: float) -> Hierarchy:
        return self.only(self.lakes.level - self.lakes.lowest >= depth)

    @property
    def outermost(self) -> Ints:
        """The outermost lake that holds each lake, and then NONE."""
        parent = self.lakes.parent
        return np.append(roots(np.where(parent == NONE, np.arange(len(parent)), parent)), NONE)


def outermost_lakes(lows: Floats, levels: Floats, one: Ints, other: Ints) -> Hierarchy:
    """Return a lake for each connected component, even one that is dry.

    `lows` and `levels` have each node's minimum, and the level of the water over it.
    """
    lake, count = components(len(lows), one, other)
    level, nothing = np.empty(count), np.full(count, NONE, np.int64)
    level[lake] = levels
    return Hierarchy(Lakes(nothing, level, Groups(lake, count).minima(lows), nothing), lake)


def nested_lakes(lows: Floats, levels: Floats, one: Ints, other: Ints, height: Floats) -> Hierarchy:
    """Return every lake that has some depth. The edges are in order of `height`."""
    node = np.argsort(lows, kind="stable")  # so that the least node of a component is its lowest
    rank, size, lows = np.argsort(node), len(node), lows.take(node)
    elder, younger = merges(size, rank.take(one), rank.take(other))
    # Ground that is still dry where it is joined only adds to the lake that joins it.
    is_merge, is_wet = elder != younger, lows.take(younger) < height
    leaf = np.arange(size, dtype=np.int64)
    leaf[younger[is_merge & ~is_wet]] = elder[is_merge & ~is_wet]
    edge = np.flatnonzero(is_merge & is_wet)
    parent = merge_tree(size, elder.take(edge), younger.take(edge))

    lowest_node = np.append(np.arange(size), elder.take(edge))
    born = np.append(lows, height.take(edge))
    level = np.where(parent == NONE, levels.take(node.take(lowest_node)), born.take(parent))
    is_lake = (born < level) & np.append(leaf == np.arange(size), np.ones(len(edge), bool))
    spill = np.append(edge, NONE).take(np.where(parent == NONE, NONE, parent - size))
    last = len(parent) - 1  # the rows are reversed, to put parents first
    lakes = Lakes(np.where(parent == NONE, NONE, last - parent), level, lows.take(lowest_node), spill)
    return Hierarchy(tables.select(lakes, slice(None, None, -1)), last - roots(leaf).take(rank)).only(
        is_lake[::-1]
    )
