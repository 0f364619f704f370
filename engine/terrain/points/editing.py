"""Changing a triangulation a few triangles at a time.

This is plain Python, at about a tenth of a millisecond a change. It touches only the triangles round
breaklines, and round the rare points that are too close together for Qhull.
"""

from __future__ import annotations

import sys
from collections.abc import Iterable
from itertools import count

import numpy as np

from ...arrays import Floats, Ints, ragged, tables
from ...arrays.sorting import stable_order
from ..tin.faces import THIN, turn

Edge = tuple[int, int]
_THIN = 2 * THIN * sys.float_info.epsilon  # doubled, so that blocking drops no triangle that is made here


class Triangulation:
    """Counterclockwise triangles. A vertex's *star* maps `v` to `w` for each triangle (vertex, v, w).

    A star is fetched from the arrays when it is first needed, and from then on holds the truth.
    """

    def __init__(self, points: Floats, faces: Ints) -> None:
        self.fixed: set[Edge] = set()  # edges that may not be flipped, each both ways
        self._points, self._faces = points, faces
        self._corners = stable_order(faces.ravel())
        self._offsets = ragged.offsets_of(np.bincount(faces.ravel(), minlength=len(points)))
        self._stars: dict[int, dict[int, int]] = {}
        self._known: dict[int, list[float]] = {}
        self._size = len(points)

    def arrays(self) -> tuple[Floats, Ints]:
        points = np.concatenate([self._points, np.empty((self._size - len(self._points), 3))])
        points[list(self._known)] = np.reshape(list(self._known.values()), (-1, 3))
        stars = self._stars
        is_fetched = tables.flags(self._size, np.array(list(stars), np.int64))
        fetched = [
            (u, v, w)
            for u, star in stars.items()
            for v, w in star.items()
            if (u < v or v not in stars) and (u < w or w not in stars)
        ]
        untouched = self._faces[~is_fetched[self._faces].any(axis=1)]
        return points, np.concatenate([untouched, np.array(fetched, untouched.dtype).reshape(-1, 3)])

    def point(self, vertex: int) -> list[float]:
        """Its x, y and z. The z may be changed."""
        if vertex not in self._known:
            self._known[vertex] = self._points[vertex].tolist()
        return self._known[vertex]

    def new_vertex(self, point: list[float]) -> int:
        self._known[self._size], self._stars[self._size] = point, {}
        self._size += 1
        return self._size - 1

    def star(self, vertex: int) -> dict[int, int]:
        if vertex not in self._stars:
            corners = self._corners[self._offsets[vertex] : self._offsets[vertex + 1]].tolist()
            faces = zip(self._faces[[corner // 3 for corner in corners]].tolist(), corners)
            self._stars[vertex] = {face[corner % 3 - 2]: face[corner % 3 - 1] for face, corner in faces}
        return self._stars[vertex]

    def side(self, start: int, end: int, vertex: int) -> int:
        """1 if the vertex is left of the line, -1 if it is right of it, and 0 if rounding cannot tell."""
        a, b, c = self.point(start), self.point(end), self.point(vertex)
        west, _, east = sorted((a[0], b[0], c[0]))
        south, _, north = sorted((a[1], b[1], c[1]))
        least = max(east - west, north - south) * max(east, north, -west, -south) * _THIN
        area: float = turn(a, b, c)
        return (area > least) - (area < -least)

    def insert(self, vertex: int, near: int) -> int:
        """Add a vertex that has no triangle yet. Returns it, or else the one that is in its place already."""
        a, (b, c) = near, next(iter(self.star(near).items()))
        for step in count():
            # Changing which side is tried first keeps the walk from circling.
            edges = [(a, b), (b, c), (c, a), (a, b), (b, c)][step * step % 7 % 3 :][:3]
            sides = [self.side(*edge, vertex) for edge in edges]
            if -1 not in sides:
                break
            b, a = edges[sides.index(-1)]
            if b not in self.star(a):
                self._attach(b, a, vertex)
                return vertex
            c = self.star(a)[b]

        on = [edge for edge, side in zip(edges, sides) if side == 0]
        if len(on) > 1:
            return next(end for end in on[0] if end in on[1])
        if on:
            self.split(*on[0], vertex)
        else:
            self._remove(a, b, c)
            self._fan(vertex, edges)
        return vertex

    def split(self, u: int, v: int, vertex: int) -> None:
        """Put a vertex that has no triangle yet on an edge."""
        if (u, v) in self.fixed:
            self.fixed -= {(u, v), (v, u)}
            self.fixed |= {(u, vertex), (vertex, u), (v, vertex), (vertex, v)}
        round_it = []
        for start, end in ((u, v), (v, u)):
            if (apex := self.star(start).get(end)) is not None:
                self._remove(start, end, apex)
                round_it += [(end, apex), (apex, start)]
        self._fan(vertex, round_it)

    def flip(self, u: int, v: int) -> Edge | None:
        """Swap an inner edge for the other diagonal of its two triangles, unless they are not convex."""
        left, right = self.star(u)[v], self.star(v)[u]
        if self.side(u, right, left) < 1 or self.side(v, left, right) < 1:
            return None
        self._remove(u, v, left)
        self._remove(v, u, right)
        self._add(u, right, left)
        self._add(v, left, right)
        return left, right

    def restore_delaunay(self, edges: Iterable[Edge]) -> None:
        """Flip these edges, and then those round them, until no triangle's circle holds its neighbour."""
        suspects = list(edges)
        while suspects:
            u, v = suspects.pop()
            left, right = self.star(u).get(v), self.star(v).get(u)
            if left is None or right is None or (u, v) in self.fixed:
                continue
            if self._in_circle(u, v, left, right) and self.flip(u, v):
                suspects += [(u, left), (left, v), (v, right), (right, u)]

    def _attach(self, u: int, v: int, vertex: int) -> None:
        """Join a vertex outside the hull to the hull's edge from `u` to `v`, and all others that it sees."""
        seen = [(v, u)]
        while self.side(before := self._along_hull(u)[0], u, vertex) < 0:
            seen.append((u, u := before))
        while self.side(v, after := self._along_hull(v)[1], vertex) < 0:
            seen.append((after, v))
            v = after
        self._fan(vertex, seen)

    def _along_hull(self, vertex: int) -> Edge:
        """Its neighbours on the hull, counterclockwise: the one before, and the one after."""
        star = self.star(vertex)
        return min({*star.values()} - {*star}), min({*star} - {*star.values()})

    def _fan(self, vertex: int, edges: list[Edge]) -> None:
        for edge in edges:
            self._add(*edge, vertex)
        self.restore_delaunay(edges)

    def _add(self, a: int, b: int, c: int) -> None:
        self.star(a)[b], self.star(b)[c], self.star(c)[a] = c, a, b

    def _remove(self, a: int, b: int, c: int) -> None:
        del self.star(a)[b], self.star(b)[c], self.star(c)[a]

    def _in_circle(self, a: int, b: int, c: int, vertex: int) -> bool:
        """Only beyond doubt, or two diagonals could be swapped for ever."""
        x, y, _ = self.point(vertex)
        corners = [(point[0] - x, point[1] - y) for point in map(self.point, (a, b, c))]
        total = scale = 0.0
        for index, (east, north) in enumerate(corners):
            one, other = corners[index - 2], corners[index - 1]
            lift, plus, minus = east * east + north * north, one[0] * other[1], one[1] * other[0]
            total, scale = total + lift * (plus - minus), scale + lift * (abs(plus) + abs(minus))
        return total > 1e-14 * scale
