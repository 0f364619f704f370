"""Grouping loops into polygons, by giving each hole to its shell.

Only indices are rearranged. No point is copied into place until `Arrangement.draw`.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import NONE, Floats, Ints, ragged
from ..arrays.lists import Chains
from ..arrays.sorting import stable_order
from ..runtime.limits import LIMITS
from ..terrain.measure import Measure, Plane, lengths, swept_areas
from ..terrain.space import Points
from . import boxes
from .loops import link
from .paths import Paths


class Arrangement(NamedTuple):
    """Polygons in order of their owners. Each is a run of loops, shell first. A loop is a run of paths."""

    order: Ints  # the paths, loop by loop
    loop_offsets: Ints  # of each loop's paths in `order`
    polygon_offsets: Ints  # of each polygon's loops
    owner: Ints  # by polygon
    vertices: Ints  # by polygon, counting the repeated point that closes each loop
    area: Floats  # by polygon, without its holes

    @property
    def polygon(self) -> Ints:
        """The polygon of each path in `order`."""
        return ragged.row_of_value(self.loop_offsets[self.polygon_offsets])

    def draw(self, paths: Paths) -> tuple[Points, Ints]:
        """Return the points of the closed loops, and each loop's offset among them."""
        sizes = paths.sizes[self.order] - 1  # the next path has the last point
        sizes[self.loop_offsets[1:] - 1] += 1
        points = ragged.take_ranges(paths.points, paths.offsets[self.order], sizes)
        return points, ragged.offsets_of(sizes)[self.loop_offsets]


def arrange(paths: Paths, measure: Measure, sliver_width: float = 0) -> Arrangement:
    """Link paths that touch only at their ends into polygons. Loops with no area are left out.

    So are holes that are on average no more than twice `sliver_width` wide, in the units of the coordinates.
    """
    loops = link(paths)
    owner, steps = paths.owner[loops.first], ragged.sums(paths.sizes[loops.order] - 1, loops.offsets)
    area = _areas(paths, loops, measure)
    # On the ellipsoid a sliver's area is too near 0 to show its orientation, so that is found in the plane.
    turning = area if isinstance(measure, Plane) else _areas(paths, loops, Plane(0))
    is_empty = steps < 3
    if sliver_width:
        perimeter = lengths(Plane(0), paths.points.real, paths.points.imag, paths.offsets)
        is_empty |= (turning < 0) & (
            -turning < sliver_width * ragged.sums(perimeter[loops.order], loops.offsets)
        )
    shell = _shells(paths, loops, owner, np.where(is_empty, 0, turning))

    kept = np.flatnonzero(shell != NONE)
    kept = kept[stable_order((owner[kept] * len(shell) + shell[kept]) * 2 + (shell[kept] != kept))]
    polygon_offsets = np.flatnonzero(np.append(shell[kept] == kept, True))
    counts = np.diff(loops.offsets)[kept]
    return Arrangement(
        loops.order[ragged.ranges(loops.offsets[kept], counts)],
        ragged.offsets_of(counts),
        polygon_offsets,
        owner[kept[polygon_offsets[:-1]]],
        ragged.sums(steps[kept] + 1, polygon_offsets),
        np.abs(ragged.sums(area[kept], polygon_offsets)),
    )


def _areas(paths: Paths, loops: Chains, measure: Measure) -> Floats:
    """Return each loop's signed area, which is positive for a shell (anticlockwise)."""
    swept = swept_areas(measure, paths.points.real, paths.points.imag, paths.offsets)
    return -ragged.sums(swept[loops.order], loops.offsets)


def _shells(paths: Paths, loops: Chains, owner: Ints, area: Floats) -> Ints:
    """Return, for each loop, the shell of its polygon, or NONE if it bounds nothing.

    A hole belongs to the smallest of its owner's shells that contains it. The largest shell is the default,
    so it needs no point-in-polygon test, and it is usually the only one.
    """
    shells, holes = np.flatnonzero(area > 0), np.flatnonzero(area < 0)
    shells = shells[np.argsort(-area[shells], kind="stable")]
    largest = np.full(owner.max(initial=0) + 1, NONE, np.int64)
    largest[owner[shells[::-1]]] = shells[::-1]
    shell = np.full(len(area), NONE, np.int64)
    shell[shells], shell[holes] = shells, largest[owner[holes]]

    smaller = shells[(largest[owner[shells]] != shells) & np.isin(owner[shells], owner[holes])]
    if len(smaller):
        # Loops touch only at vertices, so the middle of a step is clear of all others.
        start = paths.offsets[loops.first[holes]]
        middle = (paths.points[start] + paths.points[start + 1]) / 2
        hole, enclosing = _containing(paths, loops, smaller, middle, owner[holes])
        shell[holes[hole]] = smaller[enclosing]  # the last to be assigned is the smallest
    return shell


def _containing(paths: Paths, loops: Chains, shells: Ints, points: Points, owner: Ints) -> tuple[Ints, Ints]:
    """Return the pairs of a point and a shell of the same owner that contains it, by the even-odd rule.

    The pairs are indices into `points` and into `shells`, sorted in that order.
    """
    counts = np.diff(loops.offsets)[shells]
    path = loops.order[ragged.ranges(loops.offsets[shells], counts)]
    offsets, sizes = ragged.offsets_of(counts), paths.sizes[path]
    shell = ragged.row_of_value(offsets)
    east = ragged.maxima(ragged.maxima(paths.points.real, paths.offsets)[path], offsets)

    crossed = []
    for some in ragged.portions(sizes, LIMITS.candidate_pairs // 4):
        for met, point in _crossings(paths.select(path[some]), east[shell[some]], points, owner):
            crossed.append(_odd(point * len(shells) + shell[some][met]))
    return np.divmod(_odd(np.concatenate(crossed)), len(shells))


def _crossings(paths: Paths, east: Floats, points: Points, owner: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Yield a pair of a path and a point for each time that a ray going west from the point crosses the path.

    `east` is, for each path, the greatest x of its shell. No point beyond that can be inside.
    """
    first, path = paths.steps()
    head, tail = paths.points[first], paths.points[first + 1]
    ray_boxes = boxes.Boxes.round_steps(head, tail, paths.owner[path])._replace(east=east[path])
    for step, point in ray_boxes.holding(points, owner):
        vector, offset = tail[step] - head[step], points[point] - head[step]
        is_met = ((offset * vector.conj()).imag * vector.imag < 0) & (
            points.imag[point] < ray_boxes.north[step]
        )
        yield path[step[is_met]], point[is_met]


def _odd(keys: Ints) -> Ints:
    """Return the keys that occur an odd number of times, in ascending order."""
    values, counts = np.unique(keys, return_counts=True)
    odd: Ints = values[counts % 2 == 1]
    return odd
