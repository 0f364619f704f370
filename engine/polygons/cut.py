"""Dividing shapes by straight cuts that run north or east.

Each path is divided independently. The ends that this leaves on the cut then show where each half must be
closed by *caps*, which are segments along the cut. So a shape's paths need be neither in order nor all in
memory.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, tables
from ..terrain.space import Affine, Points
from .paths import Paths

_SAMPLES = 32  # the points of a shape from which its cut is chosen
_SHARE = 2**0.5 - 1  # of the way across a gap; irrational, so that a cut seldom comes near a vertex
_LEAST_GAP = 64  # times the resolution of the coordinates


class Cuts(NamedTuple):
    """One axis-parallel line for each owner."""

    runs_east: Bools
    at: Floats  # its y if it runs east, or else its x; NaN if the points leave no room for one


class Ends(NamedTuple):
    """The ends of divided paths that lie on their cuts."""

    point: Points
    owner: Ints  # the half that the path bounds
    arrivals: Ints  # 1 where a path ends, and -1 where one begins


def choose_cuts(points: Points, starts: Ints, sizes: Ints, lattice: Affine | None) -> Cuts:
    """Choose a cut for each range of points, through a wide gap near their median x or y.

    If it can, the cut follows a row or column of samples of the grid whose geotransform is `lattice`. Contour
    lines have vertices there already, so the cut adds none to them.
    """
    # `samples` is [range, x or y, sample], with each axis sorted separately.
    positions = starts[:, None] + sizes[:, None] * np.arange(_SAMPLES) // _SAMPLES
    samples = np.sort(np.stack([points.real[positions], points.imag[positions]], axis=1))
    gaps, before = np.diff(samples), np.arange(1, _SAMPLES)
    has_room = gaps > _LEAST_GAP * np.spacing(np.abs(samples).max(axis=2, keepdims=True))
    score = gaps * np.minimum(before, before[::-1]) ** 4 * has_room
    at = samples[..., :-1] + _SHARE * gaps
    if lattice:
        columns, rows = np.floor(lattice.to_grid(at[:, 0], at[:, 1])) + 0.5
        snapped = np.stack(lattice.to_map(columns, rows), axis=1)
        divides = (samples[..., :1] < snapped) & (snapped < samples[..., -1:]) & has_room
        score *= divides | ~divides.any(axis=(1, 2), keepdims=True)
        at = np.where(divides, snapped, at)
    axis, gap = np.divmod(score.reshape(-1, 2 * len(before)).argmax(axis=1), len(before))
    row = np.arange(len(at))
    return Cuts(axis == 1, np.where(has_room[row, axis, gap], at[row, axis, gap], np.nan))


def halves(paths: Paths, cuts: Cuts) -> Paths:
    """Return the closed halves of each owner `i`, as owners `2 * i` (west or south) and `2 * i + 1`."""
    divided, ends = divide(paths, cuts)
    return Paths.of_all([divided, caps(ends)])


def divide(paths: Paths, cuts: Cuts) -> tuple[Paths, Ends]:
    """Return the paths of `halves` without the caps, and their ends on the cuts."""
    rotation = np.where(cuts.runs_east, -1j, 1)  # this is exact, and makes every cut run north
    paths = _broken_at_cuts(_rotated(paths, rotation), cuts.at)
    at, first = cuts.at[paths.owner], paths.offsets[:-1]
    head, second = paths.points[first], paths.points[first + 1]
    offset = (head.real - at) + (second.real - at)
    # A path along the cut goes to the half on its left, where its shape is.
    is_east = np.where(offset == 0, second.imag < head.imag, offset > 0)

    end, path = np.nonzero(paths.points.real[paths.ends] == at)
    paths = _rotated(paths, rotation.conj())._replace(owner=2 * paths.owner + is_east)
    return paths, Ends(paths.points[paths.ends[end, path]], paths.owner[path], 2 * end - 1)


def caps(ends: Ends) -> Paths:
    """Return the segments along the cuts that close each half."""
    point, owner, arrivals = tables.select(ends, np.lexsort([ends.point.imag, ends.point.real, ends.owner]))
    # The running total of arrivals is the number of caps from each end to the next, negative if backward.
    cap_count = np.cumsum(arrivals)[:-1] * (point[1:] != point[:-1])
    step = np.repeat(np.arange(len(cap_count)), np.abs(cap_count))
    is_forward = cap_count[step] > 0
    return Paths.of_steps(point[step + ~is_forward], point[step + is_forward], owner[step])


def _rotated(paths: Paths, rotation: Points) -> Paths:
    if (rotation == 1).all():
        return paths
    return paths._replace(points=paths.points * np.repeat(rotation[paths.owner], paths.sizes) + 0j)


def _broken_at_cuts(paths: Paths, at: Floats) -> Paths:
    """Split paths wherever they meet the line x = `at[owner]`, adding a vertex where a step crosses it."""
    points, x = paths.points, np.repeat(at[paths.owner], paths.sizes)
    side = (points.real > x).view(np.int8) - (points.real < x).view(np.int8)
    crosses = side[:-1] * side[1:] < 0
    crosses[paths.offsets[1:-1] - 1] = False
    step = np.flatnonzero(crosses)
    if len(step):
        # Interpolate from the west end, so that two steps that run opposite ways get the same point.
        west, east = points[step + (side[step] > 0)], points[step + (side[step] < 0)]
        y = west.imag + (x[step] - west.real) / (east.real - west.real) * (east.imag - west.imag)
        points, side = np.insert(points, step + 1, x[step] + 1j * y), np.insert(side, step + 1, 0)
        paths = paths._replace(points=points, offsets=paths.offsets + np.searchsorted(step, paths.offsets))
    return paths.broken_at(np.flatnonzero(side == 0))
