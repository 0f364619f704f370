"""Turning stored values into heights and voids, and the range of a terrain's heights."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, Bools
from ..errors import option

_HUGE = 1e30  # a value of greater magnitude is taken to be the extreme of a float type
_SENTINELS = (-999999, -99999, -32768, -32767, -9999, 32767, 65535, 99999)  # common nodata values


class Decoding(NamedTuple):
    """How stored values become heights: `(stored * scale + offset) * z_factor`."""

    nodata: Sequence[float] = ()  # stored values that are void
    scale: float = 1.0
    offset: float = 0.0
    void_ranges: Sequence[tuple[float, float]] = ()  # closed ranges, compared before `z_factor` applies
    z_factor: float = 1.0

    def heights(self, stored: Array, masked: Bools | None = None) -> Array:
        """Return the heights, with NaN at voids. A sample is also void where `masked` is true.

        A narrow data type is kept where that loses nothing, since narrow types are faster to trace.
        """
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
    """Return the heights with NaN where `void` is true, in a float type if there is any void."""
    if not void.any():
        return heights
    heights = heights.astype(type_with_nan(heights.dtype))
    heights[void] = np.nan
    return heights


def type_with_nan(*types: np.dtype[Any]) -> np.dtype[Any]:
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


class Heights(NamedTuple):
    """The range of a terrain's heights, or of part of it. With no valid sample, it runs from inf to -inf."""

    lowest: float = math.inf
    highest: float = -math.inf
    samples: int = 0  # the number of samples that are not void; for a TIN, the number of triangles

    def merged(self, other: Heights) -> Heights:
        lowest, highest = min(self.lowest, other.lowest), max(self.highest, other.highest)
        return Heights(lowest, highest, self.samples + other.samples)


def sentinel_warnings(name: str, heights: Heights, decoding: Decoding) -> Iterator[str]:
    """Yield a warning if the lowest or the highest height looks like an undeclared nodata value."""
    for height in sorted({heights.lowest, heights.highest}) if heights.samples else ():
        value = decoding.stored_value(height)
        if abs(value) > _HUGE or any(math.isclose(value, sentinel) for sentinel in _SENTINELS):
            yield (
                f"{name} holds the value {value:.9g}, which often marks missing data, and does not "
                f"declare it as nodata. If it is no height, give {option('nodata')} {value:.9g}."
            )
