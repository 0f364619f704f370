"""A raster as the result of a job, which hands it over a window at a time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .batch import Batch

NODATA = float(np.finfo(np.float32).min)  # of rasters of floats


class RasterLayout(NamedTuple):
    """What a writer must know before the first window. The CRS is the terrain's."""

    shape: tuple[int, int]  # rows and columns
    transform: Sequence[float]  # a geotransform, in GDAL's order
    dtype: str  # the data type of the file, as numpy names it
    nodata: float  # cells that no window covers get this value too


@dataclass(frozen=True)
class RasterWindow(Batch):
    """A rectangle of a raster. As a batch, it is a table with a row for each of its cells, row by row.

    A job may give windows of any size and in any order, but they must not overlap.
    """

    top: int = 0  # the raster's row and column at which the window begins
    left: int = 0
    shape: tuple[int, int] = (0, 0)

    @property
    def values(self) -> Array:
        """The cells' values, as [row, column]."""
        (column,) = self.columns.values()
        return column.reshape(self.shape)


def raster_window(field: str, values: Array, top: int = 0, left: int = 0) -> RasterWindow:
    """Make the window whose first cell is at `top` and `left`. `field` names the layer's one field."""
    no_paths = np.broadcast_to(np.int64(0), values.size + 1)  # offsets of empty paths, in no memory
    rows, columns = values.shape
    return RasterWindow(
        np.empty((0, 2)), no_paths, {field: values.ravel()}, top=top, left=left, shape=(rows, columns)
    )
