"""References to paths in the scratch store. Joining paths moves no point: it only lists their parts."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array, Floats, Ints, ragged
from ...arrays.scratch import Gatherer, Scratch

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
"""A reference to `size` points at a byte `address`, or if `is_list` to `size` more parts.

The points are a section of a contour line, or if `on_edge` some vertices of the terrain's boundary. A section
repeats the last point of the section before it, unless it `opens_line`: it is the first of an open line, and
starts on the boundary. `label` is the label on a section's low side, numbered through all blocks, and `label
+ 1` is on its high side.
"""


def parts_at(addresses: Ints, sizes: Ints, **flags: Array | bool) -> Array:
    """Return an array of `PART`. `flags` sets further fields by name, and the rest are zero."""
    parts = np.zeros(len(sizes), PART)
    for name, values in {"address": addresses, "size": sizes, **flags}.items():
        parts[name] = values
    return parts


def fold(parts: Array, offsets: Ints, scratch: Scratch) -> Array:
    """Return one part for each row of a ragged array of parts. A row of several is stored as a list."""
    sizes = np.diff(offsets)
    is_list = sizes > 1
    stored = scratch.put(parts[np.repeat(is_list, sizes)])
    addresses = stored.address + ragged.offsets_of(sizes[is_list])[:-1] * PART.itemsize
    folded: Array = parts[offsets[:-1]]
    folded[is_list] = parts_at(addresses, sizes[is_list], is_list=True)
    return folded


def unfold(parts: Array, scratch: Scratch, *, with_edge: bool) -> tuple[Array, Ints]:
    """Expand all lists recursively. Return the parts, and the offsets of those that each input became.

    Without `with_edge`, boundary vertices are left out, and only sections remain.
    """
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
    """Runs of consecutive points in the scratch store: the byte address and number of points of each."""

    addresses: Ints
    sizes: Ints

    def points(self, store: Gatherer) -> Floats:
        return store.gather(self.addresses, self.sizes, POINT).view(np.float64).reshape(-1, 2)


class StoredPoints(NamedTuple):
    """Runs of points in the scratch store, with the points numbered consecutively through all runs."""

    addresses: Ints  # by run
    offsets: Ints  # the number of each run's first point, and then the total

    def runs(self, starts: Ints, sizes: Ints) -> Runs:
        """Return the runs that hold some ranges of point numbers, trimmed to those ranges."""
        stops = starts + sizes
        first = ragged.row_at(self.offsets, starts)
        counts = ragged.row_at(self.offsets, stops - 1) - first + 1
        run = ragged.ranges(first, counts)
        start = np.maximum(self.offsets[run], np.repeat(starts, counts))
        stop = np.minimum(self.offsets[run + 1], np.repeat(stops, counts))
        return Runs(self.addresses[run] + (start - self.offsets[run]) * POINT.itemsize, stop - start)
