"""The terrain model, written the slow and obvious way: one triangle and one level at a time.

It shares no code with the engine. A vertex is (row, column) in a grid and (x, y, z) in a mesh, and an edge is
the set of its two vertices. Rings are found by walking the terrain's edge, and parents by asking GEOS what
contains what.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

import numpy as np
import shapely

APART = 1e-5  # keeps the outlines of rings off the vertices, so that containment has one answer


@dataclass(eq=False)
class Ring:
    piece: int
    outline: shapely.Polygon
    area: float  # positive if clockwise
    inside: tuple  # a point of one of its lines
    level: float
    seed: tuple  # a triangle that it crosses
    parent: Ring | None = None

    @property
    def nesting(self):
        return self.parent.nesting + 1 if self.parent else 0


@dataclass
class Line:
    level: float
    closed: bool
    edges: list  # that it crosses; a closed line repeats the first
    points: np.ndarray  # exact, with no move off the vertices
    ring: Ring | None = None


class Surface:
    def __init__(self, heights, triangles):
        self.heights = heights
        self.triangles = [self._clockwise(triangle) for triangle in triangles]
        self.triangle_of = {side: triangle for triangle in self.triangles for side in sides(triangle)}
        self.piece_of = self._pieces()

    def lines(self, levels, *, diagonals):
        lines = [line for level in levels for line in self._lines_at(level, diagonals)]
        rings = list(dict.fromkeys(line.ring for line in lines))
        for ring in rings:
            round_it = [
                other
                for other in rings
                if other is not ring
                and other.piece == ring.piece
                and shapely.contains_xy(other.outline, *ring.inside)
            ]
            ring.parent = min(round_it, key=lambda other: other.outline.area, default=None)
        return lines

    def _clockwise(self, triangle):
        return triangle if clockwise_area([self.xy(*corner) for corner in triangle]) > 0 else triangle[::-1]

    def _pieces(self):
        piece_of = {}
        for number, seed in enumerate(self.triangles):
            stack = [seed]
            while stack:
                if (triangle := stack.pop()) and triangle not in piece_of:
                    piece_of[triangle] = number
                    stack += [self.triangle_of.get((v, u)) for u, v in sides(triangle)]
        return piece_of

    def _lines_at(self, level, diagonals):
        paths = list(self._paths(level))
        path_from = {path[0]: path for path in paths}
        while path_from:
            members, corners = [], []
            path = next(iter(path_from.values()))
            while path and path[0] in path_from:
                del path_from[path[0]]
                members.append([side for side in path if diagonals or not self._is_inner_diagonal(side)])
                if path[0] == path[-1]:
                    if members[-1][0] != members[-1][-1]:
                        members[-1].append(members[-1][0])
                    corners.append([])
                    break
                walked, start = self._along_the_edge(path[-1], level)
                corners.append(walked)
                path = path_from.get(start)
            yield from self._ring(level, members, corners)

    def _paths(self, level):
        """Each line as the crossed sides, all written from their high end to their low end."""
        onward = {}
        for triangle in self.triangles:
            crossed = [
                (u, v) for u, v in sides(triangle) if (self.heights[u] >= level) != (self.heights[v] >= level)
            ]
            if crossed:
                entry, leaving = sorted(crossed, key=lambda side: self.heights[side[0]] < level)
                onward[entry] = leaving[::-1]
        heads = set(onward) - set(onward.values())
        for start in [*sorted(heads), *onward]:
            if start in onward:
                path = [start]
                while path[-1] in onward:
                    path.append(onward.pop(path[-1]))
                yield path

    def _along_the_edge(self, last, level):
        """The high vertices of the terrain's edge after a line's end, and where the next line starts."""
        side, walked = last[::-1], []
        while self.heights[side[1]] >= level:
            walked.append(side[1])
            side = self.next_on_edge(side)
        return walked, side

    def next_on_edge(self, side):
        while True:
            side = next(s for s in sides(self.triangle_of[side]) if s[0] == side[1])
            if side[::-1] not in self.triangle_of:
                return side
            side = side[::-1]

    def _is_inner_diagonal(self, side):
        (r0, c0), (r1, c1) = side
        return r0 != r1 and c0 != c1 and side in self.triangle_of and side[::-1] in self.triangle_of

    def _ring(self, level, members, corners):
        def outline(apart):
            for path, walked in zip(members, corners):
                yield from (self._crossing(side, level, apart) for side in path)
                yield from walked

        closed = not corners[0]
        exact, loose = list(outline(0)), [self.xy(*point) for point in outline(APART)]
        if len(set(exact)) == 1 or (closed and clockwise_area(exact) == 0):
            return
        ring = Ring(
            self.piece_of[self.triangle_of[members[0][0]]],
            shapely.Polygon(loose),
            math.copysign(clockwise_area([self.xy(*point) for point in exact]), clockwise_area(loose)),
            tuple(np.mean(loose[:2], axis=0)),
            level,
            self.triangle_of[members[0][0]],
        )
        for path in members:
            points = np.array([self.xy(*self._crossing(side, level, 0)) for side in path])
            yield Line(level, closed, [frozenset(side) for side in path], points, ring)

    def _crossing(self, side, level, apart):
        high, low = side
        share = (self.heights[high] - level) / (self.heights[high] - self.heights[low])
        share = apart + (1 - 2 * apart) * share
        return tuple(start + share * (end - start) for start, end in zip(high, low))


class GridSurface(Surface):
    def __init__(self, heights, transform):
        self.heights, self.transform = np.asarray(heights, float), transform
        super().__init__(self.heights, self._triangles())

    def xy(self, row, column):
        x, a, b, y, c, d = self.transform
        return x + a * (column + 0.5) + b * (row + 0.5), y + c * (column + 0.5) + d * (row + 0.5)

    def _triangles(self):
        z = self.heights
        for row, column in itertools.product(range(z.shape[0] - 1), range(z.shape[1] - 1)):
            a, b, c, d = (row, column), (row, column + 1), (row + 1, column + 1), (row + 1, column)
            present = tuple(corner for corner in (a, b, c, d) if math.isfinite(z[corner]))
            if len(present) == 3:
                yield present
            elif len(present) == 4 and min(z[a], z[c]) <= min(z[b], z[d]):
                yield from [(a, b, c), (a, c, d)]
            elif len(present) == 4:
                yield from [(a, b, d), (b, c, d)]


class MeshSurface(Surface):
    def __init__(self, vertices, faces):
        triangles = [tuple(map(tuple, corners)) for corners in np.asarray(vertices, float)[faces].tolist()]
        triangles = [
            corners for corners in triangles if clockwise_area(corners) and np.isfinite(corners).all()
        ]
        super().__init__({corner: corner[2] for corners in triangles for corner in corners}, triangles)

    def xy(self, x, y, _):
        return x, y


def sides(triangle):
    return zip(triangle, (*triangle[1:], triangle[0]))


def clockwise_area(points):
    x, y = (np.array(points, float) - points[0]).T[:2]
    return float(np.sum(np.roll(x, -1) * y - x * np.roll(y, -1)) / 2)
