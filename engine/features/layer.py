"""The result of a job, as users see it."""

from __future__ import annotations

from abc import ABCMeta, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..runtime.optional import require
from .batch import Batch


@dataclass(eq=False, repr=False)
class Layer(metaclass=ABCMeta):
    """The result of a job. Nothing is computed until it is iterated or written, and then anew each time.

    `geometry` is "point", "line", "triangle", "polygon", "multipolygon" or "raster", or None for a table.
    """

    name: str
    geometry: str | None
    fields: Mapping[str, type]  # the type of each field, which is int, float or str
    has_z: bool
    companions: Mapping[str, Layer]  # further layers, by name, that share this one's computation

    def __repr__(self) -> str:
        return f"<Layer {self.name}: {self.geometry or 'table'} with {', '.join(self.fields)}>"

    @property
    @abstractmethod
    def crs(self) -> str | None:
        """The terrain's CRS as WKT, if it has one."""

    @abstractmethod
    def __iter__(self) -> Iterator[Batch]:
        """Run the job, and yield its features."""

    @abstractmethod
    def with_companions(self) -> Iterator[Layer]:
        """Yield this layer and then each companion, from one computation. Use each before taking the next."""

    def to_geopandas(self) -> Any:
        """Run the job, and return all its features as a GeoDataFrame, or a table's rows as a DataFrame.

        A field of whole numbers that can be NULL has pandas's type Int64. This needs geopandas.
        """
        if self.geometry == "raster":
            raise InputError(f"The layer {self.name} is a raster. Write it to a file, or read its batches.")
        geopandas, pandas = (require(package, "to_geopandas()") for package in ("geopandas", "pandas"))
        batches, columns = list(self), {}
        for name, kind in self.fields.items():
            parts = [np.empty(0, np.int64 if kind is int else kind), *(own.columns[name] for own in batches)]
            values = np.ma.concatenate(parts)
            if kind is int and any(map(np.ma.isMaskedArray, parts)):
                columns[name] = pandas.arrays.IntegerArray(values.data, np.ma.getmaskarray(values))
            else:
                columns[name] = (
                    values.filled(np.nan)
                    if kind is float
                    else values.tolist()
                    if kind is str
                    else values.data
                )
        if self.geometry is None:
            return pandas.DataFrame(columns)
        shapes = np.concatenate([np.empty(0, object), *(batch.to_shapely() for batch in batches)])
        return geopandas.GeoDataFrame(columns, geometry=shapes, crs=self.crs)
