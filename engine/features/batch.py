"""Features in batches: many geometries and their fields, held as a few arrays."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from ..arrays import Array, Floats, Ints, ragged
from ..runtime.job import Job
from ..runtime.optional import require
from . import wkb


@dataclass(frozen=True)
class Batch:
    """Some features of a layer. Feature `i` has the field values `columns[name][i]`.

    A column that can hold NULL is a masked array. `coordinates` has a row of x, y and perhaps z for each
    vertex, and path `j` is `coordinates[offsets[j]:offsets[j + 1]]`. A line is one path. Polygon `i` has the
    paths `polygon_offsets[i]:polygon_offsets[i + 1]`, its shell first, and `multipolygon_offsets` groups
    polygons in the same way. A point's path has one vertex, and the path of a table's row has none.
    """

    coordinates: Floats
    offsets: Ints
    columns: Mapping[str, Array]
    polygon_offsets: Ints | None = None
    multipolygon_offsets: Ints | None = None

    def __len__(self) -> int:
        return len(feature_offsets(self)) - 1

    def rows(self) -> Iterator[tuple[Any, ...]]:
        """Yield each feature's values as plain Python objects, in the order of the layer's fields."""
        return zip(*(column.tolist() for column in self.columns.values()))

    def to_wkb(self) -> list[bytes]:
        """Return each feature's geometry in ISO well-known binary. A table's row gives empty bytes."""
        return (
            wkb.encode(self.coordinates, nested_offsets(self)) if len(self.coordinates) else [b""] * len(self)
        )

    def to_shapely(self) -> Array:
        """Return each feature's geometry as a shapely object. A table's row gives None."""
        shapely = require("shapely", "to_shapely()", version=2)
        if not len(self.coordinates):
            return np.full(len(self), None)
        if not (nesting := nested_offsets(self)):
            points: Array = shapely.points(self.coordinates)
            return points
        makers = [shapely.linearrings, shapely.polygons, shapely.multipolygons]
        members = self.coordinates
        for make, offsets in zip([shapely.linestrings] if len(nesting) == 1 else makers, nesting):
            members = make(members, indices=ragged.row_of_value(offsets))
        return members


def table_batch(columns: Mapping[str, Array]) -> Batch:
    """Make a batch of rows that have no geometry."""
    rows = len(next(iter(columns.values())))
    return Batch(np.empty((0, 2)), np.zeros(rows + 1, np.int64), columns)


def point_batch(coordinates: Floats, columns: Mapping[str, Array]) -> Batch:
    """Make a batch of points from rows of x and y, or of x, y and z."""
    return Batch(coordinates, np.arange(len(coordinates) + 1, dtype=np.int64), columns)


def triangle_batch(corners: Floats, columns: Mapping[str, Array]) -> Batch:
    """Make a batch of triangles from [triangle, corner, x y z], with the corners counterclockwise."""
    rings = np.arange(len(corners) + 1, dtype=np.int64)
    return Batch(corners[:, [0, 1, 2, 0]].reshape(-1, 3), 4 * rings, columns, rings)


def feature_offsets(batch: Batch) -> Ints:
    """Return where each feature's coordinates begin, and where the last one's end."""
    return reduce(np.take, nested_offsets(batch) or [batch.offsets])


def with_z_from(batch: Batch, field: str) -> Batch:
    """Give every vertex of each feature that feature's value in a field as its third coordinate."""
    heights = np.repeat(batch.columns[field], np.diff(feature_offsets(batch)))
    return replace(batch, coordinates=np.column_stack([batch.coordinates, heights]))


def nested_offsets(batch: Batch) -> list[Ints]:
    """Return the offsets of paths, and of polygons and multipolygons if there are any. Points need none."""
    if len(batch.coordinates) == len(batch.offsets) - 1:
        return []
    nesting = (batch.offsets, batch.polygon_offsets, batch.multipolygon_offsets)
    return [offsets for offsets in nesting if offsets is not None]


def with_progress(batches: Iterable[Batch], vertices: int, job: Job) -> Iterator[Batch]:
    """Yield the batches, and move the progress bar to its end. `vertices` estimates their total size."""
    done = 0
    with job.progress.stage_until(1):
        for batch in batches:
            yield batch
            done += len(batch.coordinates)
            job.progress.advance(done, vertices)
    job.progress.finish()
