"""The Hilbert curve: an order of the plane in which every run of points is a compact patch."""

from __future__ import annotations

from functools import cache

import numpy as np

from . import Floats, Ints

_STEP_BITS, _STEPS = 6, 4  # each axis has 24 bits, taken six at a time
_SIDE = 1 << _STEP_BITS * _STEPS
_DIGIT = (1 << _STEP_BITS) - 1
_PLACE = (1 << 2 * _STEP_BITS) - 1


def hilbert_keys(x: Floats, y: Floats, extent: tuple[float, float, float, float]) -> Ints:
    """How far along the curve through an extent each point is, in 48 bits."""
    west, south, east, north = extent
    scale = (_SIDE - 1) / (max(east - west, north - south) or 1)
    column, row = (np.clip(offset * scale, 0, _SIDE - 1).astype(np.int32) for offset in (x - west, y - south))
    keys = np.zeros(len(x), np.int64)
    step: Ints = np.zeros(len(x), np.int32)
    for shift in range(_STEP_BITS * (_STEPS - 1), -1, -_STEP_BITS):
        step &= ~_PLACE
        step |= (column >> shift & _DIGIT) << _STEP_BITS | row >> shift & _DIGIT
        step = _steps().take(step)
        keys <<= 2 * _STEP_BITS
        keys |= step & _PLACE
    return keys


@cache
def _steps() -> Ints:
    """[how the curve lies, column, row] -> [how it lies within that cell, the cell's place along it]."""
    is_swapped, is_flipped, column, row = np.indices((2, 2, _DIGIT + 1, _DIGIT + 1)).reshape(4, -1)
    place = np.zeros_like(column)
    for shift in reversed(range(_STEP_BITS)):
        across, up = (column >> shift & 1) ^ is_flipped, (row >> shift & 1) ^ is_flipped
        across, up = np.where(is_swapped, up, across), np.where(is_swapped, across, up)
        place = place << 2 | (3 * across) ^ up
        is_swapped, is_flipped = is_swapped ^ (1 - up), is_flipped ^ (across & (1 - up))
    steps: Ints = ((is_swapped << 1 | is_flipped) << 2 * _STEP_BITS | place).astype(np.int32)
    return steps
