"""A picture of a result over the shaded terrain. Batches are drawn as they pass, and not kept."""

from __future__ import annotations

import math
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array, Floats
from ..errors import InputError
from ..features import Batch, Layer
from ..optional import require
from ..running import Job
from ..terrain.grid import Grid
from ..terrain.measure import Globe
from ..terrain.space import Window
from ..terrain.survey import chunks
from .staging import Staging

_PIXELS = 1600  # along the longer side
_DPI = 100
_TINTS = ["#b7cfa4", "#dfe3b8", "#eedcae", "#dfbf9b", "#f3ebe3"]  # from low to high
_INKS = {"hill": "#7a4519", "depression": "#1d5f96"}
_WIDTHS = {0: 0.5, 1: 1.3}  # in points, by `major`
_SUN = np.array([-0.5, 0.5, math.sqrt(0.5)])  # east, north, up


class Preview:
    def __init__(self, staging: Staging, layer: Layer, job: Job) -> None:
        if Path(staging.shown).suffix.lower() != ".png":
            raise InputError(f"A preview is a PNG picture, so {staging.shown} must end in .png.")
        staging.check_may_replace()
        self._staging, self._grid, self._job = staging, layer._terrain._grid, job
        self._canvas = _matplotlib("backends.backend_agg").FigureCanvasAgg(_figure(self._grid))
        self._axes = self._canvas.figure.axes[0]
        self._has_ground = False

    def append(self, batch: Batch) -> None:
        self._draw_ground()
        lines = np.split(batch.coordinates[:, :2], batch.offsets[1:-1])
        collection = _matplotlib("collections").LineCollection(
            lines,
            colors=[_INKS[kind] for kind in batch.columns["kind"]],
            linewidths=[_WIDTHS[major] for major in batch.columns["major"]],
        )
        self._axes.draw_artist(self._axes.add_collection(collection, autolim=False))
        collection.remove()

    def finish(self) -> None:
        self._draw_ground()
        _matplotlib("image").imsave(self._staging.path, np.asarray(self._canvas.buffer_rgba()), format="png")

    def publish(self) -> None:
        self._staging.publish()

    def close(self) -> None:
        self._canvas.figure.clear()

    def _draw_ground(self) -> None:
        if self._has_ground:
            return
        self._has_ground = True
        grid = self._grid
        step = math.ceil(max(grid.shape) / _PIXELS * 2)
        heights = _thinned(grid, step, self._job)
        if min(heights.shape) > 1 and not np.isnan(heights).all():
            x, a, b, y, c, d = grid.affine
            placing = _matplotlib("transforms").Affine2D.from_values(a, c, b, d, x, y) + self._axes.transData
            bottom, right = (0.5 + step * (count - 0.5) for count in heights.shape)
            corner = 0.5 - step / 2
            self._axes.imshow(
                _shaded(heights, grid, step),
                extent=(corner, right, bottom, corner),
                transform=placing,
                aspect="auto",
                interpolation="bilinear",
            )
        self._canvas.draw()


def _matplotlib(module: str) -> Any:
    return require(f"matplotlib.{module}", "A preview")


def _figure(grid: Grid) -> Any:
    west, south, east, north = grid.extent
    east, north = max(east, west + grid.affine.cell_size[0]), max(north, south + grid.affine.cell_size[1])
    size = np.array([east - west, north - south]) * _ground_units(grid)
    inches = np.maximum(np.round(size / size.max() * _PIXELS), 16) / _DPI
    figure = _matplotlib("figure").Figure(figsize=inches, dpi=_DPI)
    figure.add_axes((0, 0, 1, 1), xlim=(west, east), ylim=(south, north), autoscale_on=False).set_axis_off()
    return figure


def _ground_units(grid: Grid) -> Floats:
    """The length on the ground of a unit of x, and of y."""
    if not isinstance(grid.measure, Globe):
        return np.ones(2)
    latitude = (grid.extent[1] + grid.extent[3]) / 2
    return np.concatenate(grid.measure.steps(np.array([0.0, 1.0]), latitude + np.array([-0.5, 0.5])))


def _thinned(grid: Grid, step: int, job: Job) -> Floats:
    """Every `step`th sample of every `step`th row."""
    heights = np.empty([math.ceil(side / step) for side in grid.shape])
    windows = list(chunks(grid))
    for window, part in zip(windows, job.map(partial(_thinned_chunk, grid, step), windows)):
        heights[Window(*(math.ceil(side / step) for side in window)).slices] = part
    job.tally.bytes_read += grid.bytes_to_read(grid.window)
    return heights


def _thinned_chunk(grid: Grid, step: int, window: Window) -> Array:
    return grid.samples.read(window)[-window.top % step :: step, -window.left % step :: step].copy()


def _shaded(heights: Floats, grid: Grid, step: int) -> Floats:
    """Colours for the heights, lit from the north-west, and white at voids."""
    _, a, b, _, c, d = grid.affine
    steps = np.array([[b, d], [a, c]]) * _ground_units(grid) * step  # east and north, for a row and a column
    slope = np.nan_to_num(np.stack(np.gradient(heights), axis=-1)) @ np.linalg.inv(steps).T
    light = (_SUN[2] - slope @ _SUN[:2]) / np.sqrt(1 + (slope**2).sum(axis=-1))
    colors = _matplotlib("colors")
    ramp = colors.LinearSegmentedColormap.from_list("tints", _TINTS).with_extremes(bad="white")
    tinted: Floats = ramp(colors.Normalize()(np.ma.masked_invalid(heights)))
    tinted[..., :3] *= np.where(np.isnan(heights), 1, np.clip(0.62 + 0.5 * light, 0.5, 1))[..., None]
    return tinted
