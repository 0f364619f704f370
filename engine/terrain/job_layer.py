"""A layer as a job makes it: with its terrain, and the function that computes its batches."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import cast

from ..arrays import Array
from ..errors import InputError
from ..features.batch import Batch
from ..features.layer import Layer
from ..features.raster import RasterLayout
from ..runtime.feedback import Feedback
from ..runtime.job import Job
from ..runtime.resources import Resources
from .terrain import OpenTerrain


@dataclass(init=False, eq=False, repr=False)
class JobLayer(Layer):
    """The engine's implementation of `Layer`. The members that it adds are not part of the public API."""

    terrain: OpenTerrain
    produce: Callable[[Job], Iterator[Batch]]
    resources: Resources | None
    feedback: Feedback | None
    height_field: str | None  # the field that holds each feature's height, if a feature has only one
    keeps_companions: (
        bool  # whether they are written with it by default, as a graph's arcs are with its nodes
    )
    # Set if the geometry is "raster"; each batch is then a `RasterWindow`. A layout that is not known until
    # the terrain has been read is a function.
    raster: RasterLayout | Callable[[], RasterLayout] | None
    running: Job | None  # the job that it shares with its companions, within `with_companions`
    kept_fields: tuple[str, ...]  # the last of its fields, which are the user's own and mean nothing here

    def __init__(
        self,
        *,
        name: str,
        geometry: str | None,
        fields: Mapping[str, type],
        produce: Callable[[Job], Iterator[Batch]],
        terrain: OpenTerrain,
        resources: Resources | None,
        feedback: Feedback | None,
        has_z: bool = False,
        companions: Mapping[str, Layer] | None = None,
        height_field: str | None = None,
        keeps_companions: bool = False,
        raster: RasterLayout | Callable[[], RasterLayout] | None = None,
        running: Job | None = None,
        kept_fields: tuple[str, ...] = (),
    ) -> None:
        super().__init__(name, geometry, fields, has_z, companions or {})
        self.terrain, self.produce, self.resources, self.feedback = terrain, produce, resources, feedback
        self.height_field, self.keeps_companions, self.raster, self.running = (
            height_field,
            keeps_companions,
            raster,
            running,
        )
        self.kept_fields = kept_fields

    @property
    def crs(self) -> str | None:
        return self.terrain.crs

    @property
    def layout(self) -> RasterLayout:
        """A raster's layout. A writer may ask once it has the job's first batch."""
        return self.raster() if callable(self.raster) else cast(RasterLayout, self.raster)

    def __iter__(self) -> Iterator[Batch]:
        with self.job() as job:
            yield from self.batches(job)

    def with_companions(self) -> Iterator[Layer]:
        with self.job() as job:
            layers = [self, *map(job_layer, self.companions.values())]
            yield from (replace(layer, running=job) for layer in job.progress.with_most_for_first(layers))

    def own_columns(self, batch: Batch) -> dict[str, Array]:
        return {name: column for name, column in batch.columns.items() if name not in self.kept_fields}

    def job(self, folder: Path | None = None) -> AbstractContextManager[Job]:
        """Start the job that computes the layer, unless one is running. `folder` is that of the output."""
        return nullcontext(self.running) if self.running else Job(self.resources, self.feedback, folder)

    def batches(self, job: Job) -> Iterator[Batch]:
        """Compute the layer. The progress bar reaches the end of its stage with the last batch."""
        yield from self.produce(job)
        job.progress.finish()


def job_layer(given: object) -> JobLayer:
    """Return the engine's view of what a user has given as a layer, or refuse it."""
    if not isinstance(given, JobLayer):
        raise InputError(f"Give the Layer that a job returns, not {given!r:.60}.")
    return given
