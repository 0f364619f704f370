"""Draws the manual's pictures from real output: `make pictures`."""

import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from isohypse.engine import contours, flood, open_terrain, terrain_from_array, write
from isohypse.resources.sample import sample_heights, write_sample

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parents[1] / "tests"))


from beside_d8 import draw_streams, draw_valley  # noqa: E402
from diagrams import draw_leaves, draw_ordering  # noqa: E402
from divides import draw_divides  # noqa: E402
from generalising import draw_generalising  # noqa: E402

from support.in_qgis import profile_with_plugin  # noqa: E402
from support.meshes import SITE, write_points  # noqa: E402
from support.reference import GridSurface  # noqa: E402
from support.results import features  # noqa: E402
from support.terrains import real_dem  # noqa: E402

INKS = {"hill": "#9a4f12", "depression": "#1d5f96"}
V = np.nan


def panel(axes, title, heights, levels, *, labels=False, **options):
    heights = np.array(heights, float)
    surface = GridSurface(heights, (0, 1, 0, len(heights), 0, -1))
    for triangle in surface.triangles:
        axes.fill(*zip(*(surface.xy(*corner) for corner in triangle)), color="#f6f1e4", ec="#d5cebb", lw=0.7)
    for place, height in np.ndenumerate(heights):
        text = "void" if np.isnan(height) else f"{height:g}"
        axes.annotate(text, surface.xy(*place), (3, 3), textcoords="offset points", color="#777", size=8)
        axes.plot(*surface.xy(*place), ".", color="#777", ms=3)
    for line in features(contours(terrain_from_array(heights), levels=levels, **options)):
        ink = INKS[line.kind]
        axes.plot(*line.points.T, color=ink, lw=1.6, marker="o", ms=2.5)
        longest = np.hypot(*np.diff(line.points, axis=0).T).argmax()
        start, end = line.points[longest : longest + 2]
        arrow = {"arrowstyle": "-|>", "color": ink, "lw": 0, "mutation_scale": 16}
        axes.annotate("", 0.3 * start + 0.7 * end, start, arrowprops=arrow)
        if labels:
            box = {"boxstyle": "circle,pad=0.15", "fc": "white", "ec": ink}
            at = line.points[len(line.points) // 2 - 1 :][:2].mean(axis=0)
            axes.text(*at, str(line.ring), color=ink, ha="center", va="center", bbox=box, size=9)
    axes.set_title(title, size=10)
    axes.set_aspect("equal")
    axes.set_axis_off()


def draw_rules():
    figure = Figure(figsize=(11, 3.3), layout="constrained")
    saddle = [[9, 3, 2], [1, 8, 4], [0, 2, 7]]
    first, second, third, fourth = figure.subplots(1, 4)
    panel(first, "Saddles, at level 5", saddle, [5])
    panel(second, "The same, with --diagonals", saddle, [5], diagonals=True)
    panel(
        third,
        "Samples on level 1",
        [[0, 0, 0, 0, 0], [0, 1, 1, 0, 0], [0, 1, 1, 0, 0], [0, 0, 0, 1, 0], [0] * 5],
        [1],
    )
    panel(
        fourth,
        "A void, at level 1.5",
        [[0, 1, 2, 3, 4]] * 2 + [[0, 1, V, 3, 4]] + [[0, 1, 2, 3, 4]] * 2,
        [1.5],
    )
    figure.savefig(HERE / "rules.png", dpi=100)


def draw_rings():
    heights = [
        [0, 0, 0, 0, 0, 0, 1, 4, 4, 1],
        [0, 4, 4, 4, 4, 4, 4, 4, 4, 1],
        [0, 4, 0, 0, 4, 4, 9, 9, 4, 0],
        [0, 4, 0, 0, 4, 4, 9, 9, 4, 0],
        [0, 4, 4, 4, 4, 4, 4, 4, 4, 0],
        [0, 0, 0, 0, 1, 4, 4, 1, 0, 0],
    ]
    figure = Figure(figsize=(7, 4), layout="constrained")
    panel(figure.subplots(), "Rings at levels 2 and 6, with their ids", heights, [2, 6], labels=True)
    figure.savefig(HERE / "rings.png", dpi=100)


def draw_curve():
    with tempfile.TemporaryDirectory() as folder:
        write_sample(dem := f"{folder}/sample.tif")
        curve = flood(open_terrain(dem), [(502180, 5001070)], interval=2, full=True, table=True)
        write(curve, f"{folder}/curve.csv", preview=HERE / "curve.png", overwrite=True)


def write_survey(path):
    """Points scattered over the sample."""
    heights = sample_heights()
    rows, columns = np.random.default_rng(1).integers([0, 0], heights.shape, (2500, 2)).T
    points = np.unique(np.column_stack([10 * columns, -10 * rows, heights[rows, columns]]), axis=0)
    return write_points(Path(path), points[~np.isnan(points[:, 2])] + SITE, name="survey")


def copy_mountains(path):
    shutil.copy(real_dem("bigtujunga.tif"), path)


def photograph_qgis(picture, make=write_sample, name="sample.tif"):
    with tempfile.TemporaryDirectory() as folder:
        make(terrain := f"{folder}/{name}")
        environment = {**profile_with_plugin(Path(folder)), "QT_QPA_PLATFORM": "xcb"}
        environment |= {"PICTURES": str(HERE), "PICTURE": picture}
        options = ["--nologo", "--noversioncheck", "--profiles-path", folder, "--code", HERE / "pose.py"]
        subprocess.run(["qgis", *options, terrain], env=environment, check=True, timeout=120)


if __name__ == "__main__":
    pictures = {
        "rules": draw_rules,
        "rings": draw_rings,
        "ordering": draw_ordering,
        "leaves": draw_leaves,
        "divides": partial(draw_divides, HERE / "divides.png"),
        "generalising": partial(draw_generalising, HERE / "generalising.png"),
        "valley": partial(draw_valley, HERE / "valley.png"),
        "streams": partial(draw_streams, HERE / "streams.png"),
        "curve": draw_curve,
        "topomap": partial(photograph_qgis, "topomap", copy_mountains, "mountains.tif"),
        "front": partial(photograph_qgis, "front", copy_mountains, "mountains.tif"),
        "tin": partial(photograph_qgis, "tin", write_survey, "survey.gpkg"),
        **{
            name: partial(photograph_qgis, name)
            for name in (
                "qgis",
                "bands",
                "nesting",
                "tool",
                "tree",
                "water",
                "drop",
                "lakes",
                "rivers",
                "tutorial",
                "model",
            )
        },
    }
    for name in sys.argv[1:] or pictures:
        pictures[name]()
