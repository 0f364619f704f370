"""Checks on the numbers that users give. Each returns the value in its plain type, or raises InputError.

`subject` begins the message of a refusal, and so is a phrase such as "The interval".
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import InputError


def number(subject: str, value: Any) -> float:
    try:
        # Through text, so that numpy's float32(0.1) means 0.1, as it prints.
        return float(str(value))
    except ValueError:
        raise InputError(f"{subject} must be a number, not {value!r}.") from None


def finite_number(subject: str, value: Any) -> float:
    if not math.isfinite(checked := number(subject, value)):
        raise InputError(f"{subject} must be a finite number, not {value}.")
    return checked


def positive_number(subject: str, value: Any) -> float:
    if (checked := finite_number(subject, value)) <= 0:
        raise InputError(f"{subject} must be greater than 0, not {checked:g}.")
    return checked


def non_negative_number(subject: str, value: Any) -> float:
    if (checked := finite_number(subject, value)) < 0:
        raise InputError(f"{subject} cannot be negative, as {checked:g} is.")
    return checked


def whole_number(subject: str, value: Any, least: int) -> int:
    checked = finite_number(subject, value)
    if not checked.is_integer() or checked < least:
        raise InputError(f"{subject} must be a whole number of at least {least}, not {value}.")
    return int(checked)


def finite_numbers(noun: str, values: Any, count: int) -> list[float]:
    """Check the `count` parts of one value, such as an extent."""
    if isinstance(values, str) or not isinstance(values, Collection):
        raise InputError(f"The {noun} must be {count} numbers, not {values!r:.60}.")
    if len(values) != count:
        raise InputError(f"The {noun} must be {count} numbers, not {len(values)}.")
    return [finite_number(f"Each part of the {noun}", value) for value in values]


def rectangle(extent: Sequence[float], *, may_be_flat: bool = False) -> tuple[float, float, float, float]:
    """Check an extent. With `may_be_flat`, it may have no width or no height."""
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
        rows = np.empty(1)  # which is refused below
    if rows.size and (rows.ndim != 2 or rows.shape[1] not in (2, 3)):
        raise InputError(f"The points must be rows of x and y, not {points!r:.60}.")
    return np.where(np.isfinite(rows), rows, np.nan)[:, :2] if rows.size else np.empty((0, 2))


def finite_number_list(subject: str, values: Any) -> tuple[float, ...]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{subject} must be a list of numbers, not {values!r}.")
    return tuple(finite_number(f"Each of {subject.lower()}", value) for value in values)


def switch(name: str, value: Any) -> bool:
    """`name` is the keyword of an option that is on or off."""
    if not (value is None or isinstance(value, (int, np.bool_, np.integer))):
        raise InputError(f"The argument {name} must be True or False, not {value!r:.60}.")
    return bool(value)
