"""Our catchments and streams beside those of WhiteboxTools, which routes from cell to cell."""

import numpy as np
from matplotlib.colors import LightSource
from matplotlib.figure import Figure
from osgeo import gdal

from isohypse.engine import catchment, open_terrain, streams, terrain_from_array
from support.results import shapes_of
from support.terrains import read_raster, real_dem, rotated_valley
from support.whitebox import d8_cells

OURS, THEIRS = "#1d5f96", "#d9621c"
SNAP = 3


def valley_errors(degrees, **roughness):
    """Each tool snaps to the largest catchment nearby, and is measured from where it snaps."""
    heights, point, area_above = rotated_valley(degrees, **roughness)
    (ours,) = shapes_of(catchment, terrain_from_array(heights), points=[point], snap=SNAP, min_depth="all")
    rows, columns = np.indices(heights.shape)
    x, y = columns + 0.5, len(heights) - rows - 0.5
    cells = d8_cells(heights) * (np.hypot(x - point[0], y - point[1]) <= SNAP)
    best = cells.argmax()
    return 100 * (ours.area / area_above(ours.x, ours.y) - 1), 100 * (
        cells.max() / area_above(x.flat[best], y.flat[best]) - 1
    )


def draw_valley(path):
    figure, angles = Figure(figsize=(11, 3.4), layout="constrained"), np.arange(0, 46, 2.5)
    kinds = {"Smooth": {}, "With 2 cm of noise": {"noise": 0.02}, "Rounded to 0.25 m": {"rounding": 0.25}}
    for axes, (title, roughness) in zip(figure.subplots(1, 3, sharey=True), kinds.items()):
        errors = np.transpose([valley_errors(own, **roughness) for own in angles])
        for name, colour, own in zip(("Isohypse", "D8"), (OURS, THEIRS), errors):
            print(f"{title}, {name}: {own.min():+.1f}% to {own.max():+.1f}%")
            axes.plot(angles, own, "o-", color=colour, ms=3, label=name)
        axes.axhline(0, color="#777", lw=0.6)
        axes.set(title=title, xlabel="Degrees between the valley and the grid")
    figure.axes[0].set_ylabel("Error in area, %")
    figure.axes[0].legend()
    figure.savefig(path, dpi=100)


def draw_streams(path):
    dem, least = real_dem("bigtujunga.tif"), 500_000
    heights, (west, width, _, north, _, height) = read_raster(dem), gdal.Open(str(dem)).GetGeoTransform()
    extent = west, west + width * heights.shape[1], north + height * len(heights), north
    shade = LightSource().hillshade(heights.astype(float), dx=width, dy=-height)
    figure = Figure(figsize=(13, 5.6), layout="constrained")
    ours, theirs = figure.subplots(1, 2)
    for reach in shapes_of(streams, open_terrain(dem), min_area=least):
        ours.plot(*np.array(reach.shape.coords).T[:2], color=OURS, lw=0.5 + 0.4 * reach.strahler)
    for axes, title in ((ours, "Isohypse's streams"), (theirs, "Whitebox's D8 cells that drain as much")):
        axes.imshow(shade, cmap="gray", extent=extent, vmin=-0.4, interpolation="bilinear")
        axes.set_title(title, size=11)
        axes.set_axis_off()
    colours = np.zeros((*heights.shape, 4))
    colours[d8_cells(heights) * width**2 >= least] = 0.85, 0.38, 0.11, 1
    theirs.imshow(colours, extent=extent, interpolation="nearest")
    for axes in (ours, theirs):
        axes.set(xlim=(376_500, 385_500), ylim=(3_790_300, 3_797_600))
    figure.savefig(path, dpi=100)
