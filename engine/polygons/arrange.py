"""Which loops make each polygon. No point moves until the polygons are drawn."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import NONE, Floats, Ints, ragged
from ..arrays.lists import Chains
from ..arrays.sorting import stable_order
from ..runtime.limits import LIMITS
from ..terrain.measure import Measure, Plane, swept_areas
from ..terrain.space import Points
from . import boxes
from .loops import link
from .paths import Paths


class Arrangement(NamedTuple):
    """Polygons in order of their owners, each with its shell first."""

    order: Ints  # of the paths
    loop_offsets: Ints  # in that order
    polygon_offsets: Ints  # among the loops
    owner: Ints  # of each polygon
    vertices: Ints
    area: Floats

    @property
    def polygon(self) -> Ints:
        """That of each path in `order`."""
        return ragged.row_of_value(self.loop_offsets[self.polygon_offsets])

    def draw(self, paths: Paths) -> tuple[Points, Ints]:
        """The points of the loops, and their offsets."""
        sizes = paths.sizes[self.order] - 1  # the next path has the last point
        sizes[self.loop_offsets[1:] - 1] += 1
        positions = ragged.ranges(paths.offsets[self.order], sizes)
        return paths.points.take(positions), ragged.offsets_of(sizes)[self.loop_offsets]


def arrange(paths: Paths, measure: Measure) -> Arrangement:
    loops = link(paths)
    owner, steps = paths.owner[loops.first], ragged.sums(paths.sizes[loops.order] - 1, loops.offsets)
    area = _areas(paths, loops, measure)
    # On the globe, a sliver's area is too near to 0 to say which way it runs.
    turning = area if isinstance(measure, Plane) else _areas(paths, loops, Plane(0))
    shell = _shells(paths, loops, owner, np.where(steps < 3, 0, turning))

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
    """Positive for a shell."""
    swept = swept_areas(measure, paths.points.real, paths.points.imag, paths.offsets)
    return -ragged.sums(swept[loops.order], loops.offsets)


def _shells(paths: Paths, loops: Chains, owner: Ints, area: Floats) -> Ints:
    """For each loop, the shell of its polygon; or NONE if it bounds nothing.

    That is the smallest of its owner's shells round a hole. The largest need not be asked, and is usually
    the only one.
    """
    shells, holes = np.flatnonzero(area > 0), np.flatnonzero(area < 0)
    shells = shells[np.argsort(-area[shells], kind="stable")]
    largest = np.full(owner.max(initial=0) + 1, NONE, np.int64)
    largest[owner[shells[::-1]]] = shells[::-1]
    shell = np.full(len(area), NONE, np.int64)
    shell[shells], shell[holes] = shells, largest[owner[holes]]

    lesser = shells[(largest[owner[shells]] != shells) & np.isin(owner[shells], owner[holes])]
    if len(lesser):
        # Loops touch only at vertices, so the middle of a step is clear of all others.
        start = paths.offsets[loops.first[holes]]
        middle = (paths.points[start] + paths.points[start + 1]) / 2
        hole, round_it = _containing(paths, loops, lesser, middle, owner[holes])
        shell[holes[hole]] = lesser[round_it]  # the last to be assigned is the smallest
    return shell


def _containing(paths: Paths, loops: Chains, shells: Ints, points: Points, owner: Ints) -> tuple[Ints, Ints]:
    """In order, the pairs of a point and one of `shells` that a ray going west from it crosses oddly."""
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
    """A pair of a path and a point for each time that the point's ray meets it. `east` bounds the search."""
    first, path = paths.steps()
    head, tail = paths.points[first], paths.points[first + 1]
    shadows = boxes.Boxes.round_steps(head, tail, paths.owner[path])._replace(east=east[path])
    for step, point in shadows.holding(points, owner):
        way, offset = tail[step] - head[step], points[point] - head[step]
        is_met = ((offset * way.conj()).imag * way.imag < 0) & (points.imag[point] < shadows.north[step])
        yield path[step[is_met]], point[is_met]


def _odd(keys: Ints) -> Ints:
    kinds, counts = np.unique(keys, return_counts=True)
    odd: Ints = kinds[counts % 2 == 1]
    return odd
