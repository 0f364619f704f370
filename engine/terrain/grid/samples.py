"""Sources of a grid's heights."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ...arrays import Array, Bools, Floats, Ints
from ..heights import Decoding, type_with_nan, with_voids
from ..space import Window

_LEAST_BUCKET = (
    512  # the side, in samples, of a bucket in a mosaic's spatial index, unless its tiles are huge
)


class Samples(Protocol):
    def read(self, window: Window) -> Array:
        """Return a window's heights in any real type, with NaN at voids.

        It is safe for threads. The caller must not write to the result.
        """


class ArraySamples(NamedTuple):
    """Samples from a numpy array, which may be masked or mapped from a file."""

    values: Array
    decoding: Decoding

    def read(self, window: Window) -> Array:
        part = self.values[window.slices]
        masked = np.ma.getmaskarray(part) if np.ma.isMaskedArray(part) else None
        stored = np.asarray(part)
        native = np.promote_types(stored.dtype, np.float32 if stored.dtype.kind == "f" else np.uint8)
        return self.decoding.heights(stored.astype(native, copy=False), masked)


class DecodedSamples(NamedTuple):
    """The samples of another source, with a `Decoding` applied."""

    samples: Samples
    decoding: Decoding

    def read(self, window: Window) -> Array:
        return self.decoding.heights(self.samples.read(window))


class MaskedSamples(NamedTuple):
    """Samples that are void outside an area."""

    samples: Samples
    inside: Callable[[Window], Bools]

    def read(self, window: Window) -> Array:
        inside = self.inside(window)
        if not inside.any():
            return np.full(window.shape, np.nan, np.float32)
        return with_voids(self.samples.read(window), ~inside)


class EditedSamples(NamedTuple):
    """Samples of which a few have other heights. They are float64, so that a crest is exactly as given."""

    samples: Samples
    rows: Ints  # ascending
    columns: Ints
    heights: Floats

    def read(self, window: Window) -> Array:
        values = self.samples.read(window)
        near = slice(*np.searchsorted(self.rows, [window.top, window.bottom]))
        rows, columns = self.rows[near] - window.top, self.columns[near] - window.left
        if (inside := (columns >= 0) & (columns < window.shape[1])).any():
            values = values.astype(np.float64)
            values[rows[inside], columns[inside]] = self.heights[near][inside]
        return values


class PaddedSamples(NamedTuple):
    """Samples with one more row or column on every side, which repeats the one beside it."""

    samples: Samples
    shape: tuple[int, int]  # without the padding

    def read(self, window: Window) -> Array:
        rows, columns = (
            np.arange(own.start - 1, own.stop - 1).clip(0, size - 1)
            for own, size in zip(window.slices, self.shape)
        )
        inner = Window(int(rows[0]), int(columns[0]), int(rows[-1]) + 1, int(columns[-1]) + 1)
        values = self.samples.read(inner)
        return (
            values if inner.shape == window.shape else values[np.ix_(rows - inner.top, columns - inner.left)]
        )


class Mosaic:
    """Tiles placed on one grid. Where they overlap, the last that has a height wins; gaps are void."""

    def __init__(self, tiles: Sequence[tuple[Window, Samples]]) -> None:
        self._tiles = tiles
        self._side = max([_LEAST_BUCKET, *(max(place.shape) // 16 for place, _ in tiles)])
        self._tiles_in: dict[tuple[int, int], list[int]] = defaultdict(list)
        for number, (place, _) in enumerate(tiles):
            for cell in _index_cells(place, self._side):
                self._tiles_in[cell].append(number)

    def read(self, window: Window) -> Array:
        parts = list(self._parts(window))
        if len(parts) == 1 and parts[0][0] == window:
            return parts[0][1]
        heights = np.full(window.shape, np.nan, type_with_nan(*(part.dtype for _, part in parts)))
        for place, part in parts:
            np.copyto(heights[place.within(window).slices], part, where=~np.isnan(part))
        return heights

    def _parts(self, window: Window) -> Iterator[tuple[Window, Array]]:
        """Yield each tile's intersection with a window, and its heights there."""
        near = {
            number for cell in _index_cells(window, self._side) for number in self._tiles_in.get(cell, ())
        }
        for place, samples in (self._tiles[number] for number in sorted(near)):
            if (shared := place.overlap(window)).size:
                yield shared, samples.read(shared.within(place))


def _index_cells(window: Window, side: int) -> Iterator[tuple[int, int]]:
    for row in range(window.top // side, (window.bottom - 1) // side + 1):
        for column in range(window.left // side, (window.right - 1) // side + 1):
            yield row, column
