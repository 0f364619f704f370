"""The encoding of a leaf of a persistent B-tree, whose layout is in docs/index-format.md.

A leaf is a small indexed mesh, so that neighbouring triangles share their vertices. It holds all that is
needed to draw a line through them, with no need to read the terrain.
"""

from __future__ import annotations

import struct
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, Bools, Floats, Ints, hashing
from .times import lifts_at

_COUNTS = struct.Struct("<II")  # of triangles, and of vertices
_CORNER, _BOUNDARY_SIDES = np.dtype("<u2"), np.dtype("u1")


class Crossed(NamedTuple):
    """Triangles that a level crosses. Corners run clockwise from the lowest. Side `k` leaves corner `k`."""

    rank: Ints  # in the level ordering; all 0 from a tree that stores no ranks
    locations: Array  # [triangle, corner] -> the number of a grid's sample, or a TIN's point
    heights: Floats  # [triangle, corner]
    boundary_sides: Ints  # bit k is set if side k is on the terrain's boundary


class Layout(NamedTuple):
    """What the leaves of one tree store, and in which number types."""

    rank: np.dtype[Any]
    location: np.dtype[Any]
    height: np.dtype[Any]
    is_stretched: bool  # whether each triangle has the lifts at its birth and at its death
    has_ranks: bool  # ranks are needed to search for a triangle, but not to read a level set

    def encode(self, triangles: Crossed, lifetimes: Ints, life: tuple[int, int]) -> bytes:
        """Return a leaf's bytes. `lifetimes` is [triangle, birth or death], and `life` is the leaf's own."""
        locations, heights = triangles.locations.ravel(), _plain(triangles.heights)
        # A TIN may have several heights at one point.
        is_tin = self.location.kind == "c"
        chosen, corners = hashing.distinct(
            [locations.real, locations.imag, heights] if is_tin else [locations]
        )
        parts = [locations.take(chosen).astype(self.location), heights.take(chosen)]
        if self.has_ranks:
            parts.append(triangles.rank.astype(self.rank))
        if self.is_stretched:
            # Clipped to the leaf's lifetime and counted from its beginning, lifts fit a narrower type.
            first, last = lifts_at(life[0]), lifts_at(life[1])
            lifts = np.minimum(np.maximum(lifts_at(lifetimes) - first, 0), last - first)
            parts.append(lifts.astype(_lift_type(first, last)))
        parts += corners.astype(_CORNER), triangles.boundary_sides
        return b"".join([_COUNTS.pack(len(triangles.rank), len(chosen)), *(part.tobytes() for part in parts)])

    def crossed(self, data: Array, life: tuple[int, int], level: float, lift: int) -> Crossed | None:
        """Decode a leaf, and return the triangles that a level crosses at a lift, in order of rank.

        `life` has the times at which the leaf was born and closed. Return None if the bytes are not a valid
        leaf.
        """
        if len(data) < _COUNTS.size:
            return None
        (triangles, vertices), (first, last) = _COUNTS.unpack_from(data.data), map(lifts_at, life)
        types: list[np.dtype[Any]] = [
            self.location,
            self.height,
            self.rank,
            _lift_type(first, last),
            _CORNER,
            _BOUNDARY_SIDES,
        ]
        counts = (
            vertices,
            vertices,
            *(each * triangles for each in (self.has_ranks, 2 * self.is_stretched, 3, 1)),
        )
        if len(data) != _COUNTS.size + sum(count * dtype.itemsize for dtype, count in zip(types, counts)):
            return None
        columns, at = [], _COUNTS.size
        for dtype, count in zip(types, counts):
            columns.append(np.frombuffer(data.data, dtype, count, at))
            at += count * dtype.itemsize
        locations, heights, rank, lifts, corners, boundary_sides = columns

        if corners.max(initial=0) >= vertices:
            return None
        heights, corners = heights.astype(np.float64), corners.astype(np.int64)
        # A leaf has the triangles of its whole lifetime, so exact heights decide which are crossed.
        is_above: Bools = (heights >= level).take(corners)
        is_alive = (is_above[1::3] | is_above[2::3]) > is_above[0::3]
        if self.is_stretched:
            is_alive &= (lifts[0::2] <= lift - first) & (lift - first <= lifts[1::2])
        alive = np.flatnonzero(is_alive)
        corners = corners.reshape(-1, 3).take(alive, axis=0)
        rank = rank.take(alive) if self.has_ranks else alive * 0
        return Crossed(rank, locations.take(corners), heights.take(corners), boundary_sides.take(alive))


def _lift_type(first: int, last: int) -> np.dtype[Any]:
    return np.dtype("u1" if last - first < 1 << 8 else "<u2" if last - first < 1 << 16 else "<u4")


def _plain(triples: Array) -> Array:
    """Return `triples.ravel()` for a field of some records. Copying each row as one value is much faster."""
    rows = triples.view(f"V{3 * triples.itemsize}").copy()
    return rows.view(triples.dtype).ravel()
