"""The exact area, volume and shoreline of some bodies of water over one block.

The bodies make a forest, in which a parent is higher than its children and covers all that they do. So those
that cover a vertex are one body and all its ancestors. A body's *generation* is 1 more than its parent's.

A triangle is wholly under the bodies that cover its highest corner. Those are summed up the forest. The
bodies that cover only its lowest corner or two have a shoreline across it, and are taken one at a time.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...arrays import NONE, Array, Bools, Floats, Ints, ragged
from ...arrays.graphs import ancestor_jumps, roots_and_depths, subtree_sums
from ...arrays.groups import Groups
from ...arrays.lists import preorder, rank_lists
from ...arrays.sorting import stable_order
from ...polygons.outlines import BYTES_A_VERTEX
from ...polygons.paths import Paths
from ...polygons.shaper import Shaper
from ...runtime.job import Job
from ...runtime.limits import LIMITS
from ...terrain.space import Points
from ...terrain.surface import Surface, nudge_for
from ...terrain.vertex_graph import Faces, UniformGround, VertexGraph
from ..outline_store import OutlineStore

# By which corners are wet, as bits: the side that runs from a dry corner to a wet one, and the reverse.
_ENTRY, _EXIT = np.array([[0, 2, 0, 2, 1, 1, 0], [0, 0, 1, 1, 2, 0, 2]], np.int64)


class Waters(NamedTuple):
    """A table of bodies of water. A parent comes before its children."""

    parent: Ints
    level: Floats

    def covering(self, inner: Ints, heights: Array) -> Ints:
        """Return the first body that is above each height, going up from `inner`. Either may be NONE."""
        level, water = np.append(self.level, np.inf), inner.copy()
        rows = np.flatnonzero(level.take(inner) <= heights)
        below, heights = inner.take(rows), heights.take(rows)
        for ancestor in list(ancestor_jumps(self.parent))[::-1]:
            higher = ancestor.take(below)
            below = np.where(level.take(higher) <= heights, higher, below)
        water[rows] = self.parent.take(below)
        return water


class Measures(NamedTuple):
    """A table with a row for each body of water."""

    area: Floats
    volume: Floats


class _Pairs(NamedTuple):
    """A table that pairs triangles or edges with the bodies that partly cover them, from the innermost."""

    row: Ints  # of the triangle or the edge, ascending
    generation: Ints
    water: Ints


class Submerged:
    def __init__(self, graph: VertexGraph, waters: Waters, first: Ints) -> None:
        """`first` has the innermost body that covers each vertex, or NONE."""
        self._graph, self._waters, self._first = graph, waters, first
        ones = np.ones(len(waters.parent), np.int64)
        self._generation = np.append(roots_and_depths(waters.parent, ones)[1] + 1, 0)
        uniform, faces = graph.faces(first)
        a, b, c = (first.take(corner) for corner in faces.corners)
        inner, covering = np.maximum(np.maximum(a, b), c), np.minimum(np.minimum(a, b), c)
        whole, crossed = np.flatnonzero(covering != NONE), np.flatnonzero(inner != covering)
        area, heights = faces.area.take(whole), graph.height.take(faces.corners.take(whole, axis=1))
        moment = area * heights.sum(axis=0, dtype=np.float64) / 3
        self._under = uniform, UniformGround(covering.take(whole), area, moment)
        if len(crossed) < len(inner):
            faces = Faces(*(column.take(crossed, axis=-1) for column in faces))
        self._faces, self._heights = faces, graph.height.take(faces.corners)
        self._inner, self._covering = inner.take(crossed).astype(np.int64), covering.take(crossed)

    def measures(self) -> Measures:
        count, level = len(self._waters.level), self._waters.level
        area, moment = (
            self._with_descendants(sum(Groups(own.label, count).sums(own[column]) for own in self._under))
            for column in (1, 2)
        )
        volume = np.maximum(level * area - moment, 0)
        for face, _, water in self._pairs(self._inner, self._covering):
            share, depth = wet_parts(*sorted_heights(self._heights.take(face, axis=1)), level.take(water))
            whole, by_water = self._faces.area.take(face), Groups(water, count)
            area += by_water.sums(share * whole)
            volume += by_water.sums(depth * whole)
        return Measures(area, volume)

    def meet_boundary(self) -> Bools:
        """Return whether each body reaches the terrain's boundary."""
        inner = self._boundary()[2]
        meets: Bools = self._with_descendants(np.bincount(inner, minlength=len(self._waters.level)) * 1.0) > 0
        return meets

    def shorelines(self, surface: Surface, is_wanted: Bools) -> Iterator[Paths]:
        """Yield the outlines of the wanted bodies, in parts of bounded size."""
        # A shoreline enters a triangle by a side that falls, whatever its level.
        entered = np.full(self._graph.edge_count, NONE, np.int32)
        for side, edges in enumerate(self._faces.edges):
            falling = np.flatnonzero(self._heights[side] > self._heights[(side + 1) % 3])
            entered[edges.take(falling)] = falling
        for pairs in self._pairs(self._inner, self._covering):
            yield self._across_triangles(pairs, entered, surface, is_wanted)
        start, end, inner = self._boundary()
        for edge, _, water in self._pairs(inner, np.full(len(inner), NONE)):
            rows = np.flatnonzero(is_wanted.take(water))
            rows = rows.take(stable_order(water.take(rows)))
            yield self._along_boundary(start[edge[rows]], end[edge[rows]], water[rows], surface)

    def _pairs(self, inner: Ints, covering: Ints) -> Iterator[_Pairs]:
        """Pair each row with `inner` and its ancestors, short of `covering`, a few generations at a time."""
        last, before = self._generation.take(inner), self._generation.take(covering)
        most = int(last.max(initial=0))
        sizes = np.cumsum(np.bincount(before, minlength=most + 1) - np.bincount(last, minlength=most + 1))
        for some in ragged.portions(sizes[:most], LIMITS.batch_vertices):
            deepest = np.minimum(last, some.stop)
            counts = np.maximum(deepest - np.maximum(before, some.start), 0)
            row = np.repeat(np.arange(len(counts)), counts)
            generation = (ragged.offsets_of(counts)[:-1] + deepest).take(row) - np.arange(len(row))
            yield _Pairs(row, generation, self._ancestors(inner.take(row), generation))

    def _ancestors(self, water: Ints, generation: Ints) -> Ints:
        """Return the ancestor in a generation, which is the last body there that precedes in preorder."""
        if len(rows := np.flatnonzero(self._generation.take(water) != generation)):
            place, _ = self._preorder
            keys = self._generation[:-1] * len(place) + place
            order = np.argsort(keys)
            wanted = generation.take(rows) * len(place) + place.take(water.take(rows))
            water[rows] = order.take(np.searchsorted(keys.take(order), wanted, side="right") - 1)
        return water

    @cached_property
    def _preorder(self) -> tuple[Ints, Ints]:
        return preorder(self._waters.parent)

    def _with_descendants(self, values: Any) -> Floats:
        return subtree_sums(self._waters.parent, values)

    def _across_triangles(self, pairs: _Pairs, entered: Ints, surface: Surface, is_wanted: Bools) -> Paths:
        face, generation, water = pairs
        faces, level, count = self._faces, self._waters.level.take(water), len(self._inner)
        case = sum((own.take(face) < level).view(np.uint8) << bit for bit, own in enumerate(self._heights))
        entry, leaving = _ENTRY.take(case), _EXIT.take(case)
        onward = entered.take(faces.edges.take(leaving * count + face))
        first_pair = np.empty(count, np.int64)  # by triangle: its pair's row, plus that pair's generation
        first_pair[face] = np.arange(len(face)) + generation
        chains = rank_lists(np.where(onward == NONE, NONE, first_pair.take(onward) - generation))

        kept = np.flatnonzero(is_wanted.take(water.take(chains.first)))
        kept = kept.take(stable_order(water.take(chains.first.take(kept))))
        sizes = np.diff(chains.offsets).take(kept) + 1
        ends, position = np.cumsum(sizes) - 1, ragged.ranges(chains.offsets.take(kept), sizes)
        position[ends] -= 1  # a path's last point is where it leaves its last triangle
        pair = chains.order.take(position)
        high = entry.take(pair)
        low = np.array([1, 2, 0]).take(high)
        low[ends] = leaving.take(pair.take(ends))
        high[ends] = (low.take(ends) + 1) % 3
        low, high = (
            faces.corners.take(corner * count + face.take(pair)).astype(np.int64) for corner in (low, high)
        )
        points = self._crossings(low, high, level.take(pair), surface)
        return Paths(
            points, ragged.offsets_of(sizes), water.take(pair.take(ends)), np.zeros(len(sizes), bool)
        )

    def _boundary(self) -> tuple[Ints, Ints, Ints]:
        """Return the ends of the boundary's wet half-edges, and the innermost body over each."""
        rim = self._graph.rim
        inner = np.maximum(self._first.take(rim.start), self._first.take(rim.end))
        wet = np.flatnonzero((rim.beyond == NONE) & (inner != NONE))
        return rim.start.take(wet), rim.end.take(wet), inner.take(wet).astype(np.int64)

    def _along_boundary(self, start: Ints, end: Ints, water: Ints, surface: Surface) -> Paths:
        level, points = self._waters.level.take(water), np.empty((len(water), 2), np.complex128)
        for column, (own, other) in enumerate([(end, start), (start, end)]):  # as half-edges run clockwise
            dry = np.flatnonzero(self._graph.height.take(own) >= level)
            points[:, column] = self._graph.points(own)
            points[dry, column] = self._crossings(other.take(dry), own.take(dry), level.take(dry), surface)
        return Paths.of_steps(points[:, 0], points[:, 1], water)

    def _crossings(self, low: Ints, high: Ints, level: Floats, surface: Surface) -> Points:
        """Return where some edges cross a level. As for contours, that is kept just clear of their ends."""
        start, below = self._graph.points(low), self._graph.height.take(low).astype(np.float64)
        vectors = self._graph.points(high) - start
        nudge = nudge_for(surface, vectors)
        share = np.clip((level - below) / (self._graph.height.take(high) - below), nudge, 1 - nudge)
        points: Points = start + share * vectors
        return points


def sorted_heights(heights: Array) -> tuple[Floats, Floats, Floats]:
    heights = heights.astype(np.float64)
    lesser, greater = np.minimum(heights[0], heights[1]), np.maximum(heights[0], heights[1])
    return (
        np.minimum(lesser, heights[2]),
        np.clip(heights[2], lesser, greater),
        np.maximum(greater, heights[2]),
    )


def wet_parts(a: Floats, b: Floats, c: Floats, level: Floats) -> tuple[Floats, Floats]:
    """Return the wet share of triangles with heights a <= b <= c, and the mean depth over the whole of each.

    A level that is at most b leaves a wet triangle at a. A higher one leaves a dry triangle at c.
    """
    is_low = level <= b
    tip = np.where(is_low, level - a, c - level)
    share = tip / (c - a) * tip / np.where(is_low, b - a, c - b)
    return np.where(is_low, share, 1 - share), share * tip / 3 + np.where(is_low, 0, level - (a + b + c) / 3)


def shoreline_store(surface: Surface, job: Job) -> OutlineStore:
    """Ground that just reaches the level along a line or at a point makes no hole."""
    job.memory.make_room(LIMITS.feature_vertices * BYTES_A_VERTEX)
    west, south, east, north = surface.extent
    edge = math.sqrt(2 * (east - west) * (north - south) / max(surface.most_triangles, 1))
    width = 2 * edge * float(nudge_for(surface, np.array([edge or 1], np.complex128)).max())
    shaper = Shaper.on(surface, LIMITS.feature_vertices, is_multi=True)
    return OutlineStore(shaper._replace(sliver_width=width), job)
