"""Numbering the watersheds, finding where they spill, and merging shallow pits into their neighbours.

Pits are paired with saddles as in a merge tree, so a pit's depth is its prominence. A minimum to which no
area drains, such as some low points of the boundary, gets no watershed.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ...arrays import NONE, Bools, Floats, Ints, tables
from ...arrays.graphs import roots
from ...arrays.groups import best_rows
from ...runtime.job import Job
from ...terrain.half_edges import edge_keys, ends_of
from ...topology.trees import sweep
from .drainage import Drainage
from .mesh import half_edges_of, in_chunks

Derived = TypeVar("Derived")


class Passes(NamedTuple):
    """The lowest edge between each two neighbouring watersheds, before any are merged.

    An edge is between two watersheds if its ends drain to different minima. Rows run from the lowest pass to
    the highest.
    """

    top: Ints  # the edge's higher vertex, which is the saddle
    foot: Ints  # its lower vertex


class Basins:
    """The watersheds of a terrain, after pits shallower than `least_depth` have been merged.

    A minimum is a pit, or an outlet on the boundary. A *sink* is a minimum's number, from 0 in order of
    height, and arrays by sink cover the merged pits too. An *id* is a watershed's number, from 1.

    minima     by sink: its vertex
    is_outlet  by sink: whether it is on the boundary, where water leaves
    saddle     by sink: the vertex at which a merged pit spills, or NONE
    beyond     by sink: the vertex from which a merged pit's overflow runs on, or NONE
    kept       by sink: the unmerged sink that its water reaches in the end
    id         by sink: the watershed that it belongs to, or 0
    sink       by vertex: the sink that it drains to, before merging
    sinks      by id - 1: the watershed's own sink
    """

    def __init__(self, drainage: Drainage, least_depth: float, job: Job) -> None:
        self.drainage, self.mesh, self.least_depth = drainage, drainage.mesh, least_depth
        relief, own = drainage.field.relief, np.arange(len(drainage.next))
        minima = np.flatnonzero((drainage.minimum == own) & ~np.isnan(relief.height))
        self.minima = minima[np.lexsort(relief.keys(minima))]
        self.is_outlet = drainage.is_exit[self.minima]
        sink = np.full(len(own), NONE, np.int32)
        sink[self.minima] = np.arange(len(minima))
        self.sink = sink.take(drainage.minimum)
        self.passes = self._find_passes(job)

        self.saddle, self.beyond = np.full((2, len(minima)), NONE, np.int64)
        if least_depth:
            self._merge(job)
        self.is_merged: Bools = self.saddle != NONE
        self.kept = roots(np.where(self.is_merged, self.sink[self.beyond], np.arange(len(minima))))
        is_fed = tables.flags(len(minima), self.kept[self.sink[drainage.foot(drainage.stops)]])
        self.sinks = np.flatnonzero(is_fed)
        self.id = (np.cumsum(is_fed, dtype=np.int32) * is_fed)[self.kept]
        self._derived: dict[type, Any] = {}

    def derived(self, make: Callable[[], Derived], kind: type[Derived]) -> Derived:
        """Return the cached object of type `kind`, calling `make` the first time that it is needed."""
        if kind not in self._derived:
            self._derived[kind] = make()
        found: Derived = self._derived[kind]
        return found

    def id_at(self, vertices: Ints) -> Ints:
        """Return the id of the watershed that each vertex drains to, or 0."""
        return self.id.take(self.sink.take(vertices))

    @cached_property
    def next(self) -> Ints:
        """By vertex: the next vertex on its flow path, which continues past merged pits.

        A vertex is its own successor if the path ends there, or leaves the terrain before meeting another.
        """
        drainage = self.drainage
        is_last = drainage.is_exit | drainage.leaves(drainage.landing.side)
        onward = np.where(is_last, np.arange(len(is_last), dtype=np.int32), drainage.next)
        onward[self.minima[self.is_merged]] = self.beyond[self.is_merged]
        return onward

    @cached_property
    def last(self) -> Ints:
        """By vertex: the last vertex on its flow path."""
        return roots(self.next)

    def saddle_of(self, vertices: Ints) -> Ints:
        """Return the spill vertex of each vertex that is a merged pit, and NONE for the others."""
        sink = self.sink.take(vertices)
        return np.where(self.minima.take(sink) == vertices, self.saddle.take(sink), NONE)

    def spills(self) -> tuple[Floats, Ints]:
        """Return, by id - 1, the height of each pit's lowest pass and the id of the watershed beyond it.

        An outlet's watershed gets NaN and 0.
        """
        own, other = self.kept[
            self.sink[np.array([np.column_stack(self.passes), np.column_stack(self.passes[::-1])])]
        ]
        apart = np.flatnonzero(own != other)
        lowest = np.append(apart, NONE)[best_rows(own.ravel()[apart], len(self.kept))[self.sinks]]
        is_pit = ~self.is_outlet[self.sinks]
        height, beyond = np.full(len(lowest), np.nan), np.zeros(len(lowest), np.int64)
        height[is_pit] = self.mesh.height[self.passes.top[lowest[is_pit] // 2]]
        beyond[is_pit] = self.id[other.ravel()[lowest[is_pit]]]
        return height, beyond

    def loops_and_pits(self) -> Ints:
        """Return each sink's leaf in the merge tree. Of two leaves that merge, the lesser number survives.

        All outlets on one loop of the boundary share a leaf, the loop's virtual vertex. The loops come first,
        and then the pits in order of height.
        """
        rim, place = self.drainage.rim, np.arange(len(self.minima)) + len(self.drainage.rim.loop)
        place[self.is_outlet] = rim.loop[rim.row_of(self.minima[self.is_outlet])]
        return place

    def pair(self, job: Job) -> tuple[Ints, Ints, Ints]:
        """Pair minima with saddles, by a union-find sweep over the passes from the lowest up.

        Where a pass connects two components, the one with the higher minimum ends there (the elder rule of
        persistence). Return three arrays, with a row for each such pass:

        - its row in `passes`;
        - the sink of the component that ends, or NONE if that is a loop of the boundary;
        - the end vertex of the pass that lies in the surviving component.
        """
        place, loops = self.loops_and_pits(), len(self.drainage.rim.loop)
        ends, count = place[self.sink[np.column_stack(self.passes)]], loops + len(place)
        behind = np.vstack([np.full((count, 2), NONE), ends]).astype(np.int32)
        _, partner, beyond = sweep(behind, range(len(behind)), job)
        joins = np.flatnonzero(partner[count:] != NONE)
        young = partner[count + joins]
        is_top = beyond[young] == ends[joins, 0]
        return joins, np.maximum(young - loops, NONE), np.where(is_top, *tables.select(self.passes, joins))

    def _merge(self, job: Job) -> None:
        """Set `saddle` and `beyond` for each pit that is less than `least_depth` below its saddle."""
        joins, sink, beyond = self.pair(job)
        height, saddle = self.drainage.field.relief.height, self.passes.top[joins]
        shallow = (sink != NONE) & (height[saddle] - height[self.minima[sink]] < self.least_depth)
        self.saddle[sink[shallow]], self.beyond[sink[shallow]] = saddle[shallow], beyond[shallow]

    def _find_passes(self, job: Job) -> Passes:
        mesh, relief = self.mesh, self.drainage.field.relief

        def lowest(passes: Passes) -> Passes:
            slope = (relief.height[passes.top] - relief.height[passes.foot]) / mesh.lengths(*passes)
            passes = tables.select(passes, np.lexsort([passes.foot, -slope, *relief.keys(passes.top)]))
            _, first = np.unique(edge_keys(self.sink[passes.top], self.sink[passes.foot]), return_index=True)
            return tables.select(passes, np.sort(first))

        def work(triangles: slice) -> Passes:
            own = half_edges_of(triangles)
            sink = self.sink.take(mesh.start[own])
            apart = np.flatnonzero(sink != ends_of(sink)) + own.start
            apart = apart[mesh.twin.take(apart) < apart]
            return lowest(Passes(*relief.top_and_foot(mesh.start.take(apart), mesh.end(apart))))

        return lowest(tables.concatenate([*in_chunks(len(mesh.id), work, job)]))
