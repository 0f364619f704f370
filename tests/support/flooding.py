"""Standing water, the slow and obvious way: a priority flood, and triangles clipped one at a time."""

import heapq
import itertools
import math
from types import SimpleNamespace

import numpy as np
import pytest
import shapely

from .integrals import _clip, _corners
from .reference import clockwise_area
from .sweeps import Sphere


class Ground(Sphere):
    """The virtual vertex of a void joins its rim. That of an outer edge is left out."""

    def __init__(self, surface):
        super().__init__(surface)
        self.outer = [number for number in range(len(self.loops)) if self.is_outside(number)]
        self.real = [vertex for vertex in self.height if not isinstance(vertex, int)]

    def xy(self, vertex):
        return self.surface.xy(*vertex[0])

    def outlets(self, rule):
        if rule == "lowest":
            order = lambda at: (self.height[at], at[0])  # noqa: E731
            return [min(self.neighbours[loop], key=order) for loop in self.outer]
        return [
            at
            for loop in (self.outer if rule == "edge" else range(len(self.loops)))
            for at in self.neighbours[loop]
        ]

    def flooded(self, entries, *, crosses_voids):
        """The level at which each vertex is reached, from pairs of a level and a vertex."""
        ties, level = itertools.count(), {}
        queue = sorted((height, next(ties), vertex) for height, vertex in entries)
        while queue:
            height, _, vertex = heapq.heappop(queue)
            if vertex not in level:
                level[vertex] = height
                for other in self._beside(vertex, crosses_voids):
                    heapq.heappush(queue, (max(height, self.height[other]), next(ties), other))
        return level

    def filled(self, rule, more_outlets=()):
        return self.flooded(
            [(self.height[at], at) for at in (*self.outlets(rule), *more_outlets)], crosses_voids=True
        )

    def component(self, seed, level):
        found, stack = set(), [seed]
        while stack:
            if (vertex := stack.pop()) not in found and self.height[vertex] < level:
                found.add(vertex)
                stack += self._beside(vertex, True)
        return frozenset(found.intersection(self.real))

    def lakes(self, rule, *, nested):
        filled = self.filled(rule)
        wet = [at for at in self.real if self.height[at] < filled[at]]
        found = [self.water(own, filled[min(own)]) for own in {self.component(at, filled[at]) for at in wet}]
        for lake in found if nested else ():
            found += self._children(lake)
        return found

    def water(self, vertices, level, parent=None):
        """The water at a level over the triangles that have any of some vertices."""
        under = [own for own in self.surface.triangles if not vertices.isdisjoint(self.triangles[own])]
        parts = [_clip(_corners(self.surface, own), level, -1) for own in under]
        fans = [part[[0, at, at + 1]] for part in parts for at in range(1, len(part) - 1)]
        return SimpleNamespace(
            vertices=vertices,
            parent=parent,
            elev=level,
            depth=level - min(self.height[at] for at in vertices),
            area=sum(map(clockwise_area, fans)),
            volume=sum(clockwise_area(fan) * (level - fan[:, 2].mean()) for fan in fans),
            parts=[shapely.Polygon(part[:, :2]) for part in parts],
            open=any(isinstance(other, int) for at in vertices for other in self.neighbours[at]),
        )

    def _children(self, lake):
        """Lower the water until it parts."""
        for level in sorted({self.height[at] for at in lake.vertices}, reverse=True):
            parts = {self.component(at, level) for at in lake.vertices if self.height[at] < level}
            if len(parts) > 1:
                return [self.water(own, level, lake) for own in parts]
        return []

    def _beside(self, vertex, crosses_voids):
        return [
            other
            for other in self.neighbours[vertex]
            if not isinstance(other, int) or (crosses_voids and other not in self.outer)
        ]


def raster_of(layer, *, is_whole=True):
    """A raster layer as an array, with NaN for nodata. Each cell must come just once."""
    windows = list(layer)
    values, times = np.full(layer.layout.shape, math.nan), np.zeros(layer.layout.shape, int)
    for window in windows:
        place = np.s_[window.top : window.top + window.shape[0], window.left : window.left + window.shape[1]]
        values[place] = np.where(window.values == layer.layout.nodata, math.nan, window.values)
        times[place] += 1
    assert times.max() <= 1
    assert times.all() or not is_whole
    return values


def on_samples(by_vertex, others, combine):
    """Lay out values by vertex over a copy of the array `others`."""
    values = np.array(others, float)
    for (sample, _), value in ((at, own) for at, own in by_vertex.items() if not isinstance(at, int)):
        values[sample] = combine(values[sample], value)
    return values


def assert_covers(found, expected):
    """A feature is valid, and has the expected measures and shape, but for the nudge off the vertices."""
    for name in ("elev", "depth", "area", "volume"):
        assert getattr(found, name) == pytest.approx(getattr(expected, name), rel=1e-9, abs=1e-12)
    assert shapely.is_valid_reason(found.shape) == "Valid Geometry"
    assert found.shape.area == pytest.approx(found.area, rel=1e-4, abs=1e-4)
    assert shapely.contains(found.shape, shapely.centroid(expected.parts)).all()
