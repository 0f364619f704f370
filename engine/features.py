"""What algorithms hand to writers: a layer, as a stream of batches."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .arrays import Array, Floats, Ints, ragged
from .optional import require
from .running import Feedback, Job, Resources
from .terrain.terrain import Terrain
from .wkb import line_strings


@dataclass(frozen=True)
class Batch:
    """Some lines. Line `i` is `coordinates[offsets[i]:offsets[i + 1]]`, with the values `columns[name][i]`.

    `coordinates` has two or three columns. A column that can hold NULL is a masked array.
    """

    coordinates: Floats
    offsets: Ints
    columns: Mapping[str, Array]

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def rows(self) -> Iterator[tuple[Any, ...]]:
        """Each feature's values as plain Python objects, in the order of the layer's fields."""
        return zip(*(column.tolist() for column in self.columns.values()))

    def to_wkb(self) -> list[bytes]:
        """Each feature's geometry in ISO well-known binary."""
        return line_strings(self.coordinates, self.offsets)

    def to_shapely(self) -> Array:
        """Each feature's geometry as a shapely object."""
        shapely = require("shapely", "to_shapely()", version=2)
        return np.asarray(shapely.linestrings(self.coordinates, indices=ragged.row_of_value(self.offsets)))

    def _lifted(self, field: str) -> Batch:
        """With each feature's value in a field as the third coordinate of its vertices."""
        heights = np.repeat(self.columns[field], np.diff(self.offsets))
        return Batch(np.column_stack([self.coordinates, heights]), self.offsets, self.columns)


@dataclass(frozen=True)
class Layer:
    """The result of a job. Nothing is computed until it is iterated or written, and then anew each time."""

    name: str
    fields: Mapping[str, type]  # int, float or str
    has_z: bool
    _height_field: str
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
