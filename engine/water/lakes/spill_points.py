"""Where the outermost lakes of one block overflow.

The minimum spanning forest of all passes, rooted at the outside, gives every node an exit. A lake's nodes are
a subtree of it, so just one of them has an exit that is not under water. Where several passes are equally
low, that is one from which water does get away.
"""

from __future__ import annotations

import numpy as np

from ...arrays import NONE, Floats, Ints
from ...arrays.lists import root_forest
from ...terrain.space import Points
from ...topology.basins.block import Reduction
from ...topology.basins.seam_graph import Exits


def spill_vertices(block: Reduction, levels: Floats, of_terminals: Exits) -> tuple[Ints, Ints]:
    """Return the nodes whose exit is not under water, and for each a vertex on its shore at that exit."""
    passes, basins = block.passes, block.basins
    height, place = _exits(block, of_terminals)
    nodes = np.flatnonzero((height >= levels) & (height > -np.inf))
    place = place.take(nodes)
    vertex, rows = ~place, np.flatnonzero(place >= 0)
    vertex[rows] = passes.upper.take(place[rows])
    # A pass on level ground may be some way from the water. The way down from it leads there.
    onward = basins.down.take(vertex)
    onward[rows] = np.where(passes.one[place[rows]] == nodes[rows], onward[rows], passes.lower[place[rows]])
    heights, rows = basins.graph.height, np.flatnonzero(nodes < len(basins))
    while len(
        rows := rows[(heights[onward[rows]] == heights[vertex[rows]]) & (onward[rows] != vertex[rows])]
    ):
        vertex[rows], onward[rows] = onward[rows], basins.down.take(onward[rows])
    return nodes, vertex


def points_at(block: Reduction, places: Ints) -> Points:
    """Return the point of each place: a row of the block's passes, or `~v` for the vertex `v` on a seam."""
    vertex = ~places.astype(np.int64)
    vertex[places >= 0] = block.passes.upper.take(places[places >= 0])
    return block.basins.graph.points(vertex)


def _exits(block: Reduction, of_terminals: Exits) -> Exits:
    """Return the exit of each node. Water leaves a terminal's tree at the terminal, or else over a pass."""
    passes, root = block.passes, block.terminals.copy()
    over_pass = np.flatnonzero((of_terminals.place >= 0) & (of_terminals.height > -np.inf))
    one, other = (ends.take(of_terminals.place.take(over_pass)) for ends in passes[:2])
    root[over_pass] = np.where(block.terminal.take(one) == over_pass, one, other)

    forest = np.flatnonzero(block.drained.is_in_forest & (block.terminal.take(passes.one) != NONE))
    one, other = passes.one.take(forest), passes.other.take(forest)
    child = np.where(root_forest(len(block), one, other, root).take(one) == other, one, other)
    exits = Exits(np.full(len(block), -np.inf), np.zeros(len(block), np.int64))
    exits.height[child], exits.place[child] = passes.height.take(forest), forest
    exits.height[root], exits.place[root] = of_terminals
    return exits
