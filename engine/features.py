"""What algorithms hand to writers: a layer, as a stream of batches."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from . import wkb
from .arrays import Array, Floats, Ints, ragged
from .optional import require
from .running import Feedback, Job, Resources
from .terrain.terrain import Terrain


@dataclass(frozen=True)
class Batch:
    """Some features. Feature `i` has the values `columns[name][i]`; a column that can hold NULL is masked.

    Path `j` is `coordinates[offsets[j]:offsets[j + 1]]`, which has two or three columns. A line is one path.
    Polygon `i` has the paths `polygon_offsets[i]:polygon_offsets[i + 1]`, its outline first.
    """

    coordinates: Floats
    offsets: Ints
    columns: Mapping[str, Array]
    polygon_offsets: Ints | None = None

    def __len__(self) -> int:
        return len(self._feature_offsets) - 1

    def rows(self) -> Iterator[tuple[Any, ...]]:
        """Each feature's values as plain Python objects, in the order of the layer's fields."""
        return zip(*(column.tolist() for column in self.columns.values()))

    def to_wkb(self) -> list[bytes]:
        """Each feature's geometry in ISO well-known binary."""
        return wkb.encode(self.coordinates, self.offsets, self.polygon_offsets)

    def to_shapely(self) -> Array:
        """Each feature's geometry as a shapely object."""
        shapely = require("shapely", "to_shapely()", version=2)
        path = ragged.row_of_value(self.offsets)
        if self.polygon_offsets is None:
            return np.asarray(shapely.linestrings(self.coordinates, indices=path))
        rings = shapely.linearrings(self.coordinates, indices=path)
        return np.asarray(shapely.polygons(rings, indices=ragged.row_of_value(self.polygon_offsets)))

    @property
    def _feature_offsets(self) -> Ints:
        """Where each feature's coordinates begin."""
        return self.offsets if self.polygon_offsets is None else self.offsets[self.polygon_offsets]

    def _lifted(self, field: str) -> Batch:
        """With each feature's value in a field as the third coordinate of its vertices."""
        heights = np.repeat(self.columns[field], np.diff(self._feature_offsets))
        return replace(self, coordinates=np.column_stack([self.coordinates, heights]))


@dataclass(frozen=True)
class Layer:
    """The result of a job. Nothing is computed until it is iterated or written, and then anew each time."""

    name: str
    geometry: str  # "line" or "triangle"
    fields: Mapping[str, type]  # int, float or str
    has_z: bool
    _height_field: str | None
    _terrain: Terrain
    _produce: Callable[[Job], Iterator[Batch]]
    _resources: Resources | None
    _feedback: Feedback | None

    @property
    def crs(self) -> str | None:
        """The terrain's CRS as WKT, if it has one."""
        return self._terrain.crs

    def __iter__(self) -> Iterator[Batch]:
        with self._run() as (_, batches):
            yield from batches

    @contextmanager
    def _run(self, folder: Path | None = None) -> Iterator[tuple[Job, Iterator[Batch]]]:
        with Job(self._resources, self._feedback, folder) as job:
            yield job, self._produce(job)
