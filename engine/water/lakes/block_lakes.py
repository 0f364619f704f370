"""The lakes of one block: those that close within it, and its part of the *open* ones, which reach a seam.

If the seams were outlets, each basin would fill to some local level. The lakes below those levels depend on
no other block. A local lake whose true level is higher lies under an open lake.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array, Bools, Floats, Ints, tables
from ...arrays.graphs import components
from ...arrays.groups import Groups, best_rows
from ...terrain.surface import Blocks
from ...topology.basins.seam_graph import Exits, Share
from ..rasters import depths_under
from .filling import BlockFilling
from .hierarchy import Hierarchy, nested_lakes, outermost_lakes
from .spill_points import points_at, spill_vertices
from .submerged import Submerged, Waters


class Choice(NamedTuple):
    """Which lakes are wanted. A parent exceeds its children in every measure, so it is kept if they are."""

    is_nested: bool
    min_depth: float
    min_area: float
    min_volume: float

    def keeps(self, lakes: Array) -> Bools:
        is_kept: Bools = (
            (lakes["lowest"] < lakes["level"])
            & (lakes["level"] - lakes["lowest"] >= self.min_depth)
            & (lakes["area"] >= self.min_area)
            & (lakes["volume"] >= self.min_volume)
        )
        return is_kept


LAKE = np.dtype(
    [
        ("parent", np.int64),
        *((name, np.float64) for name in ("level", "lowest", "area", "volume")),
        ("spill_point", np.complex128),
    ]
)


class OpenPart(NamedTuple):
    """What one block is told of the open lakes over it."""

    filling: BlockFilling
    hierarchy: Hierarchy  # its nodes are those that the block has handed on
    number: Ints  # by lake: its number among all open lakes
    exits: Exits  # by terminal
    places: Ints  # where inner open lakes spill in this block, as in `Edges`


class LocalLakes:
    """The lakes of a block whose seams are outlets. `levels` has the true level of each node."""

    def __init__(self, blocks: Blocks, number: int, filling: BlockFilling, *, is_nested: bool) -> None:
        self.block = block = filling.reduction(blocks, number)
        self.levels, self._lows = filling.levels(block), block.lows
        local, passes, forest = np.minimum(block.level, self.levels), block.passes, block.drained.is_in_forest
        self._passes = np.flatnonzero(forest & (passes.height < local.take(passes.one)))
        one, other, height = (column.take(self._passes) for column in passes[:3])
        self.is_open = local < self.levels
        if is_nested:
            self.closed = nested_lakes(self._lows, local, one, other, height)
            part, count = components(len(block), one, other)
            self._stands_for = best_rows(part, count, self._lows).take(part)
        else:
            closed = outermost_lakes(self._lows, local, one, other)
            self.closed = closed.only(closed.lakes.lowest < closed.lakes.level)
            self._stands_for = np.where(self.is_open, block.drained.outlet, np.arange(len(block)))
        self.handed = np.flatnonzero(
            block.is_terminal | tables.flags(len(block), self._stands_for[self.is_open])
        )

    def share(self) -> tuple[Share, Floats, Floats]:
        """Hand on each local lake under an open one as a node. Also return those nodes' lows and levels."""
        passes, forest = self.block.passes, self.block.forest
        one, other = (self._stands_for.take(ends.take(forest)) for ends in passes[:2])
        rows = np.flatnonzero((one != other) & (passes.height.take(forest) < self.levels.take(one)))
        one, other = (np.searchsorted(self.handed, ends.take(rows)) for ends in (one, other))
        share = Share.of_nodes(self.block, self.handed, one, other, forest.take(rows))
        return share, self._lows.take(self.handed), self.levels.take(self.handed)

    def under(self, above: Hierarchy) -> Hierarchy:
        """Put the block's own lakes under the open ones, `above`, and return both, with the open ones first.

        The `spill` of a closed lake that has a parent becomes a row of the block's passes.
        """
        (closed, of_node), count = self.closed, len(above.lakes.parent)
        nodes = np.flatnonzero(self.is_open)
        open_lake = above.of_node.take(np.searchsorted(self.handed, self._stands_for.take(nodes)))
        # The open lake that stands for a local one takes its place.
        outer, parent = self.closed.outermost.take(of_node.take(nodes)), _shifted(closed.parent, count)
        parent[outer[outer != NONE]] = open_lake[outer != NONE]
        is_kept = ~tables.flags(count + len(parent), count + outer[outer != NONE])
        lake = _shifted(of_node, count)
        lake[nodes[outer == NONE]] = open_lake[outer == NONE]
        closed = closed._replace(parent=parent, spill=np.append(self._passes, NONE).take(closed.spill))
        return Hierarchy(tables.concatenate([above.lakes, closed]), lake).only(is_kept)


class BlockLakes:
    """All lakes over a block, of which the first `opened` are open, and the innermost over each vertex."""

    def __init__(self, blocks: Blocks, number: int, part: OpenPart, choice: Choice) -> None:
        local = LocalLakes(blocks, number, part.filling, is_nested=choice.is_nested)
        self.block, self._levels, self._exits = local.block, local.levels, part.exits
        self.graph, self.opened, self._choice = local.block.basins.graph, len(part.number), choice
        found = local.under(part.hierarchy)
        is_deep = found.lakes.level - found.lakes.lowest >= choice.min_depth
        self.hierarchy = found.only(is_deep | (np.arange(len(is_deep)) < self.opened))
        self.waters = Waters(*self.hierarchy.lakes[:2])
        self.first = self._innermost()

    @cached_property
    def submerged(self) -> Submerged:
        return Submerged(self.graph, self.waters, self.first)

    def rows(self) -> Array:
        """Return the lakes as `LAKE`, with what this block knows of each. An unknown spill point is NaN."""
        (lakes, of_node), block = self.hierarchy, self.block
        rows = np.empty(len(lakes.parent), LAKE)
        rows["parent"], rows["level"], rows["spill_point"] = lakes.parent, lakes.level, np.nan
        lowest = Groups(of_node + 1, len(rows) + 1).minima(block.lows)[1:]
        rows["lowest"] = np.minimum(lakes.lowest, lowest)
        rows["area"], rows["volume"] = self.submerged.measures()
        inner = self.opened + np.flatnonzero(lakes.parent[self.opened :] != NONE)
        rows["spill_point"][inner] = points_at(block, lakes.spill.take(inner))
        nodes, vertices = spill_vertices(block, self._levels, self._exits)
        lake = self.hierarchy.outermost.take(of_node.take(nodes))
        rows["spill_point"][lake[lake != NONE]] = self.graph.points(vertices[lake != NONE])
        return rows

    def depths(self, keeps_open: Bools) -> Floats:
        """Return the depth of each vertex under the lakes that are kept."""
        is_kept = np.append(keeps_open, self._choice.keeps(self.rows())[self.opened :])
        level = np.append(np.where(is_kept, self.waters.level, -np.inf), -np.inf).take(
            self.hierarchy.outermost
        )
        return depths_under(level.take(self.first), self.graph.height)

    def _innermost(self) -> Ints:
        label, heights, of_node = self.block.basins.label, self.graph.height, self.hierarchy.of_node
        level = np.append(np.where(of_node == NONE, -np.inf, self._levels), -np.inf)
        wet, first = np.flatnonzero(heights < level.take(label)), np.full(len(label), NONE, np.int32)
        first[wet] = self.waters.covering(of_node.take(label.take(wet)), heights.take(wet))
        return first


def _shifted(rows: Ints, count: int) -> Ints:
    return np.where(rows == NONE, NONE, rows + count)
