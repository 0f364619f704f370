"""Triangles from which a line may be followed, in order of that line's distance from a point."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, tables
from ...terrain.measure import ground_units
from ...terrain.space import Points
from ...terrain.triangle_block import Triangles
from .steps import Edges, Start
from .walker import Walker


class Starts(NamedTuple):
    distance: Floats
    id: Ints  # of the triangle, which settles ties
    level: Floats
    entry: Ints
    exit: Ints
    name: Points

    def in_order(self) -> Iterator[Start]:
        for row in np.lexsort([self.level, self.id, self.distance]):
            yield Start(*(column[row].item() for column in (self.level, self.id, *self[3:])))


NO_STARTS = Starts(*np.empty((6, 0), np.int64))


def starts_in(triangles: Triangles, level: float, point: complex, walker: Walker) -> Starts:
    is_above = triangles.heights >= level
    is_next_above = np.roll(is_above, -1, axis=1)
    triangle, entry = np.nonzero(is_above & ~is_next_above)
    _, way_out = np.nonzero(is_next_above & ~is_above)
    sides = [_sides(triangles, triangle, side) for side in (entry, way_out)]
    head, tail = (_from_point(walker.crossings(edges, level)[0], point, walker) for edges in sides)
    way = tail - head
    along = np.clip(-(head * way.conj()).real / np.maximum(np.abs(way) ** 2, np.finfo(float).tiny), 0, 1)
    (first, second), name = triangles.half_edges[triangle, [entry, way_out]], sides[0].start + sides[0].end
    return Starts(
        np.abs(head + along * way), triangles.id[triangle], np.full(len(triangle), level), first, second, name
    )


def nearest_starts(levels: Sequence[float], point: complex, walker: Walker) -> Iterator[Start]:
    """All in the terrain."""

    def read(number: int) -> Starts:
        block = walker[number]
        return tables.concatenate(
            [starts_in(block.triangles_crossed(at), at, point, walker) for at in levels]
        )

    extents, ranges = walker.blocks.extents, walker.height_ranges()
    distances, (lowest, highest) = distances_to(extents, point, walker), ranges.T
    possible = np.flatnonzero((lowest < max(levels)) & (highest >= min(levels)))
    possible = possible[np.argsort(distances[possible], kind="stable")]
    return nearest_first(zip(distances[possible], map(int, possible)), read)


def nearest_first(
    boxes: Iterable[tuple[float, int]], read: Callable[[int], Starts], waiting: Starts = NO_STARTS
) -> Iterator[Start]:
    """From rising distances to boxes, and their numbers. Each is read only once nearer starts are spent."""
    for distance, number in boxes:
        is_due = waiting.distance < distance
        yield from tables.select(waiting, is_due).in_order()
        waiting = tables.concatenate([tables.select(waiting, ~is_due), read(number)])
    yield from waiting.in_order()


def distances_to(extents: Floats, point: complex, walker: Walker) -> Floats:
    """A little short, so that rounding puts no start nearer than its box."""
    corners = (extents + walker.reach * np.array([-1, -1, 1, 1])).view(np.complex128)
    nearest = np.clip(point.real, *corners.real.T) + 1j * np.clip(point.imag, *corners.imag.T)
    distances: Floats = np.abs(_from_point(nearest, point, walker)) * (1 - 1e-12)
    return distances


def _sides(triangles: Triangles, triangle: Ints, side: Ints) -> Edges:
    corners = [side, (side + 1) % 3]
    start, end = triangles.points[triangle, corners]
    return Edges(start, end, end - start, *triangles.heights[triangle, corners])


def _from_point(points: Points, point: complex, walker: Walker) -> Points:
    """On the ground, where a degree of longitude is shorter than one of latitude."""
    east, north = ground_units(walker.surface.measure, point.imag)
    offsets: Points = (points.real - point.real) * east + 1j * ((points.imag - point.imag) * north)
    return offsets
