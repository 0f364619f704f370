"""Which heights to draw, and which band between them each vertex is in."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from itertools import count
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Bools, Floats
from ..errors import InputError, option
from ..runtime.progress import Progress
from .heights import Heights
from .surface import Surface

MOST_LEVELS = 100_000
_MOST_CHOSEN_LEVELS = 30
_FEW_LEVELS = 8  # up to here, a comparison for each level is the quickest


class Bands(NamedTuple):
    """The band of each vertex of a block: `base + local` is the number of levels at or below it."""

    base: int  # the band of the block's lowest vertex
    local: Array  # by vertex, in the narrowest type that holds it; arbitrary at voids


class Levels(NamedTuple):
    """The heights at which contours are drawn. Elsewhere, an integer `level` is an index into these."""

    values: Floats  # ascending
    is_major: Bools  # whether each is an index contour

    def bands(self, heights: Array) -> Bands:
        extremes = np.array([np.fmin.reduce(heights), np.fmax.reduce(heights)], np.float64)
        base, top = map(int, np.searchsorted(self.values, extremes, side="right"))
        if base == top:
            return Bands(base, np.zeros(len(heights), np.uint8))
        values = self.values[base:top]
        bands_of = (
            _bands_by_table
            if heights.dtype.kind != "f" and heights.dtype.itemsize <= 2
            else _bands_by_arithmetic
        )
        bands_of = _bands_by_comparing if len(values) <= _FEW_LEVELS else bands_of
        return Bands(base, bands_of(values, heights).astype(np.min_scalar_type(len(values)), copy=False))


def _bands_by_comparing(levels: Floats, heights: Array) -> Array:
    """Return the number of levels at or below each height, with one pass for each level."""
    band = np.zeros(len(heights), np.uint8)
    for threshold in _rounded_up(levels, heights):
        band += (heights >= threshold).view(np.uint8)
    return band


def _bands_by_table(levels: Floats, heights: Array) -> Array:
    """Return the number of levels at or below each height, for whole numbers of up to 16 bits."""
    lowest, highest = int(heights.min()), int(heights.max())
    table = np.searchsorted(levels, np.arange(lowest, highest + 1), side="right")
    return table.astype(np.min_scalar_type(len(levels))).take(np.subtract(heights, lowest, dtype=np.int64))


def _rounded_up(levels: Floats, heights: Array) -> Array:
    """Round each level up to the heights' type, so that comparing is exact without widening the heights."""
    if heights.dtype.kind != "f":
        return np.ceil(levels).astype(heights.dtype)
    near = levels.astype(heights.dtype)
    return np.where(near < levels, np.nextafter(near, heights.dtype.type(np.inf)), near)


def _bands_by_arithmetic(levels: Floats, heights: Array) -> Array:
    """Return the number of levels at or below each height.

    If the levels are about evenly spaced, a division finds the nearest one, and one exact comparison with it
    decides. Otherwise this is a binary search.
    """
    step = (levels[-1] - levels[0]) / (len(levels) - 1)
    if np.abs(levels - levels[0] - step * np.arange(len(levels))).max() > step / 4:
        return np.searchsorted(levels, heights, side="right")
    with np.errstate(invalid="ignore", over="ignore"):
        position = np.subtract(heights, levels[0], dtype=np.float64)
        position *= 1 / step
        position += 0.5
        nearest: Array = np.clip(position, 0, len(levels) - 1, out=position).astype(np.int64)
    nearest += heights >= _rounded_up(levels, heights).take(nearest, mode="clip")
    return nearest


class TooManyLevels(Exception):
    def __init__(self, levels: int) -> None:
        self.levels = levels


@dataclass(frozen=True)
class LevelOptions:
    """The levels that a user asks for, before the terrain's range of heights is known."""

    interval: float | None = None
    offset: float = 0
    listed: tuple[float, ...] = ()
    least: float = -math.inf  # levels below this, or above `greatest`, are left out
    greatest: float = math.inf
    major: int = 1  # every so many levels of the interval are index contours

    @classmethod
    def of(
        cls,
        interval: float | None,
        offset: float,
        listed: Iterable[float],
        least: float | None,
        greatest: float | None,
        major: int = 1,
    ) -> LevelOptions:
        """Combine a job's options, each of which has been checked, and check that they agree."""
        ends = -math.inf if least is None else least, math.inf if greatest is None else greatest
        options = cls(interval, offset, tuple(listed), *ends, major)
        if options.least > options.greatest:
            raise InputError(
                f"The minimum level {least:.12g} is above the maximum level {greatest:.12g}. Swap them."
            )
        if len(set(options.listed)) > MOST_LEVELS:
            raise InputError(f"More than {MOST_LEVELS:,} levels are listed. Give fewer.")
        return options

    @property
    def wants_interval(self) -> bool:
        return self.interval is None and not self.listed

    def with_round_interval(self, lowest: float, highest: float) -> LevelOptions:
        return replace(self, interval=round_interval(*self._clipped(lowest, highest), self.offset))

    def levels(self, lowest: float, highest: float) -> Levels:
        """Return the levels for a terrain with this range of heights."""
        lowest, highest = self._clipped(lowest, highest)
        steps = _steps(lowest, highest, self.offset, self.interval)
        if _length(steps) > MOST_LEVELS:
            raise TooManyLevels(_length(steps))
        # One more at each end: a decimal just outside the range may round to the float at its very end.
        steps = range(steps.start - 1, steps.stop + 1) if self.interval and lowest <= highest else steps
        offset, interval = _decimal(self.offset), _decimal(self.interval or 0)
        series = [float(offset + step * interval) for step in steps]
        values = np.unique(np.array([*series, *self.listed], np.float64)) + 0.0  # which turns -0 into 0
        values = values[(values >= lowest) & (values <= highest)]
        if len(values) > MOST_LEVELS:
            raise TooManyLevels(len(values))
        return Levels(values, np.isin(values, series[-steps.start % self.major :: self.major]))

    def next_beyond(self, lowest: float, highest: float) -> tuple[float | None, float | None]:
        """Return the nearest level below a range of heights and the nearest above. Either may be None."""
        near = [level for level in self.listed if self.least <= level <= self.greatest]
        if self.interval and lowest <= highest:
            series, reach = replace(self, listed=()), 2 * self.interval
            below, above = min(lowest, self.greatest), max(highest, self.least)
            near += [*series.levels(below - reach, below).values, *series.levels(above, above + reach).values]
        return (
            max((level + 0.0 for level in near if level < lowest), default=None),
            min((level + 0.0 for level in near if level > highest), default=None),
        )

    def either_side(self, height: float) -> list[float]:
        """Return the levels next below and above a height, or just the one that it is on."""
        on = self.levels(height, height).values
        return [
            float(level)
            for level in (on if len(on) else self.next_beyond(height, height))
            if level is not None
        ]

    def _clipped(self, lowest: float, highest: float) -> tuple[float, float]:
        return max(lowest, self.least), min(highest, self.greatest)


def round_interval(lowest: float, highest: float, offset: float = 0) -> float | None:
    """Return the finest round interval (0.5, 1, 2, 5, 10...) that gives at most 30 levels. None if flat."""
    if lowest >= highest:
        return None
    candidates = round_numbers(highest / 50 - lowest / 50)
    return next(c for c in candidates if _length(_steps(lowest, highest, offset, c)) <= _MOST_CHOSEN_LEVELS)


def _steps(lowest: float, highest: float, offset: float, interval: float | None) -> range:
    """Return each k for which `offset + k * interval` is in the range."""
    if interval is None or lowest > highest:
        return range(0)
    first, last = ((_decimal(height) - _decimal(offset)) / _decimal(interval) for height in (lowest, highest))
    return range(math.ceil(first), math.floor(last) + 1)


def _decimal(value: float) -> Fraction:
    """Return the number that a user means by a float: 1/10 for 0.1."""
    return Fraction(repr(value))


def _length(steps: range) -> int:
    return steps.stop - steps.start  # len() overflows if a height is an undeclared nodata such as 1e38


def round_numbers(near: float) -> Iterator[float]:
    """Yield 1, 2 and 5 times each power of ten, ascending from the power at or below `near`."""
    for exponent in count(math.floor(math.log10(max(near, 1e-300)))):
        yield from (float(f"{digit}e{exponent}") for digit in (1, 2, 5))


def chosen_levels(
    options: LevelOptions, surface: Surface, heights: Heights, progress: Progress
) -> tuple[LevelOptions, Levels]:
    """Return a job's levels, and its options with a round interval if it has no interval and no levels."""
    if options.wants_interval:
        options = options.with_round_interval(heights.lowest, heights.highest)
        if options.interval:
            progress.inform(f"Chose an interval of {options.interval:g}.")
    try:
        return options, options.levels(heights.lowest, heights.highest)
    except TooManyLevels as excess:
        extreme = surface.decoding.stored_value(max(heights.lowest, heights.highest, key=abs))
        raise InputError(
            f"{surface.name} has heights from {heights.lowest:.9g} to {heights.highest:.9g}, which "
            f"makes {Decimal(excess.levels):,.9g} levels; the limit is {MOST_LEVELS:,}. If {extreme:.9g} "
            f"marks missing data, give {option('nodata')} {extreme:.9g}. Otherwise use a larger interval, or "
            f"{option('min_level')} and {option('max_level')}."
        ) from None
