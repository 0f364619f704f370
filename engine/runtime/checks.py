"""Checks on the numbers that users give. Each returns the value in its plain type, or raises InputError."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import InputError


def number(name: str, value: Any) -> float:
    try:
        # Through text, so that numpy's float32(0.1) means 0.1, as it prints.
        return float(str(value))
    except ValueError:
        raise InputError(f"{name} must be a number, not {value!r}.") from None


def finite_number(name: str, value: Any) -> float:
    if not math.isfinite(checked := number(name, value)):
        raise InputError(f"{name} must be a finite number, not {value}.")
    return checked


def positive_number(name: str, value: Any) -> float:
    if (checked := finite_number(name, value)) <= 0:
        raise InputError(f"{name} must be greater than 0, not {checked:g}.")
    return checked


def non_negative_number(name: str, value: Any) -> float:
    if (checked := finite_number(name, value)) < 0:
        raise InputError(f"{name} cannot be negative, as {checked:g} is.")
    return checked


def whole_number(name: str, value: Any, least: int) -> int:
    checked = finite_number(name, value)
    if not checked.is_integer() or checked < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value}.")
    return int(checked)


def finite_numbers(name: str, values: Sequence[float], count: int) -> list[float]:
    if len(values) != count:
        raise InputError(f"The {name} must be {count} numbers, not {len(values)}.")
    return [finite_number(f"Each part of the {name}", value) for value in values]


def rectangle(extent: Sequence[float], *, may_be_flat: bool = False) -> tuple[float, float, float, float]:
    west, south, east, north = finite_numbers("extent", extent, 4)
    least_side = min(east - west, north - south)
    if least_side < 0 or (least_side == 0 and not may_be_flat):
        raise InputError(f"The extent {west} {south} {east} {north} is empty. Give XMIN YMIN XMAX YMAX.")
    return west, south, east, north


def positions(points: Any) -> Floats:
    """Return points as rows of x and y, with NaN for any coordinate that is not finite.

    A single pair is accepted as one point, and a third column is ignored.
    """
    try:
        rows = np.array(points, np.float64, ndmin=2)
    except (TypeError, ValueError):
        rows = np.empty(1)
    if rows.size and (rows.ndim != 2 or rows.shape[1] not in (2, 3)):
        raise InputError(f"The points must be rows of x and y, not {points!r:.60}.")
    return np.where(np.isfinite(rows), rows, np.nan)[:, :2] if rows.size else np.empty((0, 2))


def finite_number_list(name: str, values: Any) -> tuple[float, ...]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list of numbers, not {values!r}.")
    return tuple(finite_number(f"Each of {name.lower()}", value) for value in values)
