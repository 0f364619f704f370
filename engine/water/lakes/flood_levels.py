"""The level at which the water of each source reaches each basin.

The graph of the seams does not depend on the sources, so the terrain keeps it, and a later flood reads only
the blocks that its water reaches. A source enters that graph at the terminals to which its basins drain.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Floats, Ints, listed, tables
from ...arrays.groups import Groups
from ...arrays.merging import levels_reached
from ...runtime.job import Job
from ...terrain.surface import Blocks
from ...terrain.terrain import OpenTerrain
from ...topology.basins.block import Basins, Reduction
from ...topology.basins.seam_graph import SeamGraph, Share
from .filling import BlockFilling, Filling
from .sources import NO_ENTRIES, BlockSources, Entries, Sources


class Inflow(NamedTuple):
    """How one source's water, or that of several together, comes into one block."""

    of_terminals: Floats
    basins: Ints  # which the source itself is in
    heights: Floats  # at which it enters those

    def levels(self, block: Reduction) -> Floats:
        """Return the level at which the water reaches each basin, and then infinity."""
        if not len(self.basins):
            return np.append(block.levels(self.of_terminals), np.inf)
        one, other, height = (column.take(block.forest) for column in block.passes[:3])
        entered, at = np.append(block.terminals, self.basins), np.append(self.of_terminals, self.heights)
        return np.append(levels_reached(len(block), one, other, height, entered, at), np.inf)


class FloodLevels:
    """`lowest` has the lowest ground of each source, or infinity if it is not on the terrain."""

    def __init__(self, terrain: OpenTerrain, blocks: Blocks, sources: Sources, job: Job) -> None:
        self._blocks, self._job, key = blocks, job, f"seams in {blocks.key}"
        kept = terrain.kept.get(key)
        numbers = sources.numbers if kept else blocks.numbers
        self._entries, entered = dict[int, Entries](), {}

        def shares() -> Iterator[tuple[int, Share]]:
            for (share, *own), number in zip(blocks.run(_enter, job, numbers, sources.of_block), numbers):
                if len(own[0].source):
                    self._entries[number], entered[number] = own
                yield number, share

        if kept:
            deque(shares(), 0)
            job.memory.set_aside(kept.nbytes)
        self._graph: SeamGraph = terrain.kept.setdefault(key, kept or SeamGraph(shares(), 0, blocks, job))
        in_graph = [
            own._replace(node=own.node + self._graph.nodes_of(number).start)
            for number, own in entered.items()
        ]
        self._entered = tables.concatenate([NO_ENTRIES, *in_graph]).lowest()
        self._blocks_of = defaultdict[int, list[int]](list)  # by source: those that it is in
        self.lowest = np.full(sources.count, np.inf)
        for number, own in self._entries.items():
            self.lowest = np.minimum(self.lowest, Groups(own.source, sources.count).minima(own.height))
            for source in listed(np.unique(own.source)):
                self._blocks_of[source].append(number)

    def inflows(self, source: int, below: float) -> Iterator[tuple[int, Inflow]]:
        """Yield each block that a source's water reaches below some level, and how it does so."""
        levels = self._graph.levels(*self._entered.of_source(source)[1:], below)
        reached = listed(np.unique(self._graph.blocks_of(np.flatnonzero(levels < below))))
        for number in sorted({*reached, *self._blocks_of[source]}):
            entries = self._entries.get(number, NO_ENTRIES).of_source(source)
            yield number, Inflow(levels[self._graph.nodes_of(number)], *entries[1:])

    def of_all_sources(self) -> Callable[[int], Inflow]:
        """Return a function that gives the inflow of all sources together, for any block."""
        levels = self._graph.levels(*self._entered[1:])
        return lambda number: Inflow(
            levels[self._graph.nodes_of(number)], *self._entries.get(number, NO_ENTRIES)[1:]
        )

    def spill_levels(self, filling: Filling) -> Floats:
        """Return the least level at which each source's water reaches an outlet."""
        numbers, levels = list(self._entries), np.full(len(self.lowest), np.inf)
        for own in self._blocks.run(
            _spills, self._job, numbers, lambda number: (filling.of_block(number), self._entries[number])
        ):
            levels = np.minimum(levels, Groups(own.source, len(levels)).minima(own.height))
        return levels


def _enter(blocks: Blocks, number: int, sources: BlockSources) -> tuple[Share, Entries, Entries]:
    """Return a block's share of the seams, and where sources enter its basins and its terminals."""
    block = Reduction(Basins(blocks.graph(number)))
    source, basin, height = entries = sources.entries(block.basins, blocks)
    entered = Entries(source, block.terminal.take(basin), np.maximum(height, block.level.take(basin)))
    return Share.of(block), entries, tables.select(entered, entered.node != NONE).lowest()


def _spills(blocks: Blocks, number: int, given: tuple[BlockFilling, Entries]) -> Entries:
    filling, entries = given
    levels = filling.levels(filling.reduction(blocks, number))
    return entries._replace(height=np.maximum(entries.height, levels.take(entries.node)))
