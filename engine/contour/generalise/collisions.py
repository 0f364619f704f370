"""Finding where smoothing has changed the topology of a block's lines.

A *step* is one segment of a polyline. It runs from its tail to its head, and has the index of its tail among
the points. `rim` is the half-edges round the block, as [start or end, half-edge] -> a point.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...arrays import Bools, Floats, Ints, ragged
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

    found = [rows[:0]]
    crowded, pairs = _sharing_cells(tails.take(rows), heads.take(rows), cells, clearance)
    for one, other in pairs:
        one, other = rows.take(one), rows.take(other)
        apart = np.flatnonzero((one < len(step)) & (heads.take(one) != tails.take(other)))
        one, other = _touching(tails, heads, one.take(apart), other.take(apart), clearance)
        is_allowed = _may_touch(current, step, tails, heads, one, other, clearance)
        found += [one[~is_allowed], other[~is_allowed]]
    faults = np.concatenate(
        [*found, rows.take(crowded), _folded(tails, heads, rows[rows < len(step) - 1], clearance)]
    )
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
    step = np.delete(np.arange(len(current.points)), current.offsets[1:] - 1)
    on_traced = np.interp(current.chainage, stations.chainage, traced.points)  # where each point came from
    shift = np.abs(current.points - on_traced)
    # The traced line between two chainages stays within half its length of the chord between them.
    section = stations.section.take(current.chainage.take(step).astype(np.int64))
    reach = np.diff(current.chainage).take(step).clip(0, 1) * stations.spacing.take(section) / 2
    reach += np.maximum(shift.take(step), shift.take(step + 1)) + np.abs(after - before).max()

    found = [step[:0]]
    buckets = Buckets(before, Cells.over(rim[0], len(step) // _COARSENESS**2 + 1))
    for own, probe in buckets.near(current.points.take(step), current.points.take(step + 1), reach):
        foreign = np.flatnonzero(section.take(own) != ring.take(probe))
        own, probe = step.take(own.take(foreign)), probe.take(foreign)
        passed = np.flatnonzero(
            _sweeps(current, stations, on_traced, own, before.take(probe), after.take(probe))
        )
        found += [own[passed], current.offsets[ring[probe[passed]][ring[probe[passed]] >= 0]]]
    return np.concatenate(found)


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
    keys = np.concatenate(
        [np.empty(0, np.int64)]
        + [
            ragged.ranges(first, counts) << 32 | np.repeat(step, counts)
            for step, first, counts in cells.along(tails, heads, clearance)
        ]
    )
    keys.sort()
    step, cell = keys.astype(np.int32), (keys >> 32).astype(np.int32)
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
    is_first, is_last = np.isin(step[one], current.offsets), np.isin(step[one] + 2, current.offsets)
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
