"""Triangulating tile by tile, and joining the tiles with no halo.

A triangle is *final* if its circumcircle lies within its tile, since no other point can then be in that
circle. A tile hands on the corners of its other triangles, which are a few percent of its points, and the
edges round its final ground. Those edges are Delaunay, so they appear again when the points of several tiles
are triangulated together. What lies behind them is dropped, and the rest is treated as a larger tile.

A triangle whose circle may meet a breakline is not final either, so all those are left for the root.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Bools, Floats, Ints, hashing, ragged, tables
from ...arrays.graphs import components, roots
from ...runtime.job import Job
from ...runtime.limits import LIMITS
from ..overlay import Segments, near_boxes
from ..space import Extent, Points, as_points
from .flipping import Faces, delaunay
from .merging import merged
from .predicates import SAME_PLACE
from .tiling import Tiles

_LEAST_SINE = 1e-5  # the circle of a thinner triangle is too poorly known, and is taken to be anywhere
_MARGIN = 1e-6  # of a circle's radius, and so far more than its error


class Remainder(NamedTuple):
    """The points of a region that still lack some of their triangles."""

    points: Floats
    frontier: Ints  # [edge, start or end] -> point. Final ground is on the left of each

    @classmethod
    def joined(cls, parts: Sequence[Remainder]) -> Remainder:
        firsts = ragged.offsets_of(np.array([len(own.points) for own in parts]))
        frontier = np.concatenate([own.frontier + first for own, first in zip(parts, firsts)])
        return cls(np.concatenate([own.points for own in parts]), frontier)


class Solved(NamedTuple):
    """What one region gives."""

    points: Floats
    faces: Ints  # the final ones
    remainder: Remainder
    duplicates: int


class Triangulated(NamedTuple):
    faces: Faces
    is_done: Bools  # by face: whether it lies behind the frontier
    stays: Ints  # by point: itself, or the one that it was so near to that it was left out


def on_ground(points: Floats, stretch: float) -> Points:
    """Return the coordinates to triangulate. `stretch` shortens degrees of longitude."""
    return as_points(points[:, 0] * stretch, points[:, 1])


def solved_regions(
    tiles: Tiles,
    lines: Segments,
    stretch: float,
    has_repeats: bool,
    check_size: Callable[[int], None],
    job: Job,
) -> Iterator[Solved]:
    """Yield the tiles, and the regions that join them. The last remainder is all that is left to do."""

    def lines_in(region: Extent) -> Segments:
        west, south, east, north = region
        return tables.select(lines, lines.near((west * stretch, south, east * stretch, north)))

    tasks = (
        (tiles.points_of(at), own.region, lines_in(own.region))
        for at, own in enumerate(tiles.nodes)
        if not own.children
    )
    work, cluster = partial(solve_tile, stretch, has_repeats), job.executor.cluster
    results = cluster.starmap(work, tasks) if cluster else job.executor.map(lambda task: work(*task), tasks)
    waiting = []
    for node in job.progress.each(tiles.nodes, len(tiles.nodes)):
        if not node.children:
            solved = next(results)
        else:
            both, waiting = Remainder.joined(waiting[-2:]), waiting[:-2]
            solved = Solved(both.points[:0], np.empty((0, 3), np.int64), both, 0)
            # A few points are not worth the fixed cost of a triangulation, and the root's come last anyway.
            if len(both.points) > LIMITS.delaunay_tile_points // 2 and node is not tiles.nodes[-1]:
                check_size(len(both.points))
                solved = solve(both, node.region, stretch, lines_in(node.region))
        waiting.append(solved.remainder)
        yield solved


def solve_tile(stretch: float, has_repeats: bool, points: Floats, region: Extent, lines: Segments) -> Solved:
    """With `has_repeats`, copies of a point are expected, and are no duplicates."""
    if has_repeats:
        points = points[hashing.distinct(list(points.T.copy()))[0]]
    distinct = merged(points, stretch)[0]
    solved = solve(Remainder(distinct, np.empty((0, 2), np.int64)), region, stretch, lines)
    return solved._replace(duplicates=solved.duplicates + len(points) - len(distinct))


def solve(given: Remainder, region: Extent, stretch: float, lines: Segments) -> Solved:
    """`lines` has the segments of breaklines in the region, in the coordinates of `on_ground`."""
    at = on_ground(given.points, stretch)
    (corners, beyond), is_done, stays = triangulated(at, given.frontier)
    is_final = ~is_done & _are_final(at.take(corners.T), np.multiply(region, [stretch, 1, stretch, 1]), lines)
    is_done |= is_final
    face, side = np.nonzero(is_done[:, None] & ~np.append(is_done, False).take(beyond))
    frontier = np.column_stack([corners[face, side], corners[face, side - 2]])
    is_kept = stays == np.arange(len(at))
    is_left = tables.flags(len(at), corners[~is_done], frontier) if len(corners) else is_kept
    remainder = Remainder(given.points[is_left], (np.cumsum(is_left, dtype=np.int64) - 1).take(frontier))
    return Solved(given.points, corners[is_final], remainder, len(at) - int(is_kept.sum()))


def triangulated(at: Points, frontier: Ints) -> Triangulated:
    """Of points that differ only by rounding, the first stays."""
    stays = np.arange(len(at))
    while True:
        kept = np.flatnonzero(stays == np.arange(len(at)))
        faces = delaunay(at.take(kept))
        faces = faces._replace(corners=kept.take(faces.corners))
        if not (pairs := _coinciding(at, faces.corners)).size:
            return Triangulated(faces, _behind(faces, frontier), roots(stays))
        stays[pairs.max(axis=0)] = pairs.min(axis=0)


def _coinciding(at: Points, corners: Ints) -> Ints:
    """Return [end, edge] for the edges that are as short as rounding."""
    points = at.take(corners)
    steps = (points - np.roll(points, -1, axis=1)).ravel()
    reach = SAME_PLACE * np.abs(at.view(np.float64)).max(initial=0)
    face, side = np.divmod(np.flatnonzero((np.abs(steps.real) <= reach) & (np.abs(steps.imag) <= reach)), 3)
    start, pairs = points[face, side], np.array([corners[face, side], corners[face, side - 2]])
    return pairs[
        :, np.abs(steps[3 * face + side]) <= SAME_PLACE * np.maximum(np.abs(start.real), np.abs(start.imag))
    ]


def _behind(faces: Faces, frontier: Ints) -> Bools:
    """Flag the faces that can be reached from the left of the frontier without crossing it."""
    corners, beyond = faces
    if not len(frontier):
        return np.zeros(len(corners), bool)
    start, end = corners.ravel(), np.roll(corners, -1, axis=1).ravel()
    is_on, is_against = (
        np.isin(one << 32 | other, frontier[:, 0] << 32 | frontier[:, 1])
        for one, other in ((start, end), (end, start))
    )
    sides = np.flatnonzero(~is_on & ~is_against & (beyond.ravel() != NONE))
    part, count = components(len(corners), sides // 3, beyond.take(sides))
    is_behind: Bools = tables.flags(count, part.take(np.flatnonzero(is_on) // 3)).take(part)
    return is_behind


def _are_final(corners: Points, region: Floats, lines: Segments) -> Bools:
    """`corners` is [corner, face]."""
    one, other = corners[1:] - corners[0]
    squares, twice_area = (one * one.conj()).real, (one.conj() * other).imag
    other_squares = (other * other.conj()).real
    is_sound = twice_area > _LEAST_SINE * (squares + other_squares)
    to_centre = 1j * (one * other_squares - other * squares) / np.where(is_sound, 2 * twice_area, 1)
    centre, (west, south, east, north) = corners[0] + to_centre, region
    radius = np.abs(to_centre) * (1 + _MARGIN) + 4 * SAME_PLACE * np.abs(corners[0])
    x, y = centre.real, centre.imag
    is_final: Bools = (
        is_sound & (x - radius > west) & (x + radius < east) & (y - radius > south) & (y + radius < north)
    )
    if len(lines.owner):
        rows = np.flatnonzero(is_final)
        is_final[rows[near_boxes(lines, centre[rows] + np.array([[-1 - 1j], [1 + 1j]]) * radius[rows])]] = (
            False
        )
    return is_final
