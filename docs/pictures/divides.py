"""Our watersheds beside GRASS's, over a hillshade."""

import subprocess
import tempfile

import numpy as np
import shapely
from matplotlib.colors import LightSource
from matplotlib.figure import Figure
from osgeo import gdal

from isohypse.engine import open_terrain, watersheds
from support.results import read_shapes, shapes_of
from support.terrains import ROOT, real_dem


def draw_divides(path):
    with tempfile.TemporaryDirectory() as folder:
        part = gdal.Translate(
            dem := f"{folder}/dem.tif", str(real_dem("bigtujunga.tif")), srcWin=(420, 330, 240, 200)
        )
        part.FlushCache()
        heights, (west, width, _, north, _, height) = part.ReadAsArray(), part.GetGeoTransform()
        peer = ["sh", ROOT / "tests/benchmarks/grass_peer.sh", dem, "3000", f"{folder}/grass.gpkg"]
        subprocess.run(peer, check=True, capture_output=True)
        panels = {
            "Isohypse, with --min-depth 20": shapes_of(watersheds, open_terrain(dem), min_depth=20),
            "GRASS's r.watershed, with a threshold of 3,000 cells": read_shapes(f"{folder}/grass.gpkg"),
        }
    extent = west, west + width * heights.shape[1], north + height * len(heights), north
    shade = LightSource().hillshade(heights.astype(float), dx=width, dy=-height)
    figure = Figure(figsize=(13, 5.8), layout="constrained")
    for axes, (title, basins) in zip(figure.subplots(1, 2), panels.items()):
        axes.imshow(shade, cmap="gray", extent=extent, vmin=-0.4, interpolation="bilinear")
        for ring in shapely.get_rings(shapely.get_parts([basin.shape for basin in basins])):
            axes.plot(*np.array(ring.coords).T, color="#c0183c", lw=0.7)
        axes.set_title(title, size=11)
        axes.set_axis_off()
    figure.savefig(path, dpi=100)
