"""How a raster looks in a preview. Its windows are thinned as they pass, and drawn together at the end."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ....features.raster import RasterLayout, RasterWindow
from ....terrain.space import Affine, Window
from .hillshade import PIXELS, place_image, thinned, thinned_window


class ThinnedRaster:
    def __init__(self, layout: RasterLayout) -> None:
        self._layout, self._step = layout, math.ceil(max(layout.shape) / PIXELS)
        self._values = np.full([math.ceil(side / self._step) for side in layout.shape], np.nan, np.float32)

    def add(self, window: RasterWindow) -> None:
        rows, columns = window.shape
        place = Window(window.top, window.left, window.top + rows, window.left + columns)
        values = thinned(window.values, place, self._step)
        self._values[thinned_window(place, self._step).slices] = np.where(
            values == self._layout.nodata, np.nan, values
        )

    def draw(self, axes: Any) -> None:
        """Draw the raster. The hillshade shows through its nodata cells."""
        affine = Affine(*self._layout.transform)
        axes.draw_artist(
            place_image(axes, self._values, affine, self._step, alpha=0.7, interpolation="nearest")
        )
