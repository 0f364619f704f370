"""Sources of a grid's heights, and the rule that turns stored values into heights."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..arrays import Array, Bools
from .space import Window

_HUGE = 1e30
_INDEX_CELL = 512


class Samples(Protocol):
    def read(self, window: Window) -> Array:
        """Heights in any real type, with NaN at voids. Safe for threads. Do not write to the result."""


class Decoding(NamedTuple):
    """How a band's stored values become heights."""

    nodata: Sequence[float] = ()  # stored values
    scale: float = 1.0
    offset: float = 0.0
    void_ranges: Sequence[tuple[float, float]] = ()  # after scale and offset, ends included
    z_factor: float = 1.0

    def heights(self, stored: Array, masked: Bools | None = None) -> Array:
        """Keeps a narrow type where that loses nothing, since narrow types are faster to trace."""
        voids = [_matches(stored, value) for value in self.nodata]
        heights = stored.astype(np.float64) if stored.dtype.itemsize >= 8 else stored
        with np.errstate(over="ignore", invalid="ignore"):
            if (self.scale, self.offset) != (1, 0):
                heights = heights.astype(np.float64) * self.scale + self.offset
            voids += [_between(heights, *ends) for ends in self.void_ranges]
            if self.z_factor != 1:
                heights = heights.astype(np.float64) * self.z_factor
        if heights.dtype.kind == "f":
            voids.append(~np.isfinite(heights))
        if masked is not None:
            voids.append(masked)
        return with_voids(heights, np.logical_or.reduce(voids)) if voids else heights

    def stored_value(self, height: float) -> float:
        return (height / self.z_factor - self.offset) / (self.scale or 1)


def with_voids(heights: Array, void: Bools) -> Array:
    if not void.any():
        return heights
    heights = heights.astype(_type_with_nan(heights.dtype))
    heights[void] = np.nan
    return heights


def _type_with_nan(*types: np.dtype[Any]) -> np.dtype[Any]:
    return np.result_type(np.float32, *types)


def _matches(stored: Array, nodata: float) -> Bools:
    if stored.dtype.kind == "f" and _HUGE < abs(nodata) < np.inf:
        # A type's extreme is often declared with too few digits, as -3.4e38 or 3.40282e38.
        return _between(stored, *sorted([nodata * 0.999, nodata * 1.001]))
    return _between(stored, nodata, nodata)


def _between(values: Array, low: float, high: float) -> Bools:
    if values.dtype.kind == "f":
        with np.errstate(over="ignore"):  # the user who says -9999.9 means the nearest value of this type
            low, high = values.dtype.type(low), values.dtype.type(high)
    elif low == high and float(low).is_integer():
        low = high = int(low)  # spares converting every value to a float
    inside: Bools = values == low if low == high else (values >= low) & (values <= high)
    return inside


class ArraySamples(NamedTuple):
    """A numpy array, which may be masked or mapped from a file."""

    values: Array
    decoding: Decoding

    def read(self, window: Window) -> Array:
        part = self.values[window.slices]
        masked = np.ma.getmaskarray(part) if np.ma.isMaskedArray(part) else None
        stored = np.asarray(part)
        native = np.promote_types(stored.dtype, np.float32 if stored.dtype.kind == "f" else np.uint8)
        return self.decoding.heights(stored.astype(native, copy=False), masked)


class MaskedSamples(NamedTuple):
    """Samples that are void outside an area."""

    samples: Samples
    inside: Callable[[Window], Bools]

    def read(self, window: Window) -> Array:
        inside = self.inside(window)
        if not inside.any():
            return np.full(window.shape, np.nan, np.float32)
        return with_voids(self.samples.read(window), ~inside)


class Mosaic:
    """Tiles placed on one grid. Where they overlap, the last that has a height wins; gaps are void."""

    def __init__(self, tiles: Sequence[tuple[Window, Samples]]) -> None:
        self._tiles = tiles
        self._tiles_in: dict[tuple[int, int], list[int]] = defaultdict(list)
        for number, (place, _) in enumerate(tiles):
            for cell in _index_cells(place):
                self._tiles_in[cell].append(number)

    def read(self, window: Window) -> Array:
        parts = list(self._parts(window))
        if len(parts) == 1 and parts[0][0] == window:
            return parts[0][1]
        heights = np.full(window.shape, np.nan, _type_with_nan(*(part.dtype for _, part in parts)))
        for place, part in parts:
            np.copyto(heights[place.within(window).slices], part, where=~np.isnan(part))
        return heights

    def _parts(self, window: Window) -> Iterator[tuple[Window, Array]]:
        near = {number for cell in _index_cells(window) for number in self._tiles_in.get(cell, ())}
        for place, samples in (self._tiles[number] for number in sorted(near)):
            if (shared := place.overlap(window)).size:
                yield shared, samples.read(shared.within(place))


def _index_cells(window: Window) -> Iterator[tuple[int, int]]:
    for row in range(window.top // _INDEX_CELL, (window.bottom - 1) // _INDEX_CELL + 1):
        for column in range(window.left // _INDEX_CELL, (window.right - 1) // _INDEX_CELL + 1):
            yield row, column
