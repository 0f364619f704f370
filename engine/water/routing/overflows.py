"""Which sinks overflow, over which passes, and the watersheds that are left.

Pits are paired with passes as in a merge tree, so a pit's depth is its prominence. Each sink that overflows
drains to the kept one that its water reaches at the lowest level, as a lake does. A void that is no outlet is
one sink, with all the low points round it, and always overflows. A sink to which no area drains, such as some
low points of the boundary, gets no watershed.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ...arrays import NONE, Bools, Floats, Ints, tables
from ...arrays.graphs import roots
from ...arrays.groups import best_rows
from ...arrays.lists import root_forest
from ...arrays.merging import drainage as bottlenecks
from ...arrays.merging import merges
from .drainage import Drainage

Derived = TypeVar("Derived")
BYTES_A_SINK = 300  # about the most that finding the ways out, or the hierarchy of the pits, holds at once


class Overflows:
    """The arrays are by sink, unless they say otherwise. An *id* is a watershed's number, from 1.

    is_outlet: whether water leaves the terrain there
    leaf:      its leaf of the merge tree, which all the low points of one loop of the boundary share
    representative: itself. But all sinks round a void that is no outlet count as one, which is the lowest
    ends:      by pass: the sinks to which its top and its foot drain
    over:      the row of `Drainage.passes` over which it overflows, or NONE
    outer:     which end of that pass is beyond it: 0 for the top, and 1 for the foot
    into:      the sink to which that end drains, or else itself
    kept:      the sink at which its water ends
    id:        the watershed that it belongs to, or 0
    sinks:     by id - 1: the watershed's own sink
    """

    def __init__(self, drainage: Drainage, least_depth: float, *, voids_are_outlets: bool) -> None:
        self.drainage, self.key = drainage, (drainage.fields.way, least_depth, voids_are_outlets)
        sinks, boundary, own = drainage.sinks, drainage.fields.boundary, np.arange(len(drainage.sinks.node))
        self.ends = drainage.sink.take(drainage.passes.nodes).astype(np.int64)
        exits, self.leaf = np.flatnonzero(sinks.exit != NONE), own.copy()
        _, lowest, loop = np.unique(
            boundary.loop.take(sinks.exit[exits]), return_index=True, return_inverse=True
        )
        self.leaf[exits] = exits[lowest][loop]
        self.is_outlet = tables.flags(
            len(own), exits[boundary.is_outer.take(sinks.exit[exits]) | voids_are_outlets]
        )
        self.representative = np.where(self.is_outlet, own, self.leaf)
        self.over, self.outer, self.into = self.ways_out(
            self.is_outlet | ((sinks.exit == NONE) & self._are_deep(least_depth))
        )
        self.kept, self._derived = roots(self.into), dict[object, Any]()
        is_fed = tables.flags(len(own), self.kept[drainage.sink[drainage.is_fed]])
        self.sinks = np.flatnonzero(is_fed)
        self.id = (np.cumsum(is_fed, dtype=np.int32) * is_fed)[self.kept]

    @cached_property
    def pairs(self) -> tuple[Ints, Ints]:
        """The passes that join two components as the level rises, and the leaf that ends at each."""
        leaf = np.argsort(~self.is_outlet, kind="stable")
        elder, younger = merges(len(leaf), *np.argsort(leaf)[self.leaf[self.ends]].T)
        joins = np.flatnonzero(elder != younger)
        return joins, leaf.take(younger.take(joins))

    def derived(self, kind: Callable[[Overflows], Derived]) -> Derived:
        """Return `kind(self)`, which is made the first time that it is needed."""
        if kind not in self._derived:
            self._derived[kind] = kind(self)
        found: Derived = self._derived[kind]
        return found

    def spills(self) -> tuple[Floats, Ints]:
        """Return, by id - 1, the height of each pit's lowest pass and the id of the watershed beyond it.

        An outlet's watershed gets NaN and 0.
        """
        own, other = self.kept[self.ends].ravel(), self.kept[self.ends[:, ::-1]].ravel()
        apart = np.flatnonzero(own != other)
        lowest = np.append(apart, NONE)[best_rows(own[apart], len(self.kept))[self.sinks]]
        is_pit = ~self.is_outlet[self.sinks] & (lowest != NONE)
        height, beyond = np.full(len(lowest), np.nan), np.zeros(len(lowest), np.int64)
        height[is_pit] = self.drainage.passes.height[lowest[is_pit] // 2]
        beyond[is_pit] = self.id[other[lowest[is_pit]]]
        return height, beyond

    def crossings(self, sinks: Ints) -> tuple[Ints, Ints, Ints]:
        """Return the block of the pass of each sink that overflows, its inner vertex, and its outer one."""
        passes, row, outer = self.drainage.passes, self.over.take(sinks), self.outer.take(sinks)
        return (
            self.drainage.blocks_of(passes.nodes[row, 0]),
            passes.ends[row, 1 - outer],
            passes.ends[row, outer],
        )

    def _are_deep(self, least_depth: float) -> Bools:
        """The lowest pit of a piece with no outlet is deep, however little is asked for."""
        is_deep = np.ones(len(self.leaf), bool)
        if least_depth:
            joins, leaf = self.pairs
            is_deep[leaf] = (
                self.drainage.passes.height.take(joins) - self.drainage.sinks.height.take(leaf) >= least_depth
            )
        return is_deep

    def ways_out(self, is_kept: Bools) -> tuple[Ints, Ints, Ints]:
        """Return `over`, `outer` and `into` as they are if all sinks but some overflow."""
        into, (one, other) = np.arange(len(is_kept)), self.representative[self.ends].T
        found = bottlenecks(is_kept, one, other)
        forest = np.flatnonzero(found.is_in_forest & (found.outlet.take(one) != NONE))
        del found  # since this step sets the peak memory of a terrain with many pits
        one, other = one.take(forest), other.take(forest)
        is_forward = root_forest(len(into), one, other, np.flatnonzero(is_kept)).take(one) == other
        over, outer = np.full(len(into), NONE, np.int64), np.zeros(len(into), np.int8)
        child = np.where(is_forward, one, other)
        over[child], outer[child] = forest, is_forward
        over, outer = over[self.representative], outer[self.representative]
        spilling = np.flatnonzero(over != NONE)
        into[spilling] = self.ends[over[spilling], outer[spilling]]
        return over, outer, into

    def lake_levels(self) -> Floats:
        """Return the level of the water over each sink when all lakes are full, or minus infinity."""
        found = bottlenecks(self.is_outlet, *self.representative[self.ends].T)
        levels = np.append(self.drainage.passes.height, [np.inf, -np.inf])
        return levels.take(found.bottleneck.take(self.representative))
