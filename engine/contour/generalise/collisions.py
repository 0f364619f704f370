"""Finding where smoothing has changed the topology of a block's lines.

A *step* is one segment of a polyline. It runs from its tail to its head, and has the index of its tail among
the points. `rim` is the half-edges round the block, as [start or end, half-edge] -> a point.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...arrays import Bools, Floats, Ints, ragged
from ...arrays.sorting import stable_order
from ...terrain.space import Points
from .buckets import Buckets, Cells
from .stations import Smoothed, Stations

# All steps in a fuller cell count as colliding: lines so dense are better left unsmoothed than compared.
_MAX_STEPS_IN_CELL = 48
_CELLS_PER_STEP = 2
_COARSENESS = 3  # the side of a coarse cell, in ordinary cells


def crossing_steps(current: Smoothed, rim: Points, clearance: float, has_moved: Bools | None) -> Ints:
    """Return the steps that come within `clearance` of another step or of the rim, perhaps with repeats.

    `has_moved` is by station. If it is given, only the surroundings of those stations are tested.
    """
    step = np.delete(np.arange(len(current.points)), current.offsets[1:] - 1)
    tails = np.append(current.points.take(step), rim[0])
    heads = np.append(current.points.take(step + 1), rim[1])
    length = np.abs(heads - tails)
    cells = Cells.over(rim[0], _CELLS_PER_STEP * len(tails), float(length[: len(step)].mean()))
    rows: Ints = np.arange(len(tails))
    if has_moved is not None:
        chainage = current.chainage.take(step), current.chainage.take(step + 1)
        before = ragged.offsets_of(has_moved | np.roll(has_moved, 1) | np.roll(has_moved, -1))
        new = np.flatnonzero(
            before[np.ceil(chainage[1]).astype(np.int64) + 1] > before[chainage[0].astype(np.int64)]
        )
        rows = _surroundings(tails, heads, length, new, cells)

    crowded, pairs = _sharing_cells(tails.take(rows), heads.take(rows), cells, clearance)
    touching: list[Ints] = [np.empty((2, 0), np.int64)]
    for one, other in pairs:
        one, other = rows.take(one), rows.take(other)
        apart = np.flatnonzero((one < len(step)) & (heads.take(one) != tails.take(other)))
        touching.append(np.array(_touching(tails, heads, one.take(apart), other.take(apart), clearance)))
    one, other = both = np.hstack(touching)
    colliding = both[:, ~_may_touch(current, step, tails, heads, one, other, clearance)].ravel()
    folded = _folded(tails, heads, rows[rows < len(step) - 1], clearance)
    faults = np.concatenate([colliding, rows.take(crowded), folded])
    steps: Ints = step.take(faults[faults < len(step)])
    return steps


def passing_steps(current: Smoothed, stations: Stations, rim: Points) -> Ints:
    """Return the steps that have passed right over a ring or a void, and the first step of each such ring.

    A line can do that and end up touching nothing. The probes that detect it are the first point of each
    closed section, and the vertices of the rim.
    """
    traced, ring = stations.polylines, np.flatnonzero(stations.is_closed)
    before = np.append(stations.unsmoothed[stations.first[ring]], rim[0])
    after = np.append(current.points[current.offsets[ring]], rim[0])
    ring = np.append(ring, np.full(rim.shape[1], -1))  # by probe: its section, or -1 on the rim
    on_traced = np.interp(current.chainage, stations.chainage, traced.points)  # where each point came from
    shift, moved = np.abs(current.points - on_traced), np.abs(after - before)
    # The traced line between two chainages stays within half its length of the chord between them.
    section = stations.section.take(current.chainage[:-1].astype(np.int64))
    reach = np.diff(current.chainage).clip(0, 1) * stations.spacing.take(section) / 2
    reach += np.maximum(shift[:-1], shift[1:])
    reach += np.abs(np.diff(current.points))  # so that it counts from the step's tail
    reach[current.offsets[1:-1] - 1] = -np.inf  # no step leads from one section to the next

    found = [current.offsets[:0]]
    for own, probe in _within_reach(current.points[:-1], reach, before, moved):
        foreign = np.flatnonzero(section.take(own) != ring.take(probe))
        own, probe = own.take(foreign), probe.take(foreign)
        passed = np.flatnonzero(
            _sweeps(current, stations, on_traced, own, before.take(probe), after.take(probe))
        )
        found += [own[passed], current.offsets[ring[probe[passed]][ring[probe[passed]] >= 0]]]
    return np.concatenate(found)


def _within_reach(
    points: Points, reach: Floats, probes: Points, probe_reach: Floats
) -> Iterator[tuple[Ints, Ints]]:
    """Yield the pairs of a point and a probe that are no further apart than the sum of their reaches.

    The probes are far fewer, so the cells round them are marked first, which rules out most points at once.
    The few points that reach unusually far are all tested, so that they need not widen the marks.
    """
    cells, sample = Cells.over(probes, len(points) + 1), np.sort(reach[::64])
    usual = max(sample[-1 - len(sample) // 100], 0)  # about the 99th percentile
    is_near = np.zeros(cells.total, bool)
    for _, first, counts in cells.along(probes, probes, probe_reach + usual):
        is_near[ragged.ranges(first, counts)] = True
    rows = np.flatnonzero((is_near.take(cells.holding(points)) & (reach >= 0)) | (reach > usual))
    buckets, near = Buckets(probes, Cells.over(probes, len(points) // _COARSENESS**2 + 1)), points.take(rows)
    for own, probe in buckets.near(near, near, reach.take(rows) + probe_reach.max()):
        own = rows.take(own)
        limit = 1.001 * (reach.take(own) + probe_reach.take(probe))  # so that rounding loses no pair
        is_within = np.abs(points.take(own) - probes.take(probe)) <= limit
        yield own[is_within], probe[is_within]


def _sweeps(
    current: Smoothed, stations: Stations, on_traced: Points, step: Ints, before: Points, after: Points
) -> Bools:
    """Return whether each step has swept over its probe, which has itself moved from `before` to `after`.

    This is the even-odd test of the loop below. Its traced side is taken relative to `before`, and its
    smoothed side relative to `after`, which puts the probe at the origin.

        on_traced[step] ---> inner ---> on_traced[step + 1]
              ^                                 |
              |                                 v
        current.points[step] <--------- current.points[step + 1]
    """
    first = np.searchsorted(stations.chainage, current.chainage.take(step), side="right")
    counts = np.maximum(np.searchsorted(stations.chainage, current.chainage.take(step + 1)) - first, 0)
    offsets = ragged.offsets_of(counts + 5)
    loop = np.empty(offsets[-1], np.complex128)
    inner = stations.polylines.points.take(ragged.ranges(first, counts))
    loop[ragged.ranges(offsets[:-1] + 1, counts)] = inner - np.repeat(before, counts)
    loop[offsets[:-1]] = loop[offsets[1:] - 1] = on_traced.take(step) - before
    loop[offsets[1:] - 4] = on_traced.take(step + 1) - before
    loop[offsets[1:] - 3] = current.points.take(step + 1) - after
    loop[offsets[1:] - 2] = current.points.take(step) - after
    is_north, following = loop.imag > 0, np.roll(loop, -1)
    is_met = (is_north != np.roll(is_north, -1)) & ((_cross(loop, following) > 0) != is_north)
    is_met[offsets[1:] - 1] = False
    is_odd: Bools = ragged.sums(is_met.astype(np.int64), offsets) % 2 == 1
    return is_odd


def _surroundings(tails: Points, heads: Points, length: Floats, new: Ints, cells: Cells) -> Ints:
    """Return the rows of `tails` and `heads` that may touch the steps in the rows `new`."""
    size = _COARSENESS * cells.size
    coarse = cells._replace(
        size=size, columns=cells.columns // _COARSENESS + 1, rows=cells.rows // _COARSENESS + 1
    )
    is_near = np.zeros(coarse.total, bool)
    for _, first, counts in coarse.along(tails.take(new), heads.take(new), 1.01 * size):
        is_near[ragged.ranges(first, counts)] = True
    return np.flatnonzero(is_near.take(coarse.holding(tails)) | (length > size))


def _sharing_cells(
    tails: Points, heads: Points, cells: Cells, clearance: float
) -> tuple[Ints, Iterator[tuple[Ints, Ints]]]:
    """Return the steps in overfull cells, and batches of the pairs of steps that share any other cell.

    Steps are given as rows of `tails` and `heads`, the lesser of each pair first.
    """
    runs = [
        (ragged.ranges(first, counts), np.repeat(step, counts))
        for step, first, counts in cells.along(tails, heads, clearance)
    ]
    cell, step = (
        np.concatenate([np.empty(0, np.int32), *(run[own] for run in runs)], dtype=np.int32) for own in (0, 1)
    )
    del runs
    order = stable_order(cell)
    cell, step = cell.take(order), step.take(order)
    sizes = np.diff(bounds := np.flatnonzero(np.diff(cell, prepend=-1, append=-1)))
    is_crowded = np.repeat(sizes > _MAX_STEPS_IN_CELL, sizes)
    later = np.repeat(bounds[1:], sizes) - np.arange(1, len(cell) + 1)  # how many follow in the cell

    def pairs() -> Iterator[tuple[Ints, Ints]]:
        rows, distance = np.flatnonzero((later > 0) & ~is_crowded), 1
        while len(rows):
            yield step.take(rows), step.take(rows + distance)
            rows, distance = rows[later.take(rows) > distance], distance + 1

    return step[is_crowded], pairs()


def _touching(tails: Points, heads: Points, one: Ints, other: Ints, clearance: float) -> tuple[Ints, Ints]:
    """Return the pairs in which neither step is wholly to one side of the other, or beyond an end of it."""
    for _ in range(2):
        origin = tails.take(one)
        vector = (heads.take(one) - origin).conj()
        tail = (tails.take(other) - origin) * vector
        head, length = (heads.take(other) - origin) * vector, np.abs(vector)
        margin = clearance * length
        is_aside = (np.minimum(tail.imag, head.imag) > margin) | (np.maximum(tail.imag, head.imag) < -margin)
        is_aside |= np.maximum(tail.real, head.real) < -margin
        near = np.flatnonzero(~is_aside & (np.minimum(tail.real, head.real) <= length**2 + margin))
        other, one = one.take(near), other.take(near)
    return one, other


def _may_touch(
    current: Smoothed, step: Ints, tails: Points, heads: Points, one: Ints, other: Ints, clearance: float
) -> Bools:
    """Return whether each pair of touching steps is allowed to touch.

    The first and last steps of a ring are, and so are a section's end and the half-edge of the rim that it is
    on, unless the two are collinear. The rows from `len(step)` on are those of the rim.
    """
    origin, vector = tails.take(other), heads.take(other) - tails.take(other)
    is_on = [
        np.abs(_cross(vector, end.take(one) - origin)) <= clearance * np.abs(vector) for end in (tails, heads)
    ]
    is_first, is_last = (
        current.offsets.take(np.searchsorted(current.offsets, own), mode="clip") == own
        for own in (step[one], step[one] + 2)
    )
    ends_there = (is_first & is_on[0] & ~is_on[1]) | (is_last & is_on[1] & ~is_on[0])
    return np.where(other >= len(step), ends_there, (tails.take(one) == heads.take(other)) & ~is_on[1])


def _folded(tails: Points, heads: Points, rows: Ints, clearance: float) -> Ints:
    """Return those of `rows` whose next step doubles straight back along them."""
    one, other = heads.take(rows) - tails.take(rows), heads.take(rows + 1) - tails.take(rows + 1)
    back = np.flatnonzero(((one.conj() * other).real <= 0) & (heads.take(rows) == tails.take(rows + 1)))
    one, other = one.take(back), other.take(back)
    steps: Ints = rows.take(
        back[np.abs(_cross(one, other)) <= clearance * np.maximum(np.abs(one), np.abs(other))]
    )
    return steps


def _cross(one: Points, other: Points) -> Floats:
    product: Floats = one.real * other.imag - one.imag * other.real
    return product
