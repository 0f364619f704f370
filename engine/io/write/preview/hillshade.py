"""The terrain under a preview: tinted by height, lit from the north-west, and white at voids."""

from __future__ import annotations

import math
from typing import Any, cast

import numpy as np

from ....arrays import Array, Floats
from ....runtime.job import Job
from ....runtime.optional import require
from ....terrain.grid.grid import Grid
from ....terrain.grid.survey import chunks
from ....terrain.measure import ground_units
from ....terrain.space import Affine, Window
from ....terrain.surface import Surface
from ....terrain.tin.tin import Tin

PIXELS = 1600  # along the longer side
_TINTS = ["#b7cfa4", "#dfe3b8", "#eedcae", "#dfbf9b", "#f3ebe3"]  # from low to high
_SUN = np.array([-0.5, 0.5, math.sqrt(0.5)])  # east, north, up


def matplotlib(module: str) -> Any:
    return require(f"matplotlib.{module}", "A preview")


def central_units(surface: Surface) -> Floats:
    """Return the ground length of one map unit in x and in y, at the middle of the terrain."""
    return ground_units(surface.measure, (surface.extent[1] + surface.extent[3]) / 2)


def draw_once(axes: Any, collection: Any) -> None:
    """Render a collection onto the canvas and remove it, so that it takes no memory afterwards."""
    axes.draw_artist(axes.add_collection(collection, autolim=False))
    collection.remove()


def draw_hillshade(axes: Any, surface: Surface, job: Job) -> None:
    if isinstance(surface, Grid):
        _draw_grid(axes, surface, job)
    else:
        _draw_tin(axes, cast(Tin, surface), job)


def _draw_grid(axes: Any, grid: Grid, job: Job) -> None:
    step = math.ceil(max(grid.shape) / PIXELS * 2)
    heights = _thinned(grid, step, job)
    if min(heights.shape) > 1 and not np.isnan(heights).all():
        _, a, b, _, c, d = grid.affine
        # How far east and north the next row is, and the next column.
        steps = np.array([[b, d], [a, c]]) * central_units(grid) * step
        slope = np.nan_to_num(np.stack(np.gradient(heights), axis=-1)) @ np.linalg.inv(steps).T
        colours = _shaded(heights, slope, float(np.nanmin(heights)), float(np.nanmax(heights)))
        place_image(axes, colours, grid.affine, step, interpolation="bilinear")
    axes.figure.canvas.draw()


def _draw_tin(axes: Any, tin: Tin, job: Job) -> None:
    axes.figure.canvas.draw()
    for triangles in job.executor.map(tin.triangles_of, range(len(tin.stored))):
        corners = triangles["corners"]
        sides = (corners[:, 1:] - corners[:, :1]) * [*central_units(tin), 1]
        normal = np.cross(sides[:, 0], sides[:, 1])
        colours = _shaded(corners[:, :, 2].mean(axis=1), -normal[:, :2] / normal[:, 2:], *tin.heights[:2])
        draw_once(
            axes,
            matplotlib("collections").PolyCollection(
                corners[:, :, :2], facecolors=colours, antialiased=False
            ),
        )


def _thinned(grid: Grid, step: int, job: Job) -> Floats:
    """Return every `step`th sample of every `step`th row."""
    heights = np.full([math.ceil(side / step) for side in grid.shape], np.nan)
    windows = chunks(grid)
    for window, part in zip(
        windows, job.executor.map(lambda own: thinned(grid.samples.read(own), own, step), windows)
    ):
        heights[thinned_window(window, step).slices] = part
    job.tally.bytes_read += sum(map(grid.bytes_to_read, windows))
    return heights


def thinned(values: Array, window: Window, step: int) -> Array:
    """Return those of a window's values that lie on every `step`th row and column of the whole grid."""
    return values[-window.top % step :: step, -window.left % step :: step].copy()


def thinned_window(window: Window, step: int) -> Window:
    """Return where the `thinned` values of a window lie among those of the whole grid."""
    return Window(*(math.ceil(side / step) for side in window))


def place_image(axes: Any, image: Array, affine: Affine, step: int, **style: Any) -> Any:
    """Add an image that has a pixel for every `step`th cell of a grid."""
    x, a, b, y, c, d = affine
    corner, (bottom, right) = 0.5 - step / 2, (0.5 + step * (count - 0.5) for count in image.shape[:2])
    to_map = matplotlib("transforms").Affine2D.from_values(a, c, b, d, x, y)
    return axes.imshow(
        image,
        extent=(corner, right, bottom, corner),
        transform=to_map + axes.transData,
        aspect="auto",
        **style,
    )


def _shaded(heights: Floats, slope: Floats, lowest: float, highest: float) -> Floats:
    light = (_SUN[2] - slope @ _SUN[:2]) / np.sqrt(1 + (slope**2).sum(axis=-1))
    colors = matplotlib("colors")
    ramp = colors.LinearSegmentedColormap.from_list("tints", _TINTS).with_extremes(bad="white")
    tinted: Floats = ramp(colors.Normalize(lowest, highest)(np.ma.masked_invalid(heights)))
    tinted[..., :3] *= np.where(np.isnan(heights), 1, np.clip(0.62 + 0.5 * light, 0.5, 1))[..., None]
    return tinted
