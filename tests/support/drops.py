"""A drop of water, moved the slow and obvious way: one triangle at a time. Heights must have no ties."""

from collections import defaultdict
from functools import partial

import numpy as np

from isohypse.engine import terrain_from_array, terrain_from_mesh

from .awkward import awkward_terrain, rough_terrain
from .meshes import awkward_mesh
from .reference import GridSurface, MeshSurface, sides
from .terrains import TRANSFORMS, hills


def untied_terrain(seed):
    """Noise on hills, with voids. Even seeds give grids, and odd ones TINs."""
    random = np.random.default_rng(seed)
    if seed % 2:
        vertices, faces = awkward_mesh(seed, most=150)
        x, y = (vertices[:, :2] - vertices[:, :2].min(axis=0)).T / np.ptp(vertices[:, :2])
        heights = np.sin(7 * x / x.max()) * np.cos(5 * y / y.max()) + random.normal(0, 0.2, len(x))
        vertices = np.column_stack([vertices[:, :2], heights])
        return terrain_from_mesh(vertices, faces), MeshSurface(vertices, faces)
    heights = hills(12, 14, seed) + random.normal(0, 1 + seed % 5, (12, 14))
    heights[random.random(heights.shape) < 0.015 * (seed % 3)] = np.nan
    transform = list(TRANSFORMS.values())[seed // 2 % len(TRANSFORMS)]
    return terrain_from_array(heights, transform=transform), GridSurface(heights, transform)


def cross(one, other):
    return (one.conjugate() * other).imag


class Tracer:
    def __init__(self, surface):
        self.surface, self.height = surface, surface.heights
        self.at = {
            corner: complex(*surface.xy(*corner)) for triangle in surface.triangles for corner in triangle
        }
        self.down = {triangle: self._down(*triangle) for triangle in surface.triangles}
        self.rim = {u for u, v in surface.triangle_of if (v, u) not in surface.triangle_of}
        self.leaving = defaultdict(list)
        for u, v in surface.triangle_of:
            self.leaving[u].append(v)

    def scatter(self, count, seed=0):
        """Random points, each with its triangle."""
        random, triangles = np.random.default_rng(seed), self.surface.triangles
        chosen = [triangles[row] for row in random.integers(len(triangles), size=count)]
        return [(self.inside(triangle, random.dirichlet([1, 1, 1])), triangle) for triangle in chosen]

    def inside(self, triangle, weights):
        first = self.at[triangle[0]]
        return first + sum(weight * (self.at[corner] - first) for weight, corner in zip(weights, triangle))

    def path(self, point, triangle):
        """Its points, the triangles that it crosses, and whether it ends in a pit."""
        points, crossed = [point], []
        while True:
            crossed.append(triangle)
            (u, v), point = self._exit(point, triangle)
            points.append(point)
            if (triangle := self.surface.triangle_of.get((v, u))) is None:
                return points, crossed, False
            if cross(self.at[u] - self.at[v], self.down[triangle]) < 0:
                continue
            vertex, triangle = min(u, v, key=self._height), None
            while triangle is None:
                points.append(point := self.at[vertex])
                if vertex in self.rim or (way := self._steepest(vertex)) is None:
                    return points, crossed, vertex not in self.rim
                vertex, triangle = way

    def _height(self, corner):
        return self.height[corner]

    def _down(self, a, b, c):
        one, other = self.at[b] - self.at[a], self.at[c] - self.at[a]
        rises = [self._height(corner) - self._height(a) for corner in (b, c)]
        return -complex(*np.linalg.solve([[one.real, one.imag], [other.real, other.imag]], rises))

    def _exit(self, point, triangle):
        down = self.down[triangle]
        time, side = min(
            (cross(edge, self.at[u] - point) / cross(edge, down), (u, v))
            for u, v in sides(triangle)
            if cross(edge := self.at[v] - self.at[u], down) > 0
        )
        return side, point + time * down

    def _steepest(self, u):
        """A neighbour or a triangle."""
        ways = []
        for v in self.leaving[u]:
            down, edge = self.down[triangle := self.surface.triangle_of[u, v]], self.at[v] - self.at[u]
            (w,) = set(triangle) - {u, v}
            ways.append(((self._height(u) - self._height(v)) / abs(edge), (v, None)))
            if cross(edge, down) < 0 < cross(self.at[w] - self.at[u], down):
                ways.append((abs(down), (None, triangle)))
        slope, way = max(ways, key=lambda found: found[0])
        return way if slope > 0 else None


def any_terrain(seed):
    """In turn, terrains with no ties, with many, and with voids and pinches."""
    return (untied_terrain, rough_terrain, partial(awkward_terrain, scale=2))[seed % 3](seed // 3)


def drops_on(surface, count, seed=0):
    """Random points, as rows of x and y."""
    return [(point.real, point.imag) for point, _ in Tracer(surface).scatter(count, seed)]
