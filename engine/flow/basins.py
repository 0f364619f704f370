"""Watersheds by number. Shallow pits are merged first, and outlets that no ground drains to have none."""

from __future__ import annotations

import threading
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import NONE, Bools, Floats, Ints, tables
from ..arrays.graphs import roots
from ..arrays.groups import best_rows
from ..checks import finite_number
from ..errors import InputError
from ..running import Job
from ..terrain.grid.grid import Grid
from ..terrain.terrain import Terrain
from ..terrain.tin.linking import edge_names, ends_of
from ..topology.trees import sweep
from .drainage import Drainage
from .field import field_of
from .mesh import half_edges_of, in_chunks, mesh_of

BYTES_A_TRIANGLE = 220  # at the peak, for each way up that the terrain is held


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

    def spills(self) -> tuple[Floats, Ints]:
        """By id: the height of a pit's lowest pass, and the id beyond it. NaN and 0 where there is none."""
        own, other = self.kept[self.sink[np.array([np.column_stack(self.passes), np.column_stack(self.passes[::-1])])]]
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
        """The passes at which two lakes join as the water rises, and for each the younger and the elder's side.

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


def checked_depth(value: float, name: str = "The least depth") -> float:
    if (depth := finite_number(name, value)) < 0:
        raise InputError(f"{name} cannot be negative, as {depth:g} is.")
    return depth


class Held:
    """What an open terrain keeps of its drainage, so that later points cost little."""

    def __init__(self) -> None:
        self._basins: dict[tuple[bool, bool], Basins] = {}
        self._lock = threading.Lock()

    @classmethod
    def basins(
        cls, terrain: Terrain, least_depth: float, job: Job, *, upside_down: bool = False, has_walls: bool = False
    ) -> Basins:
        held, way = terrain._held.setdefault("drainage", cls()), (upside_down, has_walls)
        with held._lock:
            old = held._basins.get(way)
            if old is None or old.least_depth != least_depth:
                drainage = old.drainage if old else held._drainage(terrain, job, *way)
                with job.stage(0.9, 1):
                    held._basins[way] = Basins(drainage, least_depth, job)
            found: Basins = held._basins[way]
        for warning in held._warnings:
            job.warn(warning)
        return found

    def _drainage(self, terrain: Terrain, job: Job, upside_down: bool, has_walls: bool) -> Drainage:
        if self._basins:
            mesh = next(iter(self._basins.values())).mesh
            self._check_memory(terrain, len(mesh.id), job)
        else:
            job.budget.set_aside(job.memory)
            if isinstance(terrain._ground, Grid):
                self._check_memory(terrain, 2 * terrain._ground.squares.size, job)
            with job.stage(0, terrain._share_to_prepare / 3):
                _, surface = terrain._prepared(job)
            self._warnings = list(job.warnings)
            self._check_memory(terrain, 0 if isinstance(surface, Grid) else surface.size, job)
            with job.stage(job.done_of_stage, 0.3):
                mesh = mesh_of(surface, job)
        with job.stage(0.3, 0.5):
            field = field_of(mesh, job, upside_down=upside_down, has_walls=has_walls)
        with job.stage(0.5, 0.9):
            return Drainage(field, job)

    def _check_memory(self, terrain: Terrain, triangles: int, job: Job) -> None:
        purpose, way_out = f"Following water on {terrain._ground.name}", "choose a part with --extent"
        if 3 * triangles >= 1 << 31:
            raise InputError(f"{purpose} is limited to 715 million triangles. To go on, {way_out}.")
        job.need_memory(BYTES_A_TRIANGLE * triangles * (1 + len(self._basins)), purpose, way_out)
