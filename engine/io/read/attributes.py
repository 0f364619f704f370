"""The fields of a user's own features, so that a job can copy them to its results."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ...arrays import Array, Floats
from ..gdal.features import read_values
from ..gdal.interface import VectorLayer
from .points.tables import cells_of_xy_table

Attributes = dict[str, Array]  # masked arrays of whole numbers, numbers or text, with a row for each feature

# A cell such as 007, 1.10 or 1e5 may be a name, and would not be written back as it was.
_WHOLE = re.compile(r"0|-?[1-9]\d{0,14}")
_DECIMAL = re.compile(r"-?(0|[1-9]\d{0,14})(\.0|\.\d*[1-9])?")


def attributes_of_layer(layer: VectorLayer) -> Attributes:
    return {name: _column(read_values(layer, at)) for at, name in enumerate(layer.fields)}


def attributes_of_frame(frame: Any) -> Attributes:
    columns = () if frame is None else frame.drop(columns=frame.geometry.name).items()
    return {str(name): _column(own.astype(object).where(own.notna(), None).tolist()) for name, own in columns}


def attributes_of_table(path: str, points: Floats) -> Attributes:
    """`points` has those that were read from it, which need not be all its lines."""
    names, rows = cells_of_xy_table(path, points)
    columns = {}
    for at in range(max(map(len, [names, *rows]))):
        name = names[at] if at < len(names) and names[at] and names[at] not in columns else f"field_{at + 1}"
        columns[name] = _column(_typed([row[at] or None if at < len(row) else None for row in rows]))
    return columns


def _typed(cells: Sequence[str | None]) -> Iterable[object]:
    for pattern, kind in ((_WHOLE, int), (_DECIMAL, float)):
        if any(cells) and all(pattern.fullmatch(cell) for cell in cells if cell):
            return [kind(cell) if cell else None for cell in cells]
    return cells


def _column(given: Iterable[object]) -> Array:
    values = [None if isinstance(own, float) and math.isnan(own) else own for own in given]
    is_null, present = [own is None for own in values], [own for own in values if own is not None]
    if present and all(isinstance(own, int) and abs(own) < 1 << 63 for own in present):
        return np.ma.masked_array([own or 0 for own in values], is_null, np.int64)
    if any(isinstance(own, float) for own in present) and all(
        isinstance(own, (int, float)) for own in present
    ):
        return np.ma.masked_array([own or 0 for own in values], is_null, np.float64)
    return np.ma.masked_array([str(own) for own in values], is_null, object)
