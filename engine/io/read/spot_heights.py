"""Spot heights: further points for a terrain, from a layer or a table in any CRS."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from ...arrays import Floats
from ...errors import InputError, option
from ...features import wkb
from ...runtime.job import Job
from ...terrain.points.cloud import Points
from ...terrain.space import Crs
from ..files.paths import AnyPath, as_path
from ..gdal.crs import moved
from ..gdal.features import choose_layer, layers_of
from .declared_crs import DeclaredCrs
from .inputs import Choices, Input, shared_field, split_layer
from .layers import files_of, points_of
from .points.tables import open_table
from .recognise import reader_for


class SpotHeights(NamedTuple):
    opened: Input
    has_field: bool  # whether their heights are in the field that is named for the terrain

    @classmethod
    def of(cls, given: AnyPath, z_field: str | None) -> SpotHeights:
        source = as_path(given, "The spot heights")
        if reader_for(source) is open_table:
            with suppress(InputError):
                return cls(open_table(source, Choices(None, z_field, None, None)), bool(z_field))
            return cls(open_table(source, Choices(None, None, None, None)), False)
        path, name = split_layer(source)
        layers, kinds = layers_of(path, name), {wkb.POINT}
        if not layers or not (layer := choose_layer(layers, name, kinds, "the spot heights")).kinds & kinds:
            raise InputError(f"{path} has no points. Give {option('spot_heights')} a file of points.")
        field = shared_field(z_field, layer.fields)
        points = Points(path, partial(points_of, layer, field))
        return cls(Input(points, DeclaredCrs(layer.crs), files_of(layer)), field is not None)

    def points(self, crs: Crs | None) -> Points:
        def read(job: Job) -> Iterator[Floats]:
            for points in own.read(job):
                if len(points) and not points[:, 2].any():
                    job.progress.warn(
                        f"The spot heights of {own.name} lie at 0. If a field has their heights, give it the "
                        f"name that {option('z_field')} has."
                    )
                yield np.column_stack([moved(points[:, :2], self.opened.declared.crs, crs), points[:, 2]])

        own = cast(Points, self.opened.content)
        return Points(own.name, read)
