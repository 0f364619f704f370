"""The prominence of each minimum: how far a level must rise from it to reach a lower one, or an outlet.

Where two components merge, the one with the higher minimum ends: the elder rule of persistence. A block knows
that of any component that ends before it has reached a terminal. It hands on the minima of the others.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Bools, Floats, Ints, tables
from ...arrays.groups import Groups
from ...arrays.merging import merges
from ...arrays.scratch import Stored
from ...runtime.job import Job
from ...terrain.surface import Blocks
from .block import NO_LINKS, Basins, Reduction
from .outlets import BlockOutlets, Outlets
from .seam_graph import SeamGraph, Share


class Minima(NamedTuple):
    """A table of nodes, by which they are ordered from the eldest."""

    age: Floats  # its height; minus infinity for the outside, and for a void the lowest height round it
    is_basin: Bools  # a void comes before the pits that are level with it, which so have no prominence
    tie: Array  # its location, negated if the graph is inverted

    def ranks(self) -> Ints:
        rank = np.empty(len(self.age), np.int64)
        rank[np.lexsort([self.tie.imag, self.tie.real, self.is_basin, self.age])] = np.arange(len(rank))
        return rank


class Prominent:
    """Whether each basin of each block has at least some prominence, which is more than 0.

    The lowest of a piece with no outlet counts as prominent. A minimum on a void that is no outlet never
    does.
    """

    def __init__(
        self, blocks: Blocks, least: float, outlets: Outlets | None, job: Job, *, is_inverted: bool = False
    ) -> None:
        self._scratch, self._found = job.scratch, dict[int, tuple[Stored, Ints]]()
        numbers, shared = blocks.numbers, outlets.shared if outlets else 1
        minima = [
            Minima(
                np.append(-np.inf, np.full(shared - 1, np.inf)),
                np.zeros(shared, bool),
                np.zeros(shared, np.int64),
            )
        ]

        def shares() -> Iterator[tuple[int, Share]]:
            work = partial(_solve_block, least, is_inverted)
            results = blocks.run(work, job, numbers, lambda number: outlets and outlets.of_block(number))
            for number, (share, own, nodes, is_prominent) in zip(numbers, results):
                minima.append(own)
                self._found[number] = job.scratch.put(is_prominent), nodes
                yield number, share

        self._graph = graph = SeamGraph(shares(), shared, blocks, job)
        _, _, self._is_prominent = _paired(tables.concatenate(minima), *graph.edges[:3], least)

    def of_block(self, number: int) -> Bools:
        stored, nodes = self._found[number]
        is_prominent, is_basin = self._scratch.get(stored), nodes < stored.shape[0]
        is_prominent[nodes[is_basin]] = self._is_prominent[self._graph.nodes_of(number)][is_basin]
        return is_prominent


def _paired(minima: Minima, one: Ints, other: Ints, height: Floats, least: float) -> tuple[Ints, Ints, Bools]:
    """Return the elder and the younger node at each pass, and whether each node is prominent."""
    rank = minima.ranks()
    node = np.argsort(rank)
    elder, younger = (node.take(ends) for ends in merges(len(rank), rank.take(one), rank.take(other)))
    spill = np.full(len(rank), np.inf)
    spill[younger[elder != younger]] = height[elder != younger]
    with np.errstate(invalid="ignore"):
        return elder, younger, (spill - minima.age >= least) & minima.is_basin


def _solve_block(
    least: float, is_inverted: bool, blocks: Blocks, number: int, outlets: BlockOutlets | None
) -> tuple[Share, Minima, Ints, Bools]:
    """Return the block's share with its minima and its nodes, and whether each other basin is prominent."""
    basins = Basins(blocks.graph(number), is_inverted=is_inverted)
    block = Reduction(basins, outlets.links(basins, blocks) if outlets else NO_LINKS)
    age, tie = block.lows, basins.graph.locations(basins.minimum) * (-1 if is_inverted else 1)
    to_links = tables.select(block.passes, block.passes.other >= len(basins))
    age[len(basins) :] = Groups(to_links.other, len(age)).minima(to_links.height)[len(basins) :]
    age[len(basins) :][:1] = -np.inf  # the outside, if the block has it
    tie = np.append(tie, np.zeros(len(age) - len(tie), tie.dtype))
    minima, forest = Minima(age, np.arange(len(age)) < len(basins), tie), block.forest
    one, other, height = (column.take(forest) for column in block.passes[:3])
    elder, younger, is_prominent = _paired(minima, one, other, height, least)
    # Once a component has reached a terminal, other blocks may end it sooner, or give it a lower minimum.
    is_open = block.drained.bottleneck.take(younger) < forest
    nodes = np.flatnonzero(block.is_terminal | tables.flags(len(age), elder[is_open]))
    ends = (np.searchsorted(nodes, own[is_open]) for own in (elder, younger))
    share = Share.of_nodes(block, nodes, next(ends), next(ends), forest[is_open])
    return share, tables.select(minima, nodes), nodes, is_prominent[: len(basins)]
