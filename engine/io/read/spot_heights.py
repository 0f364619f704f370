"""Spot heights: further points for a terrain, from a layer in any CRS."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ...arrays import Floats
from ...errors import InputError, option
from ...features import wkb
from ...runtime.job import Job
from ...terrain.points.cloud import Points
from ...terrain.space import Crs
from ...terrain.terrain import InputFile
from ..files.paths import AnyPath, as_path
from ..gdal.features import choose_layer, layers_of
from ..gdal.interface import VectorLayer
from .inputs import shared_field, split_layer
from .layers import files_of, points_of


class SpotHeights(NamedTuple):
    layer: VectorLayer
    field: int | None

    @classmethod
    def of(cls, source: AnyPath, z_field: str | None) -> SpotHeights:
        """`z_field` is the terrain's, and holds their heights if they have it."""
        path, name = split_layer(as_path(source, "The spot heights"))
        layers = layers_of(path, name)
        if (
            not layers
            or wkb.POINT not in (layer := choose_layer(layers, name, {wkb.POINT}, "the spot heights")).kinds
        ):
            raise InputError(f"{path} has no points. Give {option('spot_heights')} a vector file of points.")
        return cls(layer, shared_field(z_field, layer.fields))

    @property
    def files(self) -> tuple[InputFile, ...]:
        return files_of(self.layer)

    def points(self, crs: Crs | None) -> Points:
        def read(job: Job) -> Iterator[Floats]:
            return points_of(self.layer, self.field, job, crs)

        return Points(self.layer.path, read)
