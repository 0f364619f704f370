"""A terrain's topology, the slow and obvious way: closed to a sphere, and swept with union-find."""

import math

from .reference import clockwise_area, sides


class Sphere:
    """A vertex is a corner of the surface with its fan, or else the number of a loop of the edge."""

    def __init__(self, surface):
        self.surface = surface
        fans = Parts()
        for (u, v), triangle in surface.triangle_of.items():
            fans.join((u, triangle), (u, surface.triangle_of.get((v, u), triangle)))
        self.vertex = {side: fans.find((side[0], own)) for side, own in surface.triangle_of.items()}
        self.height = {vertex: surface.heights[vertex[0]] for vertex in self.vertex.values()}
        self.triangles = {own: tuple(self.vertex[side] for side in sides(own)) for own in surface.triangles}
        self.loops = list(self._loops())
        for number, loop in enumerate(self.loops):
            self.height[number] = -math.inf
            for side, following in zip(loop, loop[1:] + loop[:1]):
                self.triangles[side] = (self.vertex[following], self.vertex[side], number)
        self.neighbours = {vertex: set() for vertex in self.height}
        for corners in self.triangles.values():
            for u, v in sides(corners):
                self.neighbours[u].add(v)

    def _loops(self):
        left = {side for side in self.surface.triangle_of if side[::-1] not in self.surface.triangle_of}
        while left:
            loop = [min(left)]
            while (side := self.surface.next_on_edge(loop[-1])) != loop[0]:
                loop.append(side)
            left -= set(loop)
            yield loop

    def is_outside(self, number):
        return clockwise_area([self.surface.xy(*side[0]) for side in self.loops[number]]) > 1e-9

    def pairs(self, sign):
        """The heights of each peak (1) or pit (-1) and of the saddle at which it joins a greater one."""
        return ((self.height[vertex], saddle) for vertex, saddle in self.pairs_at(sign))

    def pairs_at(self, sign):
        """The same, with the peak or pit itself."""
        parts, seen = Parts(), {}
        for vertex in sorted(self.height, key=lambda vertex: -sign * self.height[vertex]):
            seen[vertex] = len(seen)
            eldest, *others = sorted(
                {parts.find(own) for own in [vertex, *self.neighbours[vertex]] if own in seen}, key=seen.get
            )
            for other in others:
                parts.join(eldest, other)
                if math.isfinite(self.height[other]) and self.height[other] != self.height[vertex]:
                    yield other, self.height[vertex]

    def rings(self, level):
        """The real triangles that each contour crosses, in order, with higher ground on its right."""
        onward = {}
        for name, corners in self.triangles.items():
            is_high = {corner: self.height[corner] >= level for corner in corners}
            if len(set(is_high.values())) == 2:
                entry, way_out = (
                    next((u, v) for u, v in sides(corners) if is_high[u] == way != is_high[v])
                    for way in (True, False)
                )
                onward[entry] = name, way_out[::-1]
        while onward:
            ring, side = [], next(iter(onward))
            while side in onward:
                name, side = onward.pop(side)
                ring += [name] * (len(name) == 3)
            if ring:
                yield ring

    def levels(self):
        """One between each two heights that there are."""
        heights = sorted(filter(math.isfinite, set(self.height.values())))
        return [(low + high) / 2 for low, high in zip(heights, heights[1:])]


class Parts:
    def __init__(self):
        self._parent = {}

    def find(self, item):
        while (parent := self._parent.get(item, item)) != item:
            item = parent
        return item

    def join(self, kept, other):
        self._parent[self.find(other)] = self.find(kept)


def ids_of(surface, triangles):
    """The id of each of a surface's triangles, given the corners by id."""

    def key(corners):
        return frozenset((round(x, 6), round(y, 6), z) for x, y, z in corners)

    id_of = {key(corners.tolist()): number for number, corners in triangles.items()}
    return {
        own: id_of[key((*surface.xy(*at), surface.heights[at]) for at in own)] for own in surface.triangles
    }


def runs(labels):
    return [label for at, label in enumerate(labels) if not at or label != labels[at - 1]]


def broken_conditions(rings):
    """Given the ranks along each ring of one level."""
    broken = {"C1" for ring in rings if sum(a > b for a, b in zip(ring, ring[1:] + ring[:1])) > 1}
    order = runs(
        [number for _, number in sorted((rank, at) for at, ring in enumerate(rings) for rank in ring)]
    )
    for one in set(order):
        for other in set(order[: order.index(one)]):
            if len(runs([label for label in order if label in (one, other)])) > 3:
                broken.add("C2")
    return broken
