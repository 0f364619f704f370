"""Dividing shapes by straight cuts that run north or east.

Each path is divided by itself. The ends that it leaves on the cut then say where *caps* must close each half,
so a shape need be neither in order nor in memory.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, tables
from ..terrain.space import Affine, Points
from .paths import Paths

_SAMPLES = 32
_SHARE = 2**0.5 - 1  # of a gap: no round number, so that a cut seldom comes near a vertex
_LEAST_GAP = 64  # times the resolution of the coordinates


class Cuts(NamedTuple):
    """One for each owner."""

    runs_east: Bools
    at: Floats  # its y if it runs east, or else its x; NaN if the points leave no room for one


class Ends(NamedTuple):
    """Of paths, on their cuts."""

    point: Points
    owner: Ints
    arrivals: Ints  # 1 for a tail, -1 for a head


def choose_cuts(points: Points, starts: Ints, sizes: Ints, lattice: Affine | None) -> Cuts:
    """For each range of points, a cut through a wide gap near their middle.

    If it can, the cut follows a row or column of the `lattice`. Lines have vertices there, and get no more.
    """
    positions = starts[:, None] + sizes[:, None] * np.arange(_SAMPLES) // _SAMPLES
    samples = np.sort(np.stack([points.real[positions], points.imag[positions]], axis=1))  # [row, axis]
    gaps, before = np.diff(samples), np.arange(1, _SAMPLES)
    has_room = gaps > _LEAST_GAP * np.spacing(np.abs(samples).max(axis=2, keepdims=True))
    merit = gaps * np.minimum(before, before[::-1]) ** 4 * has_room
    at = samples[..., :-1] + _SHARE * gaps
    if lattice:
        columns, rows = np.floor(lattice.to_grid(at[:, 0], at[:, 1])) + 0.5
        snapped = np.stack(lattice.to_map(columns, rows), axis=1)
        divides = (samples[..., :1] < snapped) & (snapped < samples[..., -1:]) & has_room
        merit *= divides | ~divides.any(axis=(1, 2), keepdims=True)
        at = np.where(divides, snapped, at)
    axis, gap = np.divmod(merit.reshape(-1, 2 * len(before)).argmax(axis=1), len(before))
    row = np.arange(len(at))
    return Cuts(axis == 1, np.where(has_room[row, axis, gap], at[row, axis, gap], np.nan))


def halves(paths: Paths, cuts: Cuts) -> Paths:
    """The closed halves of owner `i`, as the owners `2 * i` and `2 * i + 1`."""
    divided, ends = divide(paths, cuts)
    return Paths.of_all([divided, caps(ends)])


def divide(paths: Paths, cuts: Cuts) -> tuple[Paths, Ends]:
    """As `halves`, without the caps."""
    turn = np.where(cuts.runs_east, -1j, 1)  # which is exact, and makes every cut run north
    paths = _broken_at_cuts(_turned(paths, turn), cuts.at)
    at, first = cuts.at[paths.owner], paths.offsets[:-1]
    head, second = paths.points[first], paths.points[first + 1]
    lean = (head.real - at) + (second.real - at)
    is_east = np.where(lean == 0, second.imag < head.imag, lean > 0)  # one along the cut goes with its shape

    end, path = np.nonzero(paths.points.real[paths.ends] == at)
    paths = _turned(paths, turn.conj())._replace(owner=2 * paths.owner + is_east)
    return paths, Ends(paths.points[paths.ends[end, path]], paths.owner[path], 2 * end - 1)


def caps(ends: Ends) -> Paths:
    point, owner, arrivals = tables.select(ends, np.lexsort([ends.point.imag, ends.point.real, ends.owner]))
    onward = np.cumsum(arrivals)[:-1] * (point[1:] != point[:-1])  # how many caps go on to the next end
    step = np.repeat(np.arange(len(onward)), np.abs(onward))
    is_forward = onward[step] > 0
    return Paths.of_steps(point[step + ~is_forward], point[step + is_forward], owner[step])


def _turned(paths: Paths, turn: Points) -> Paths:
    if (turn == 1).all():
        return paths
    return paths._replace(points=paths.points * np.repeat(turn[paths.owner], paths.sizes) + 0j)


def _broken_at_cuts(paths: Paths, at: Floats) -> Paths:
    points, x = paths.points, np.repeat(at[paths.owner], paths.sizes)
    side = (points.real > x).view(np.int8) - (points.real < x).view(np.int8)
    crosses = side[:-1] * side[1:] < 0
    crosses[paths.offsets[1:-1] - 1] = False
    step = np.flatnonzero(crosses)
    if len(step):
        # Always from the west, so that both sides of a slit agree.
        west, east = points[step + (side[step] > 0)], points[step + (side[step] < 0)]
        y = west.imag + (x[step] - west.real) / (east.real - west.real) * (east.imag - west.imag)
        points, side = np.insert(points, step + 1, x[step] + 1j * y), np.insert(side, step + 1, 0)
        paths = paths._replace(points=points, offsets=paths.offsets + np.searchsorted(step, paths.offsets))
    return paths.broken_at(np.flatnonzero(side == 0))
