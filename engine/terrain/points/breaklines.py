"""Making lines into edges of a triangulation, by flipping the edges that cross them."""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, ragged
from ...errors import InputError
from ..space import Extent, format_coordinates, turn
from .editing import Edge, Triangulation
from .predicates import rough_orientation, share_along

AGREEMENT = 1e-6  # heights that differ by less are the same


class Lines(NamedTuple):
    points: Floats
    sizes: Ints

    def segments(self, extent: Extent | None) -> Floats:
        """[segment, end, axis], cut to an extent."""
        first = ragged.ranges(ragged.offsets_of(self.sizes)[:-1], np.maximum(self.sizes - 1, 0))
        ends: Floats = self.points[first[:, None] + np.arange(2)]
        for axis, bound, sign in zip((0, 1, 0, 1), extent or (), (1, 1, -1, -1)):
            inward = (ends[:, :, axis] - bound) * sign
            ends, inward = ends[inward.max(axis=1) >= 0], inward[inward.max(axis=1) >= 0]
            segment, end = np.nonzero(inward < 0)
            share = inward[segment, end] / (inward[segment, end] - inward[segment, 1 - end])
            ends[segment, end] += share[:, None] * (ends[segment, 1 - end] - ends[segment, end])
            ends[segment, end, axis] = bound
        return ends


NO_LINES = Lines(np.empty((0, 3)), np.empty(0, np.int64))


class Breaklines:
    def __init__(self, triangulation: Triangulation, vertices: set[int]) -> None:
        """`vertices` are those of all breaklines, whose heights are settled."""
        self.conflicts: list[list[float]] = []  # places where two lines meet at different heights
        self._mesh, self._settled = triangulation, vertices

    def add(self, start: int, end: int) -> None:
        segments = [(start, end)]
        while segments:
            start, end = segments.pop()
            if start == end:
                continue
            crossed, stop = self._walk(start, end)
            if stop == end:
                self._clear(start, end, crossed)
            else:
                segments += [(stop, end), (start, stop)]

    def _walk(self, start: int, end: int) -> tuple[list[Edge], int]:
        """The edges that a segment crosses, each from right to left, up to the first vertex on it."""
        mesh, star = self._mesh, self._mesh.star(start)
        neighbours = {*star, *star.values()}
        if end in neighbours:
            return [], end
        side = {vertex: self._side(start, end, vertex) for vertex in neighbours}
        ahead = [vertex for vertex in neighbours if 0 < self._share(start, end, vertex) < 1]
        wedge = next((edge for edge in star.items() if side[edge[0]] < 0 < side[edge[1]]), None)
        if wedge is None:  # it runs along an edge, or by rounding just outside the hull
            return [], self._pass_through(start, end, ahead)

        crossed, (right, left) = [], wedge
        while (right, left) not in mesh.fixed:
            crossed.append((right, left))
            apex = mesh.star(left).get(right)
            if apex == end:
                return crossed, end
            if apex is None or not (turning := self._side(start, end, apex)):
                return crossed, self._pass_through(start, end, [right, left] if apex is None else [apex])
            right, left = (right, apex) if turning > 0 else (apex, left)
        return crossed, self._cross(start, end, right, left)

    def _pass_through(self, start: int, end: int, vertices: list[int]) -> int:
        """Give the segment's height to whichever vertex is on it."""
        a, b = self._mesh.point(start), self._mesh.point(end)
        between = [vertex for vertex in vertices if 0 < self._share(start, end, vertex) < 1]
        if not between:
            raise _impossible(a)
        vertex = min(between, key=lambda vertex: abs(turn(a, b, self._mesh.point(vertex))))
        point, height = self._mesh.point(vertex), a[2] + (b[2] - a[2]) * self._share(start, end, vertex)
        if vertex in self._settled:
            self._reconcile(point, height)
        else:
            point[2] = height
            self._settled.add(vertex)
        return vertex

    def _cross(self, start: int, end: int, right: int, left: int) -> int:
        """A new vertex, where the segment crosses another breakline."""
        a, b, c, d = map(self._mesh.point, (start, end, right, left))
        share = turn(a, b, c) / (turn(a, b, c) - turn(a, b, d))
        point = [one + (other - one) * share for one, other in zip(c, d)]
        vertex = self._mesh.new_vertex(point)
        self._mesh.split(right, left, vertex)
        self._settled.add(vertex)
        return self._pass_through(start, end, [vertex])

    def _reconcile(self, point: list[float], height: float) -> None:
        if abs(point[2] - height) > AGREEMENT:
            point[2] = (point[2] + height) / 2
            self.conflicts.append(point[:2])

    def _clear(self, start: int, end: int, crossed: list[Edge]) -> None:
        """Among the edges that cross a segment, there is always one that can be flipped."""
        mesh, waiting, made, refusals = self._mesh, deque(crossed), [], 0
        while waiting:
            edge = waiting.popleft()
            flipped = mesh.flip(*edge)
            refusals = 0 if flipped else refusals + 1
            if refusals > len(waiting):
                raise _impossible(mesh.point(start))
            if flipped and self._side(start, end, flipped[0]) * self._side(start, end, flipped[1]) >= 0:
                made.append(flipped)
            else:
                waiting.append(flipped or edge)
        mesh.fixed |= {(start, end), (end, start)}
        mesh.restore_delaunay(made)

    def _side(self, start: int, end: int, vertex: int) -> int:
        return rough_orientation(*map(self._mesh.point, (start, end, vertex)))

    def _share(self, start: int, end: int, vertex: int) -> float:
        return share_along(*map(self._mesh.point, (start, end, vertex)))


def _impossible(point: list[float]) -> InputError:
    return InputError(
        f"The breakline at ({format_coordinates(point[:2])}) cannot become an edge: other lines or points "
        "are closer to it than coordinates can show. Snap them together, or move them apart."
    )
