"""Triangulating tile by tile, and joining the tiles with no halo.

A triangle is *final* if its circumcircle lies within its tile, since no other point can then be in that
circle. A tile hands on the corners of its other triangles, which are a few percent of its points, and the
edges round its final ground. Those edges are Delaunay, so they appear again when the points of several tiles
are triangulated together. What lies behind them is dropped, and the rest is treated as a larger tile.
The root's region is the whole plane, so there all triangles are final.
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
from ..space import Extent, Points, meets
from .constraints import Constrained, Constraints, constrained, on_ground
from .flipping import Faces, delaunay
from .hull import without_flat_rim
from .merging import merged
from .predicates import SAME_PLACE
from .tiling import EVERYWHERE, Tiles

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

    final: Constrained
    remainder: Remainder
    duplicates: int


class Triangulated(NamedTuple):
    faces: Faces
    is_done: Bools  # by face: whether it lies behind the frontier
    stays: Ints  # by point: itself, or the one that it was so near to that it was left out


def solved_regions(
    tiles: Tiles, ends: Floats, stretch: float, has_repeats: bool, check_size: Callable[[int], None], job: Job
) -> Iterator[Solved]:
    """Yield the tiles, and the regions that join them. `ends` is [segment, end, axis], of the breaklines."""
    boxes, is_waiting = (
        np.hstack([ends.min(axis=1)[:, :2], ends.max(axis=1)[:, :2]]),
        np.ones(len(ends), bool),
    )

    def lines_in(region: Extent) -> Constraints:
        near = meets(boxes, region)
        return Constraints(ends[near[is_waiting[near]]], near[is_waiting[near]])

    def joined(parts: Remainder, region: Extent) -> Solved:
        check_size(len(parts.points))
        return job.executor.wait_for(partial(solve, parts, region, stretch, lines_in(region)))

    leaves = ((at, own.region) for at, own in enumerate(tiles.nodes) if not own.children)
    tasks = ((tiles.points_of(at), region, lines_in(region)) for at, region in leaves)
    work, cluster = partial(solve_tile, stretch, has_repeats), job.executor.cluster
    results = cluster.starmap(work, tasks) if cluster else job.executor.map(lambda task: work(*task), tasks)
    remainders, least = list[Remainder](), list[int]()  # with the size from which each is worth solving again
    for node in job.progress.each(tiles.nodes, len(tiles.nodes)):
        if node.children:
            remainders[-2:], least[-2:] = [Remainder.joined(remainders[-2:])], [min(least[-2:])]
            if len(remainders[-1].points) <= least[-1] and node.region != EVERYWHERE:
                continue
            least.pop()
        solved = joined(remainders.pop(), node.region) if node.children else next(results)
        is_waiting[solved.final.finished] = False
        remainders.append(solved.remainder)
        least.append(_worth_solving(solved))
        yield solved


def _worth_solving(solved: Solved) -> int:
    """A few points are not worth the fixed cost. Nor are survey lines, where little becomes final."""
    left = len(solved.remainder.points)
    return max(LIMITS.delaunay_tile_points // 2, 8 * left if len(solved.final.faces) < left else 0)


def solve_tile(
    stretch: float, has_repeats: bool, points: Floats, region: Extent, lines: Constraints
) -> Solved:
    """With `has_repeats`, copies of a point are expected, and are no duplicates."""
    if has_repeats:
        points = points[hashing.distinct(list(points.T.copy()))[0]]
    distinct = merged(points, stretch)[0]
    solved = solve(Remainder(distinct, np.empty((0, 2), np.int64)), region, stretch, lines, is_tile=True)
    return solved._replace(duplicates=solved.duplicates + len(points) - len(distinct))


def solve(
    given: Remainder, region: Extent, stretch: float, lines: Constraints, *, is_tile: bool = False
) -> Solved:
    """Triangulate a region's points, with the ends of the segments that are still waiting there."""
    (x, y), (west, south, east, north) = lines.ends.transpose(2, 0, 1)[:2], region
    is_inside = (x >= west) & (y >= south) & (x < east) & (y < north)
    points, vertices = np.vstack([given.points, lines.ends[is_inside]]), np.full(x.shape, NONE, np.int64)
    at = on_ground(points, stretch)
    (corners, beyond), is_done, stays = triangulated(at, given.frontier)
    vertices[is_inside], is_kept = stays[len(given.points) :], stays == np.arange(len(at))
    if is_tile:  # later, the point may be in final triangles already
        points[vertices[is_inside], 2] = lines.ends[is_inside, 2]
    faces = corners[~is_done]
    is_final = _are_final(at.take(faces.T), region, stretch)
    final, is_done[~is_done] = constrained(points, faces, is_final, lines, vertices, stretch)
    if region == EVERYWHERE:
        final = final._replace(faces=without_flat_rim(final.points * [stretch, 1, 1], final.faces))
    face, side = np.nonzero(is_done[:, None] & ~np.append(is_done, False).take(beyond))
    frontier = np.column_stack([corners[face, side], corners[face, side - 2]])
    is_left = tables.flags(len(at), corners[~is_done], frontier) if len(corners) else is_kept
    renumbered = (np.cumsum(is_left, dtype=np.int64) - 1).take(frontier)
    duplicates = np.count_nonzero(~is_kept[: len(given.points)])
    return Solved(final, Remainder(final.points[: len(at)][is_left], renumbered), int(duplicates))


def triangulated(at: Points, frontier: Ints) -> Triangulated:
    """Of points that differ only by rounding, the first stays."""
    chosen, position = hashing.distinct([at.real.copy(), at.imag.copy()])
    chosen[position[::-1]] = np.arange(len(at))[::-1]
    stays = chosen.take(position)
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


def _are_final(corners: Points, region: Extent, stretch: float) -> Bools:
    """`corners` is [corner, face]."""
    if region == EVERYWHERE:
        return np.ones(corners.shape[1], bool)
    one, other = corners[1:] - corners[0]
    squares, other_squares = (one * one.conj()).real, (other * other.conj()).real
    twice_area = (one.conj() * other).imag
    is_final: Bools = twice_area > _LEAST_SINE * (squares + other_squares)
    to_centre = 1j * (one * other_squares - other * squares) / np.where(is_final, 2 * twice_area, 1)
    centre, (west, south, east, north) = corners[0] + to_centre, region
    radius = np.abs(to_centre) * (1 + _MARGIN) + 4 * SAME_PLACE * np.abs(corners[0])
    is_final &= (centre.real - radius > west * stretch) & (centre.real + radius < east * stretch)
    is_final &= (centre.imag - radius > south) & (centre.imag + radius < north)
    return is_final
