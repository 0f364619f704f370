"""What algorithms hand to writers: a layer, as a stream of batches."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from functools import reduce
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array, Floats, Ints, ragged
from ..runtime.feedback import Feedback
from ..runtime.job import Job
from ..runtime.optional import require
from ..runtime.resources import Resources
from ..terrain.terrain import Terrain, check_terrain
from . import wkb


@dataclass(frozen=True)
class Batch:
    """Some features. Feature `i` has the values `columns[name][i]`; a column that can hold NULL is masked.

    Path `j` is `coordinates[offsets[j]:offsets[j + 1]]`, which has two or three columns. A line is one path.
    Polygon `i` has the paths `polygon_offsets[i]:polygon_offsets[i + 1]`, its shell first. A multipolygon
    has a range of polygons likewise. A point's path has one vertex, and those of a table's rows have none.
    """

    coordinates: Floats
    offsets: Ints
    columns: Mapping[str, Array]
    polygon_offsets: Ints | None = None
    multipolygon_offsets: Ints | None = None

    @classmethod
    def _of_table(cls, columns: Mapping[str, Array]) -> Batch:
        return cls(np.empty((0, 2)), np.zeros(len(columns["id"]) + 1, np.int64), columns)

    @classmethod
    def _of_points(cls, coordinates: Floats, columns: Mapping[str, Array]) -> Batch:
        return cls(coordinates, np.arange(len(coordinates) + 1, dtype=np.int64), columns)

    @classmethod
    def _of_triangles(cls, corners: Floats, columns: Mapping[str, Array]) -> Batch:
        """From [triangle, corner, axis], counterclockwise."""
        rings = np.arange(len(corners) + 1, dtype=np.int64)
        return cls(corners[:, [0, 1, 2, 0]].reshape(-1, 3), 4 * rings, columns, rings)

    def __len__(self) -> int:
        return len(self._feature_offsets) - 1

    def rows(self) -> Iterator[tuple[Any, ...]]:
        """Each feature's values as plain Python objects, in the order of the layer's fields."""
        return zip(*(column.tolist() for column in self.columns.values()))

    def to_wkb(self) -> list[bytes]:
        """Each feature's geometry in ISO well-known binary. That of a table's row has no bytes."""
        return wkb.encode(self.coordinates, self._nesting) if len(self.coordinates) else [b""] * len(self)

    def to_shapely(self) -> Array:
        """Each feature's geometry as a shapely object, or for a table None."""
        shapely = require("shapely", "to_shapely()", version=2)
        if not len(self.coordinates):
            return np.full(len(self), None)
        if not self._nesting:
            points: Array = shapely.points(self.coordinates)
            return points
        makers = [shapely.linearrings, shapely.polygons, shapely.multipolygons]
        members = self.coordinates
        for make, offsets in zip([shapely.linestrings] if len(self._nesting) == 1 else makers, self._nesting):
            members = make(members, indices=ragged.row_of_value(offsets))
        return members

    @property
    def _nesting(self) -> list[Ints]:
        """The offsets of paths, and of polygons and multipolygons if there are any. Points need none."""
        if len(self.coordinates) == len(self.offsets) - 1:
            return []
        nesting = (self.offsets, self.polygon_offsets, self.multipolygon_offsets)
        return [offsets for offsets in nesting if offsets is not None]

    @property
    def _feature_offsets(self) -> Ints:
        """Where each feature's coordinates begin."""
        return reduce(np.take, self._nesting or [self.offsets])

    def _lifted(self, name: str) -> Batch:
        """With each feature's value in a field as the third coordinate of its vertices."""
        heights = np.repeat(self.columns[name], np.diff(self._feature_offsets))
        return replace(self, coordinates=np.column_stack([self.coordinates, heights]))


@dataclass(frozen=True)
class Layer:
    """The result of a job. Nothing is computed until it is iterated or written, and then anew each time."""

    name: str
    geometry: (
        str | None
    )  # "point", "line", "triangle", "polygon", "multipolygon" or "raster"; None for a table
    fields: Mapping[str, type]  # int, float or str
    has_z: bool
    _height_field: str | None
    _terrain: Terrain
    _produce: Callable[[Job], Iterator[Batch]]
    _resources: Resources | None
    _feedback: Feedback | None
    companions: Mapping[str, Layer] = field(default_factory=dict)  # that come at little cost with this one
    _is_half: bool = False  # whether it is written with its companions unless they are given
    _running: Job | None = None

    def __post_init__(self) -> None:
        check_terrain(self._terrain)

    def __repr__(self) -> str:
        return f"<Layer {self.name}: {self.geometry or 'table'} with {', '.join(self.fields)}>"

    @property
    def crs(self) -> str | None:
        """The terrain's CRS as WKT, if it has one."""
        return self._terrain.crs

    def __iter__(self) -> Iterator[Batch]:
        with self._job() as job:
            yield from self._batches(job)

    def with_companions(self) -> Iterator[Layer]:
        """This layer and then each companion, from one computation. Use each before taking the next."""
        with self._job() as job:
            layers = [self, *self.companions.values()]
            yield from (replace(layer, _running=job) for layer in job.progress.with_most_for_first(layers))

    def _paths_of_halves(self, path: str | PathLike[str]) -> dict[str, Path]:
        """By layer. They share a GeoPackage, and otherwise each has a file."""
        given = Path(path)
        suffix = "" if given.suffix.lower() == ".gpkg" else "_{}"
        names = [self.name, *self.companions]
        return {name: given.with_stem(given.stem + suffix.format(name)) for name in names}

    def _batches(self, job: Job) -> Iterator[Batch]:
        with self._terrain._suspecting_index():
            yield from self._produce(job)

    def _job(self, folder: Path | None = None) -> AbstractContextManager[Job]:
        return nullcontext(self._running) if self._running else Job(self._resources, self._feedback, folder)
