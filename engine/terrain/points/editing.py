"""Changing a triangulation a few triangles at a time.

This is plain Python, at about a tenth of a millisecond a change. It touches only the triangles that
lines cross, and slivers on the hull.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ...arrays import Floats, Ints, ragged, tables
from ...arrays.sorting import stable_order
from .predicates import in_circle, orientation

Edge = tuple[int, int]
Face = tuple[int, int, int]


def sides_of(face: Face) -> list[Edge]:
    a, b, c = face
    return [(a, b), (b, c), (c, a)]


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
            star = self._stars[vertex] = {}
            for corner in map(int, self._corners[self._offsets[vertex] : self._offsets[vertex + 1]]):
                face = self._faces[corner // 3]
                star[int(face[corner % 3 - 2])] = int(face[corner % 3 - 1])
        return self._stars[vertex]

    def orientation(self, *vertices: int) -> int:
        return orientation(*map(self.point, vertices))

    def has(self, a: int, b: int, c: int) -> bool:
        return self.star(a).get(b) == c

    def add(self, a: int, b: int, c: int) -> None:
        self.star(a)[b], self.star(b)[c], self.star(c)[a] = c, a, b

    def remove(self, a: int, b: int, c: int) -> None:
        del self.star(a)[b], self.star(b)[c], self.star(c)[a]

    def fan(self, vertex: int, edges: list[Edge]) -> None:
        """Join a vertex to edges that have it on their left."""
        for edge in edges:
            self.add(*edge, vertex)
        self.restore_delaunay(edges)

    def split(self, u: int, v: int, vertex: int) -> None:
        """Put a vertex that has no triangle yet on an edge."""
        if (u, v) in self.fixed:
            self.fixed -= {(u, v), (v, u)}
            self.fixed |= {(u, vertex), (vertex, u), (v, vertex), (vertex, v)}
        round_it = []
        for start, end in ((u, v), (v, u)):
            if (apex := self.star(start).get(end)) is not None:
                self.remove(start, end, apex)
                round_it += [(end, apex), (apex, start)]
        self.fan(vertex, round_it)

    def flip(self, u: int, v: int) -> Edge | None:
        """Swap an inner edge for the other diagonal of its two triangles, unless they are not convex."""
        left, right = self.star(u)[v], self.star(v)[u]
        if self.orientation(u, right, left) < 1 or self.orientation(v, left, right) < 1:
            return None
        self.remove(u, v, left)
        self.remove(v, u, right)
        self.add(u, right, left)
        self.add(v, left, right)
        return left, right

    def restore_delaunay(self, edges: Iterable[Edge]) -> None:
        """Flip these edges, and then those round them, until no triangle's circle holds its neighbour."""
        suspects = list(edges)
        while suspects:
            u, v = suspects.pop()
            left, right = self.star(u).get(v), self.star(v).get(u)
            if left is None or right is None or (u, v) in self.fixed:
                continue
            if in_circle(*map(self.point, (u, v, left, right))) and self.flip(u, v):
                suspects += [(u, left), (left, v), (v, right), (right, u)]
