"""Paths in the scratch store. Joining them moves no point: it only lists their parts."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array, Floats, Ints, ragged
from ...arrays.scratch import Scratch

POINT = np.dtype((np.void, 16))  # x and y

PART = np.dtype(
    [
        ("address", np.int64),
        ("size", np.int64),
        ("label", np.int64),
        ("is_list", bool),
        ("on_edge", bool),
        ("opens_line", bool),
    ]
)
"""`size` points, or else a list of `size` more parts.

Points are a *piece* of line, or if `on_edge` some corners of the terrain's edge. A piece lies in one block,
and repeats the last point of the piece before it unless it opens a line, which it does at the terrain's edge.
`label` is the one on its low side, counted through all blocks; the next is on its high side.
"""


def parts_at(addresses: Ints, sizes: Ints, **flags: Array | bool) -> Array:
    parts = np.zeros(len(sizes), PART)
    for name, values in {"address": addresses, "size": sizes, **flags}.items():
        parts[name] = values
    return parts


def fold(parts: Array, offsets: Ints, scratch: Scratch) -> Array:
    """One part for each row of parts. Rows of more than one move to the scratch store."""
    sizes = np.diff(offsets)
    is_list = sizes > 1
    stored = scratch.put(parts[np.repeat(is_list, sizes)])
    addresses = stored.address + ragged.offsets_of(sizes[is_list])[:-1] * PART.itemsize
    folded: Array = parts[offsets[:-1]]
    folded[is_list] = parts_at(addresses, sizes[is_list], is_list=True)
    return folded


def unfold(parts: Array, scratch: Scratch, *, with_edge: bool) -> tuple[Array, Ints]:
    """Some parts with every list opened, and the offsets of what each has become."""
    offsets = np.arange(len(parts) + 1)
    while (is_list := parts["is_list"]).any():
        listed = scratch.gather(parts["address"][is_list], parts["size"][is_list], PART)
        sizes = np.where(is_list, parts["size"], 1)
        parts = np.repeat(parts, sizes)
        parts[np.repeat(is_list, sizes)] = listed
        offsets = ragged.offsets_of(sizes)[offsets]
        if not with_edge and (on_edge := parts["on_edge"]).any():
            parts, offsets = parts[~on_edge], ragged.offsets_of(~on_edge)[offsets]
    return parts, offsets


class Runs(NamedTuple):
    """Where some points are in the scratch store."""

    addresses: Ints
    sizes: Ints

    def points(self, scratch: Scratch) -> Floats:
        return scratch.gather(self.addresses, self.sizes, POINT).view(np.float64).reshape(-1, 2)


class StoredPoints(NamedTuple):
    """Runs of the scratch store, with their points numbered end to end."""

    addresses: Ints
    offsets: Ints

    def runs(self, starts: Ints, sizes: Ints) -> Runs:
        """Those that hold some ranges of points."""
        stops = starts + sizes
        first = ragged.row_at(self.offsets, starts)
        counts = ragged.row_at(self.offsets, stops - 1) - first + 1
        run = ragged.ranges(first, counts)
        start = np.maximum(self.offsets[run], np.repeat(starts, counts))
        stop = np.minimum(self.offsets[run + 1], np.repeat(stops, counts))
        return Runs(self.addresses[run] + (start - self.offsets[run]) * POINT.itemsize, stop - start)
