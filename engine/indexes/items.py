"""The record of a triangle on its way into a persistent B-tree.

`sweep` sees a record as a row of int64s: birth, death, key, and the rest. Most of the build's time goes to
moving records, so a DEM's are packed: its three corners are one sample's number and a code for the steps to
the other two, and that number shares the key's eight bytes with the rank.
"""

from __future__ import annotations

import itertools
from functools import lru_cache
from typing import Any, NamedTuple, cast

import numpy as np

from ..arrays import Array, Ints
from ..terrain.grid.grid import Grid
from ..terrain.surface import Surface
from .leaves import Crossed, Layout

_SIDE_BITS = 3  # the low bits of a record's `code`, which are its boundary sides; the others are its shape


class Items(NamedTuple):
    """How the records of one terrain are laid out."""

    location: np.dtype[Any]
    height: np.dtype[Any]
    columns: int  # of a DEM whose records are packed, or else 0

    @classmethod
    def of(cls, surface: Surface, layout: Layout) -> Items:
        is_packed = isinstance(surface, Grid) and surface.shape[1] > 2 and surface.most_triangles < 1 << 31
        return cls(layout.location, layout.height, cast(Grid, surface).shape[1] if is_packed else 0)

    @property
    def dtype(self) -> np.dtype[Any]:
        key: list[Any] = [("rank", "<i8"), ("locations", self.location, 3)]
        key = [("lowest", "<u4"), ("rank", "<u4")] if self.columns else key
        fields = [("birth", "<i8"), ("death", "<i8"), *key, ("heights", self.height, 3), ("code", "u1")]
        return np.dtype([*fields, ("", np.uint8, (-np.dtype(fields).itemsize % 8,))])

    def rank_of(self, key: Any) -> Any:
        return key >> 32 if self.columns else key

    def packed(self, triangles: Crossed) -> Array:
        """Return the records of some triangles, whose births and deaths are yet to be filled in."""
        items, locations = np.zeros(len(triangles.rank), self.dtype), triangles.locations
        items["rank"], items["heights"], code = triangles.rank, triangles.heights, triangles.boundary_sides
        if self.columns:
            items["lowest"], (_, steps, shape_with) = locations[:, 0], _shapes(self.columns)
            one, other = (np.searchsorted(steps, locations[:, own] - locations[:, 0]) for own in (1, 2))
            code = code | shape_with.take(one * len(steps) + other) << _SIDE_BITS
        else:
            items["locations"] = locations
        items["code"] = code
        return items

    def unpacked(self, items: Array) -> Crossed:
        code = items["code"]
        if self.columns:
            locations = _shapes(self.columns)[0].take(code >> _SIDE_BITS, axis=0)
            lowest = items["lowest"].astype(np.int64)
            for corner in locations.T:  # numpy is slow to broadcast along rows of three
                corner += lowest
        else:
            locations = items["locations"]
        return Crossed(items["rank"], locations, items["heights"], code & np.uint8((1 << _SIDE_BITS) - 1))


@lru_cache(maxsize=4)
def _shapes(columns: int) -> tuple[Ints, Ints, Array]:
    """Return three tables of the 24 ways to list three corners of a square.

    The first has by shape the steps from its first corner to each. The second has the eight steps to a
    neighbour, ascending. The third has the shape for each pair of those.
    """
    corners = np.array(list(itertools.permutations([0, 1, columns, columns + 1], 3)), np.int64)
    shapes = corners - corners[:, :1]
    steps, shape_with = np.unique(shapes[:, 1:]), np.zeros((8, 8), np.uint8)
    shape_with[tuple(np.searchsorted(steps, shapes[:, 1:].T))] = np.arange(len(shapes))
    return shapes, steps, shape_with.ravel()
