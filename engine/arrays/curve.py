"""The Hilbert curve, which orders the plane so that points close in the order are close in space."""

from __future__ import annotations

from functools import cache

import numpy as np

from . import Floats, Ints

_STEP_BITS, _STEPS = 6, 4  # each axis has 24 bits, taken six at a time
_SIDE = 1 << _STEP_BITS * _STEPS
_DIGIT = (1 << _STEP_BITS) - 1  # masks the bits of one axis in one step
_POSITION = (1 << 2 * _STEP_BITS) - 1  # masks the bits that one step adds to a key


def hilbert_keys(x: Floats, y: Floats, extent: tuple[float, float, float, float]) -> Ints:
    """Return each point's position along the Hilbert curve that covers an extent, as a 48-bit integer."""
    west, south, east, north = extent
    scale = (_SIDE - 1) / (max(east - west, north - south) or 1)
    column, row = (np.clip(offset * scale, 0, _SIDE - 1).astype(np.int32) for offset in (x - west, y - south))
    keys = np.zeros(len(x), np.int64)
    step: Ints = np.zeros(len(x), np.int32)
    for shift in range(_STEP_BITS * (_STEPS - 1), -1, -_STEP_BITS):
        step &= ~_POSITION
        step |= (column >> shift & _DIGIT) << _STEP_BITS | row >> shift & _DIGIT
        step = _steps().take(step)
        keys <<= 2 * _STEP_BITS
        keys |= step & _POSITION
    return keys


@cache
def _steps() -> Ints:
    """Return the state table that descends six levels of the curve in one lookup.

    An index packs the bits of (orientation, column, row). Its value packs the curve's orientation within that
    cell, and the cell's position along the curve. An orientation is two bits: swapped, and flipped.
    """
    is_swapped, is_flipped, column, row = np.indices((2, 2, _DIGIT + 1, _DIGIT + 1)).reshape(4, -1)
    position = np.zeros_like(column)
    for shift in reversed(range(_STEP_BITS)):
        across, up = (column >> shift & 1) ^ is_flipped, (row >> shift & 1) ^ is_flipped
        across, up = np.where(is_swapped, up, across), np.where(is_swapped, across, up)
        position = position << 2 | (3 * across) ^ up
        is_swapped, is_flipped = is_swapped ^ (1 - up), is_flipped ^ (across & (1 - up))
    steps: Ints = ((is_swapped << 1 | is_flipped) << 2 * _STEP_BITS | position).astype(np.int32)
    return steps
