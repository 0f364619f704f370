"""The encoding of a leaf of a persistent B-tree, whose layout is in docs/index-format.md.

A leaf is a small indexed mesh, so that neighbouring triangles share their vertices. It holds all that is
needed to draw a line through them, with no need to read the terrain.
"""

from __future__ import annotations

import struct
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, Bools, Floats, Ints, hashing, ragged
from ..arrays.sorting import stable_order
from .sweep import KEY, Node
from .times import lifts_between

_COUNTS = struct.Struct("<II")  # of triangles, and of vertices
_CORNER, _LIFT, _BOUNDARY_SIDES = np.dtype("<u2"), np.dtype("<i4"), np.dtype("u1")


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

    @property
    def item(self) -> np.dtype[Any]:
        """The record of a triangle before it is encoded, padded so that `sweep` can view it as int64s."""
        fields = [
            *((name, np.int64) for name in ("birth", "death", "rank")),
            ("locations", self.location, 3),
            ("lifts", _LIFT, (2 * self.is_stretched,)),
            ("heights", self.height, 3),
            ("boundary_sides", _BOUNDARY_SIDES),
        ]
        return np.dtype([*fields, ("", np.uint8, (-np.dtype(fields).itemsize % 8,))])

    def encode(self, leaves: Sequence[Node]) -> list[bytes]:
        """Return the bytes of each leaf. Encoding many leaves at once saves calls to numpy."""
        offsets = ragged.offsets_of(np.array([len(leaf.items) for leaf in leaves]))
        rows, leaf = np.concatenate([leaf.items for leaf in leaves]), ragged.row_of_value(offsets)
        order = stable_order(leaf << int(rows[:, KEY].max()).bit_length() | rows[:, KEY])
        items = rows.take(order, axis=0).reshape(-1).view(self.item)

        locations: Array = items["locations"].ravel()
        heights: Array = items["heights"].ravel()
        leaf = np.repeat(leaf, 3)
        # Find the distinct vertices of each leaf. A TIN may have several heights at one point.
        if self.location.kind == "c":
            chosen, vertex = hashing.distinct([leaf, locations.real, locations.imag, heights])
        else:
            chosen, vertex = hashing.distinct([locations.astype(np.int64) * len(leaves) + leaf])
        firsts = np.searchsorted(chosen, 3 * offsets)
        corners = (vertex - firsts.take(leaf)).astype(_CORNER).reshape(-1, 3)
        locations, heights = locations.take(chosen), heights.take(chosen)
        ranks = items["rank"].astype(self.rank)

        def encoded(node: Node, own: slice, vertices: slice) -> bytes:
            # Clipped to the leaf's lifetime and counted from its beginning, lifts fit a narrower type.
            first, last = lifts_between(node.born, node.closed)
            lifts = (np.clip(items["lifts"][own], first, last) - first).astype(_lift_type(first, last))
            parts = (
                locations[vertices],
                heights[vertices],
                ranks[own][: None if self.has_ranks else 0],
                lifts,
                corners[own],
                items["boundary_sides"][own],
            )
            return b"".join(
                [_COUNTS.pack(len(node.items), len(parts[0])), *(part.tobytes() for part in parts)]
            )

        return list(map(encoded, leaves, map(slice, offsets, offsets[1:]), map(slice, firsts, firsts[1:])))

    def crossed(self, data: Array, life: tuple[int, int], level: float, lift: int) -> Crossed | None:
        """Decode a leaf, and return the triangles that a level crosses at a lift, in order of rank.

        `life` has the times at which the leaf was born and closed. Return None if the bytes are not a valid
        leaf.
        """
        if len(data) < _COUNTS.size:
            return None
        (triangles, vertices), (first, last) = _COUNTS.unpack_from(data.data), lifts_between(*life)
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
