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
    """Several `Start`s as a table, with their distances from the query point."""

    distance: Floats  # on the ground, to the line's segment in the triangle
    id: Ints  # of the triangle, which settles ties
    level: Floats
    entry: Ints
    exit: Ints
    entry_key: Points

    def in_order(self) -> Iterator[Start]:
        """Yield the starts, nearest first."""
        for row in np.lexsort([self.level, self.id, self.distance]):
            yield Start(*(column[row].item() for column in (self.level, self.id, *self[3:])))


NO_STARTS = Starts(*np.empty((6, 0), np.int64))


def starts_in(triangles: Triangles, level: float, point: complex, walker: Walker) -> Starts:
    """Return a start for each of these triangles that the level crosses."""
    is_above = triangles.heights >= level
    is_next_above = np.roll(is_above, -1, axis=1)
    # Sides run clockwise, so a line with higher ground on its right enters by the side that descends.
    triangle, entry = np.nonzero(is_above & ~is_next_above)
    _, exit_side = np.nonzero(is_next_above & ~is_above)
    sides = [_sides(triangles, triangle, side) for side in (entry, exit_side)]
    head, tail = (_from_point(walker.crossings(edges, level)[0], point, walker) for edges in sides)
    segment = tail - head
    along = np.clip(
        -(head * segment.conj()).real / np.maximum(np.abs(segment) ** 2, np.finfo(float).tiny), 0, 1
    )
    first, second = triangles.half_edges[triangle, [entry, exit_side]]
    entry_key = sides[0].start + sides[0].end
    return Starts(
        np.abs(head + along * segment),
        triangles.id[triangle],
        np.full(len(triangle), level),
        first,
        second,
        entry_key,
    )


def nearest_starts(levels: Sequence[float], point: complex, walker: Walker) -> Iterator[Start]:
    """Yield all starts in the terrain at some levels, nearest first. Blocks are read only as needed."""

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
    boxes: Iterable[tuple[float, int]], read: Callable[[int], Starts], pending: Starts = NO_STARTS
) -> Iterator[Start]:
    """Yield starts, nearest first, by a best-first search of some bounding boxes.

    `boxes` gives each box's distance and number, in order of distance. `read` returns the starts in a box,
    and is called only once all nearer starts have been yielded. `pending` holds starts already known.
    """
    for distance, number in boxes:
        is_nearer = pending.distance < distance
        yield from tables.select(pending, is_nearer).in_order()
        pending = tables.concatenate([tables.select(pending, ~is_nearer), read(number)])
    yield from pending.in_order()


def distances_to(extents: Floats, point: complex, walker: Walker) -> Floats:
    """Return the ground distance from a point to each extent, a row of west, south, east and north.

    The distances are a little short, so that rounding puts no start nearer than its box.
    """
    corners = (extents + walker.reach * np.array([-1, -1, 1, 1])).view(np.complex128)
    nearest = np.clip(point.real, *corners.real.T) + 1j * np.clip(point.imag, *corners.imag.T)
    distances: Floats = np.abs(_from_point(nearest, point, walker)) * (1 - 1e-12)
    return distances


def _sides(triangles: Triangles, triangle: Ints, side: Ints) -> Edges:
    corners = [side, (side + 1) % 3]
    start, end = triangles.points[triangle, corners]
    return Edges(start, end, end - start, *triangles.heights[triangle, corners])


def _from_point(points: Points, point: complex, walker: Walker) -> Points:
    """Return the vectors from `point` to `points` on the ground: in metres, if the CRS is geographic."""
    east, north = ground_units(walker.surface.measure, point.imag)
    offsets: Points = (points.real - point.real) * east + 1j * ((points.imag - point.imag) * north)
    return offsets
