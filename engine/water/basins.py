"""Watersheds by number. Shallow pits are merged first, and outlets that no ground drains to have none."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..arrays import NONE, Bools, Floats, Ints, tables
from ..arrays.graphs import roots
from ..arrays.groups import best_rows
from ..runtime.job import Job
from ..terrain.half_edges import edge_names, ends_of
from ..topology.trees import sweep
from .drainage import Drainage
from .mesh import half_edges_of, in_chunks

Derived = TypeVar("Derived")


class Passes(NamedTuple):
    """The lowest edge between each two neighbouring minima, from the lowest pass to the highest."""

    top: Ints  # which is the saddle
    foot: Ints


class Basins:
    """A *sink* is a minimum's number, in order of height. Arrays by sink cover the merged ones too."""

    def __init__(self, drainage: Drainage, least_depth: float, job: Job) -> None:
        self.drainage, self.mesh, self.least_depth = drainage, drainage.mesh, least_depth
        relief, own = drainage.field.relief, np.arange(len(drainage.next))
        minima = np.flatnonzero((drainage.minimum == own) & ~np.isnan(relief.height))
        self.minima = minima[np.lexsort(relief.keys(minima))]
        self.is_outlet = drainage.is_exit[self.minima]
        sink = np.full(len(own), NONE, np.int32)
        sink[self.minima] = np.arange(len(minima))
        self.sink = sink.take(drainage.minimum)  # by vertex
        self.passes = self._find_passes(job)

        self.saddle, self.beyond = np.full((2, len(minima)), NONE, np.int64)  # of a merged pit, as vertices
        if least_depth:
            self._merge(job)
        self.is_merged: Bools = self.saddle != NONE
        self.kept = roots(np.where(self.is_merged, self.sink[self.beyond], np.arange(len(minima))))
        is_fed = tables.flags(len(minima), self.kept[self.sink[drainage.foot(drainage.stops)]])
        self.sinks = np.flatnonzero(is_fed)  # by id, less 1
        self.id = (np.cumsum(is_fed, dtype=np.int32) * is_fed)[self.kept]  # by sink, or 0
        self._derived: dict[type, Any] = {}

    def derived(self, make: Callable[[], Derived], kind: type[Derived]) -> Derived:
        """Something more that is kept with these, once a job has needed it."""
        if kind not in self._derived:
            self._derived[kind] = make()
        found: Derived = self._derived[kind]
        return found

    def id_at(self, vertices: Ints) -> Ints:
        return self.id.take(self.sink.take(vertices))

    @cached_property
    def next(self) -> Ints:
        """By vertex: the next on its path, or itself if the path ends there or on the way from there."""
        drainage = self.drainage
        is_last = drainage.is_exit | drainage.leaves(drainage.landing.side)
        onward = np.where(is_last, np.arange(len(is_last), dtype=np.int32), drainage.next)
        onward[self.minima[self.is_merged]] = self.beyond[self.is_merged]
        return onward

    @cached_property
    def last(self) -> Ints:
        """By vertex: the last on its path."""
        return roots(self.next)

    def saddle_of(self, vertices: Ints) -> Ints:
        """Where each spills if it is a merged pit, or else NONE."""
        sink = self.sink.take(vertices)
        return np.where(self.minima.take(sink) == vertices, self.saddle.take(sink), NONE)

    def spills(self) -> tuple[Floats, Ints]:
        """By id: the height of a pit's lowest pass, and the id beyond it. NaN and 0 where there is none."""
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
        """By sink: its place among the elders. Each loop of the terrain's edge is one, below all pits."""
        rim, place = self.drainage.rim, np.arange(len(self.minima)) + len(self.drainage.rim.loop)
        place[self.is_outlet] = rim.loop[rim.row_of(self.minima[self.is_outlet])]
        return place

    def pair(self, job: Job) -> tuple[Ints, Ints, Ints]:
        """The passes at which two lakes join as the water rises, with the younger and the elder's side.

        The first is a sink, or NONE for a loop of the edge. The second is an end of the pass.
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
        joins, sink, beyond = self.pair(job)
        height, saddle = self.drainage.field.relief.height, self.passes.top[joins]
        shallow = (sink != NONE) & (height[saddle] - height[self.minima[sink]] < self.least_depth)
        self.saddle[sink[shallow]], self.beyond[sink[shallow]] = saddle[shallow], beyond[shallow]

    def _find_passes(self, job: Job) -> Passes:
        mesh, relief = self.mesh, self.drainage.field.relief

        def lowest(passes: Passes) -> Passes:
            slope = (relief.height[passes.top] - relief.height[passes.foot]) / mesh.lengths(*passes)
            passes = tables.select(passes, np.lexsort([passes.foot, -slope, *relief.keys(passes.top)]))
            _, first = np.unique(edge_names(self.sink[passes.top], self.sink[passes.foot]), return_index=True)
            return tables.select(passes, np.sort(first))

        def work(triangles: slice) -> Passes:
            own = half_edges_of(triangles)
            sink = self.sink.take(mesh.start[own])
            apart = np.flatnonzero(sink != ends_of(sink)) + own.start
            apart = apart[mesh.twin.take(apart) < apart]
            return lowest(Passes(*relief.top_and_foot(mesh.start.take(apart), mesh.end(apart))))

        return lowest(tables.concatenate([*in_chunks(len(mesh.id), work, job)]))
