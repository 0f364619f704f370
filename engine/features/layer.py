"""The result of a job, as users see it."""

from __future__ import annotations

from abc import ABCMeta, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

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
