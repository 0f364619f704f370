"""Areas and volumes of a reference surface, by flooding it and clipping one triangle at a time."""

import math

import numpy as np
import shapely

from .reference import clockwise_area, sides


def footprint(surface):
    return shapely.union_all(
        [shapely.Polygon(_corners(surface, triangle)[:, :2]) for triangle in surface.triangles]
    )


def band_areas(surface, levels):
    """For each connected region between two levels: how many levels are below it, and its area."""
    for band, (low, high) in enumerate(zip([-math.inf, *levels], [*levels, math.inf])):

        def reaches(corners, low=low, high=high):
            heights = [surface.heights[corner] for corner in corners]
            return max(heights) >= low and min(heights) < high

        left = set(filter(reaches, surface.triangles))
        while left:
            region = _flood(surface, left.pop(), reaches, {})
            left -= region
            parts = (_clip(_clip(_corners(surface, each), low, 1), high, -1) for each in region)
            yield band, sum(clockwise_area(part) for part in parts if len(part))


def relief_and_volume(surface, ring):
    """Outside is lower than any level, so a depression goes on across a void."""
    sign = math.copysign(1, ring.area)

    def reaches(corners):
        return any((surface.heights[corner] >= ring.level) == (sign > 0) for corner in corners)

    region = _flood(surface, ring.seed, reaches, _edge_loops(surface) if sign < 0 else {})
    parts = [_clip(_corners(surface, triangle), ring.level, sign) for triangle in region]
    fans = [part[[0, at, at + 1]] for part in parts for at in range(1, len(part) - 1)]
    return (
        max(sign * (z - ring.level) for part in parts for z in part[:, 2]),
        sum(clockwise_area(fan) * sign * (fan[:, 2].mean() - ring.level) for fan in fans),
    )


def _corners(surface, triangle):
    return np.array([(*surface.xy(*corner), surface.heights[corner]) for corner in triangle])


def _clip(corners, level, sign):
    """The part at or above a level, or if `sign` is negative the part below it."""
    kept = []
    for here, there in zip(corners, np.roll(corners, -1, axis=0)):
        if (here[2] >= level) == (sign > 0):
            kept.append(here)
        if (here[2] >= level) != (there[2] >= level):
            kept.append(here + (there - here) * (level - here[2]) / (there[2] - here[2]))
    return np.array(kept).reshape(-1, 3)


def _flood(surface, seed, is_open, loop_of):
    region, stack = set(), [seed]
    while stack:
        if (triangle := stack.pop()) and triangle not in region:
            region.add(triangle)
            for side in filter(is_open, sides(triangle)):
                beyond = filter(is_open, loop_of.get(side, [side[::-1]]))
                stack += map(surface.triangle_of.get, beyond)
    return region


def _edge_loops(surface):
    """For each side on the terrain's edge, all sides of its loop."""
    loop_of = {}
    for side in [side for side in surface.triangle_of if side[::-1] not in surface.triangle_of]:
        loop = []
        while side not in loop_of:
            loop.append(side)
            loop_of[side] = loop
            side = surface.next_on_edge(side)
    return loop_of
