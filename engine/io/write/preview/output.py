"""The preview as an output. Batches are drawn as they pass, and not kept."""

from __future__ import annotations

from functools import cached_property
from pathlib import Path
from typing import Any, cast

import numpy as np

from ....errors import InputError, option
from ....features.batch import Batch
from ....features.raster import RasterWindow
from ....runtime.job import Job
from ....terrain.job_layer import JobLayer
from ....terrain.surface import Surface
from ...files.staging import Staging
from .curves import StageCurves
from .features import collection_of
from .hillshade import PIXELS, central_units, draw_hillshade, draw_once, matplotlib
from .raster import ThinnedRaster

_DPI = 100


class Preview:
    def __init__(self, staging: Staging, layer: JobLayer, job: Job) -> None:
        if Path(staging.shown).suffix.lower() != ".png":
            raise InputError(f"A preview is a PNG picture, so {staging.shown} must end in .png.")
        is_curve = layer.geometry is None and layer.fields.keys() >= set(StageCurves.FIELDS)
        if layer.geometry is None and not is_curve:
            raise InputError(
                f"A table has nothing to draw. Leave out {option('table')}, or {option('preview')}."
            )
        staging.check_may_replace()
        self._staging, self._layer, self._job = staging, layer, job
        self._curves = StageCurves() if is_curve else None
        self._figure = matplotlib("figure").Figure(dpi=_DPI)
        self._canvas = matplotlib("backends.backend_agg").FigureCanvasAgg(self._figure)

    def append(self, batch: Batch) -> None:
        if self._layer.raster:
            self._raster.add(cast(RasterWindow, batch))
        elif self._curves:
            self._curves.add(batch)
        else:
            draw_once(self._axes, collection_of(batch, self._layer))

    def finish(self) -> None:
        if self._layer.raster:
            self._raster.draw(self._axes)
        if self._curves:
            self._curves.draw(self._figure)
        pixels = np.asarray((self._figure if self._curves else self._axes.figure).canvas.buffer_rgba())
        matplotlib("image").imsave(self._staging.path, pixels, format="png")

    def close(self) -> None:
        self._figure.clear()

    @cached_property
    def _raster(self) -> ThinnedRaster:
        return ThinnedRaster(self._layer.layout)

    @cached_property
    def _axes(self) -> Any:
        """The axes, with the hillshade drawn. They are made late, as a TIN's extent is not known at first."""
        surface = self._layer.terrain.surface
        axes = _add_axes(self._figure, surface)
        draw_hillshade(axes, surface, self._job)
        return axes


def _add_axes(figure: Any, surface: Surface) -> Any:
    west, south, east, north = surface.extent
    least = max(east - west, north - south) / PIXELS or 1  # a single row or sample has no width
    east, north = max(east, west + least), max(north, south + least)
    size = np.array([east - west, north - south]) * central_units(surface)
    figure.set_size_inches(np.maximum(np.round(size / size.max() * PIXELS), 16) / _DPI)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(west, east), ylim=(south, north), autoscale_on=False)
    axes.set_axis_off()
    return axes
