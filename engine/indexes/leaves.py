"""The triangles of a leaf, which is a small mesh: neighbours share their vertices."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, Bools, Floats, Ints, hashing, ragged
from ..arrays.sorting import stable_order
from .sweep import KEY

_COUNTS = struct.Struct("<II")  # of triangles, and of vertices
_CORNER, _LIFT, _WALLS = np.dtype("<u2"), np.dtype("<i4"), np.dtype("u1")


class Crossed(NamedTuple):
    """Triangles that a level crosses. Corners run clockwise from the lowest, and side `k` leaves corner `k`."""

    rank: Ints
    places: Array  # [triangle, corner]
    heights: Floats
    walls: Ints  # a bit for each side that is the terrain's edge


class Layout(NamedTuple):
    """The types of a tree's numbers."""

    rank: np.dtype[Any]
    place: np.dtype[Any]
    height: np.dtype[Any]
    is_stretched: bool

    @property
    def item(self) -> np.dtype[Any]:
        """A triangle on its way to a leaf. It can be seen as a row of int64, as a sweep needs."""
        fields = [
            *((name, np.int64) for name in ("birth", "death", "rank")),
            ("places", self.place, 3),
            ("lifts", _LIFT, (2 * self.is_stretched,)),
            ("heights", self.height, 3),
            ("walls", _WALLS),
        ]
        return np.dtype([*fields, ("", np.uint8, (-np.dtype(fields).itemsize % 8,))])

    def encode(self, leaves: Sequence[Ints]) -> list[bytes]:
        """Several at once, each given as the rows of its items."""
        offsets = ragged.offsets_of(np.array([len(leaf) for leaf in leaves]))
        rows, leaf = np.concatenate(leaves), ragged.row_of_value(offsets)
        order = stable_order(leaf << int(rows[:, KEY].max()).bit_length() | rows[:, KEY])
        items = rows.take(order, axis=0).reshape(-1).view(self.item)

        places, heights, leaf = items["places"].ravel(), items["heights"].ravel(), np.repeat(leaf, 3)
        if self.place.kind == "c":
            chosen, vertex = hashing.distinct([leaf, places.real, places.imag, heights])
        else:
            chosen, vertex = hashing.distinct([places.astype(np.int64) * len(leaves) + leaf])
        firsts = np.searchsorted(chosen, 3 * offsets)
        corners = (vertex - firsts.take(leaf)).astype(_CORNER).reshape(-1, 3)
        by_triangle = items["rank"].astype(self.rank), items["lifts"].copy(), corners, items["walls"].copy()
        by_vertex = places.take(chosen), heights.take(chosen)
        return [
            b"".join(
                [
                    _COUNTS.pack(stop - start, after - first),
                    *(column[first:after].tobytes() for column in by_vertex),
                    *(column[start:stop].tobytes() for column in by_triangle),
                ]
            )
            for start, stop, first, after in zip(offsets, offsets[1:], firsts, firsts[1:])
        ]

    def crossed(self, data: Array, level: float, lift: int) -> Crossed:
        triangles, vertices = _COUNTS.unpack_from(data.data)
        counts = vertices, vertices, triangles, 2 * self.is_stretched * triangles, 3 * triangles, triangles
        columns, at = [], _COUNTS.size
        for dtype, count in zip((self.place, self.height, self.rank, _LIFT, _CORNER, _WALLS), counts):
            columns.append(np.frombuffer(data.data, dtype, count, at))
            at += count * dtype.itemsize
        places, heights, rank, lifts, corners, walls = columns

        heights, corners = heights.astype(np.float64), corners.astype(np.int64)
        is_above: Bools = (heights >= level).take(corners)
        is_alive = (is_above[1::3] | is_above[2::3]) > is_above[0::3]
        if self.is_stretched:
            is_alive &= (lifts[0::2] <= lift) & (lift <= lifts[1::2])
        alive = np.flatnonzero(is_alive)
        corners = corners.reshape(-1, 3).take(alive, axis=0)
        return Crossed(rank.take(alive), places.take(corners), heights.take(corners), walls.take(alive))
