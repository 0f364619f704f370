"""The lakes that reach a seam, solved together for the whole terrain.

The outermost ones follow from the graph that gave the levels. Nested ones take a further pass over the
blocks, each of which hands on a node for every local lake under them. So memory then grows with the number of
those.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...arrays import NONE, Array, Floats, Ints, ragged, tables
from ...arrays.lists import preorder
from ...runtime.job import Job
from ...terrain.space import Points
from ...terrain.surface import Blocks
from ...topology.basins.outlets import OUTSIDE
from ...topology.basins.seam_graph import SeamGraph, Share
from .block_lakes import LAKE, Choice, LocalLakes, OpenPart
from .filling import BlockFilling, Filling
from .hierarchy import Hierarchy, nested_lakes, outermost_lakes


class OpenLakes:
    """`hierarchy` has the lakes, and `rows` has them as `LAKE`, to be completed from the blocks."""

    def __init__(self, blocks: Blocks, filling: Filling, choice: Choice, job: Job) -> None:
        self._filling, self._exits = filling, filling.graph.exits(OUTSIDE)
        self._graph, self.hierarchy = (
            _nested(blocks, filling, job) if choice.is_nested else _outermost(filling)
        )
        if choice.is_nested:
            self.hierarchy = self.hierarchy.at_least(choice.min_depth)
        lakes = self.hierarchy.lakes
        self.rows: Array = np.zeros(len(lakes.parent), LAKE)
        self.rows["parent"], self.rows["level"], self.rows["lowest"] = lakes[:3]
        job.memory.set_aside(2 * self.rows.nbytes)
        inner = np.flatnonzero(lakes.parent != NONE)
        node = self._graph.edges.one.take(lakes.spill.take(inner))
        self._inner, self._spilling_node = inner.take(np.argsort(node, kind="stable")), np.sort(node)
        self._preorder = preorder(lakes.parent) if len(inner) else None

    def of_block(self, number: int) -> OpenPart:
        (lakes, of_node), edges = self.hierarchy, self._graph.edges
        of_node = of_node[self._graph.nodes_of(number)]
        chosen = self._with_ancestors(np.unique(of_node[of_node != NONE]))
        own = tables.select(lakes, chosen)
        part = Hierarchy(own._replace(parent=tables.find(chosen, own.parent)), tables.find(chosen, of_node))
        exits = tables.select(self._exits, self._filling.graph.nodes_of(number))
        places = edges.place_in_one.take(lakes.spill.take(self._spilling_in(number)))
        return OpenPart(self._filling.of_block(number), part, chosen, exits, places)

    def add(self, number: int, lakes: Ints, rows: Array, inner_spill_points: Points) -> None:
        """Take in what a block has found of some lakes, and the points of the `places` that it was given."""
        for name in ("area", "volume"):
            self.rows[name][lakes] += rows[name]
        self.rows["lowest"][lakes] = np.minimum(self.rows["lowest"][lakes], rows["lowest"])
        is_known = ~np.isnan(rows["spill_point"])
        self.rows["spill_point"][lakes[is_known]] = rows["spill_point"][is_known]
        self.rows["spill_point"][self._spilling_in(number)] = inner_spill_points

    def _spilling_in(self, number: int) -> Ints:
        nodes = self._graph.nodes_of(number)
        first, stop = np.searchsorted(self._spilling_node, [nodes.start, nodes.stop])
        return self._inner[first:stop]

    def _with_ancestors(self, lakes: Ints) -> Ints:
        if self._preorder is None:
            return lakes
        place, size = self._preorder
        before = ragged.offsets_of(tables.flags(len(place), place.take(lakes)))
        return np.flatnonzero(before.take(place + size) > before.take(place))


def _outermost(filling: Filling) -> tuple[SeamGraph, Hierarchy]:
    graph, levels = filling.graph, np.where(filling.levels == np.inf, -np.inf, filling.levels)
    one, other, *_ = tables.select(graph.edges, graph.edges.height < levels.take(graph.edges.one))
    found = outermost_lakes(np.full(graph.size, np.inf), levels, one, other)
    return graph, found.only(found.lakes.level > -np.inf)


def _nested(blocks: Blocks, filling: Filling, job: Job) -> tuple[SeamGraph, Hierarchy]:
    numbers, shared = blocks.numbers, filling.graph.shared
    lows: list[Floats] = [np.full(shared, np.inf)]
    levels = [filling.levels[:shared]]

    def shares() -> Iterator[tuple[int, Share]]:
        for (share, own_lows, own_levels), number in zip(
            blocks.run(_share, job, numbers, filling.of_block), numbers
        ):
            lows.append(own_lows)
            levels.append(own_levels)
            yield number, share

    graph = SeamGraph(shares(), shared, blocks, job)
    level = np.concatenate(levels)
    graph.edges = tables.select(graph.edges, graph.edges.height < level.take(graph.edges.one))
    return graph, nested_lakes(np.concatenate(lows), level, *graph.edges[:3])


def _share(blocks: Blocks, number: int, filling: BlockFilling) -> tuple[Share, Floats, Floats]:
    return LocalLakes(blocks, number, filling, is_nested=True).share()
