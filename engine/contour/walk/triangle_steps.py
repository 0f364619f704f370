"""Walking on a TIN."""

from __future__ import annotations

import numpy as np

from ...arrays import NONE, Array, Floats, Ints
from ...arrays.graphs import components
from ...polygons.paths import Points
from ...runtime.job import Job
from ...terrain.locate.cache import Recent
from ...terrain.space import Extent, as_points
from ...terrain.tin.linking import Linked, ends_of, next_in_triangle
from ...terrain.tin.tin import Tin
from ..trace.triangles.crossings import nudge_on, on_lattice
from .walker import Blocks, Edges, Faces


class TinBlocks(Blocks):
    def __init__(self, tin: Tin, recent: Recent, job: Job) -> None:
        super().__init__(tin, recent, job)
        self._tin = tin

    def bounds(self) -> tuple[Floats, Floats]:
        return self._tin.extents, np.array([block.heights[:2] for block in self._tin.blocks]).reshape(-1, 2)

    def meeting(self, extent: Extent) -> list[int]:
        return list(map(int, self._tin.blocks_meeting(extent)))

    def extent_of(self, number: int) -> Extent:
        return self._tin.blocks[number].extent

    def holding(self, half_edge: int) -> int:
        return self._tin.holding(half_edge)

    def on_lattice(self, vertices: Points) -> tuple[Floats, Floats]:
        return on_lattice(vertices.real, vertices.imag, self._tin.extent)

    def _nudge(self, edges: Edges) -> Floats:
        return nudge_on(np.array([edges.step.real, edges.step.imag]), self._tin.extent)

    def _load(self, number: int) -> _Block:
        stored, scratch = self._tin.blocks[number], self._tin.scratch
        return _Block(stored.linked(scratch), stored.first, stored.twins_of_rim(scratch))


class _Block:
    def __init__(self, linked: Linked, first: int, beyond: Ints) -> None:
        self._linked, self._first, self._beyond = linked, first, beyond
        self._rim = np.flatnonzero(linked.twin == NONE)
        self.heights, self.nbytes = (
            linked.points[2],
            sum(column.nbytes for column in (*linked, beyond, beyond)),
        )

    def faces_near(self, extent: Extent) -> Faces:
        (x, y, _), (west, south, east, north) = self._linked.points, extent
        return self._faces_astride([x < west, x > east, y < south, y > north])

    def faces_crossed(self, level: float) -> Faces:
        return self._faces_astride([self.heights >= level, self.heights < level])

    def follow(self, entry: int, level: float, stop: int) -> tuple[Edges, int]:
        start, twin, heights = self._linked.start.data, self._linked.twin.data, self.heights.data
        here, last, left = entry - self._first, stop - self._first, []
        begins_above = heights[start[here]] >= level  # as every half-edge that is entered does
        # A visit to a block takes 0.5 ms so, for 280 steps, where ranking all its crossings takes 2.3 ms.
        for _ in range(len(twin)):
            corner = here % 3
            previous = here - 1 if corner else here + 2
            is_apex_like_start = (heights[start[previous]] >= level) == begins_above
            way_out = (here - 2 if corner == 2 else here + 1) if is_apex_like_start else previous
            left.append(way_out)
            here = twin[way_out]
            if here in (NONE, last):
                break
        else:
            raise ValueError("a line never ends")  # which only a forged index brings about
        ahead = self._beyond[np.searchsorted(self._rim, way_out)] if here == NONE else stop
        return self._edges(np.array(left, np.int64), begins_above), int(ahead)

    def flats(self, level: float) -> Ints:
        start, is_on = self._linked.start, self.heights == level
        leaves = is_on.take(start)
        is_level = np.flatnonzero(leaves & ends_of(leaves))
        flat, _ = components(len(is_on), start[is_level], start[next_in_triangle(is_level)])
        return np.where(is_on, flat, NONE)

    def rim(self) -> tuple[Ints, Points]:
        vertices = self._linked.start[self._rim]
        return vertices, self._points(vertices)

    def _faces_astride(self, sides: list[Array]) -> Faces:
        """Those whose corners are not all on any one of some sides."""
        code = sum(is_there.view(np.uint8) * np.uint8(1 << bit) for bit, is_there in enumerate(sides))
        corners = np.take(code, self._linked.start)
        face = np.flatnonzero(corners[0::3] & corners[1::3] & corners[2::3] == 0)
        half_edges = 3 * face[:, None] + np.arange(3)
        vertices = self._linked.start[half_edges]
        heights, ids = self.heights[vertices], self._linked.ids[face]
        return Faces(vertices, self._points(vertices), heights, half_edges + self._first, ids)

    def _edges(self, half_edges: Ints, rises: bool) -> Edges:
        """From their low ends, as a map measures them."""
        ends = self._linked.start.take([half_edges, next_in_triangle(half_edges)][:: 1 if rises else -1])
        low, high = self._points(ends)
        return Edges(low, high, high - low, *self.heights.take(ends))

    def _points(self, vertices: Ints) -> Points:
        return as_points(*self._linked.points[:2].take(vertices, axis=1))
