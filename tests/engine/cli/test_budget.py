"""A process stays within its budget plus 200 MB, on inputs that would take far more if they were held."""

import math

import numpy as np
import pytest

from isohypse.engine import terrain_from_array, tin, write
from support.commands import WRITING
from support.peak_memory import ALLOWANCE, peak_megabytes
from support.terrains import write_raster

BUDGET = 100
LINES = {
    "contours": "large.tif -i 0.6 -o out.gpkg",
    "topomap": "medium.tif --scale 25000 --supplementary -o out.gpkg",
    "bands": "large.tif -i 2 -o out.gpkg",
    "nesting": "large.tif -i 3 -o out.gpkg",
    "levelset": "mesh.ply --levels 30 40 50 60 -o out.gpkg",
    "query": "large.tif --at 410003 3790002 --enclosed out.gpkg -o out.gpkg",
    "info": "huge.tif",
    "tree": "medium.tif -o out.gpkg",
    "index": "small.tif -o out.ihx",
    "fill": "large.tif -o out.tif",
    "lakes": "large.tif --nested -o out.gpkg",
    "flood": "large.tif --sea -i 5 -o out.gpkg",
    "dem": "points.ply --cell-size 0.25 -o out.tif",
    "tin": "mesh.ply -o out.ply",
    "window": "mesh.ply --extent 0 0 300 300 -o out.ply",
    "watersheds": "medium.tif --min-depth all -o out.gpkg",
    "assign": "small.tif --table -o out.csv",
    "flow": "medium.tif --at 410003 3790002 --up -o out.gpkg",
    "catchment": "medium.tif --at 410003 3790002 --snap 300 --min-depth all -o out.gpkg",
    "streams": "medium.tif -o out.gpkg",
    "network": "small.tif -o out.gpkg",
}

SLOW = {
    "topomap",
    "nesting",
    "levelset",
    "index",
    "tin",
    "assign",
    "flow",
    "network",
    "watersheds",
    "catchment",
    "streams",
}


def rolling(side):
    y, x = np.ogrid[:side, :side]
    return (50 + 25 * np.sin(x / 19) * np.cos(y / 23) + 20 * np.sin(x / 170 + 1) + y / side).astype(
        np.float32
    )


@pytest.fixture(scope="module")
def terrains(tmp_path_factory):
    folder = tmp_path_factory.mktemp("budget")
    for name, side in {"small": 900, "medium": 1500, "large": 3000}.items():
        write_raster(folder / f"{name}.tif", rolling(side))
    write_raster(folder / "huge.tif", np.tile(rolling(1000).astype(np.uint8), (9, 9)))
    write(tin(terrain_from_array(rolling(1100))), folder / "mesh.ply")
    header = "ply|format binary_little_endian 1.0|element vertex 700000|property float x|property float y|"
    points = np.random.default_rng(0).uniform(0, 500, (700_000, 3)).astype("<f4")
    text = f"{header}property float z|end_header|".replace("|", "\n")
    (folder / "points.ply").write_bytes(text.encode() + points.tobytes())
    return folder


def test_every_job_is_accounted_for():
    assert {*WRITING, "info"} == LINES.keys()


@pytest.mark.parametrize(
    "command", [pytest.param(own, marks=[pytest.mark.slow] * (own in SLOW)) for own in LINES]
)
def test_a_job_stays_within_its_budget(command, terrains, tmp_path):
    peak = peak_megabytes(f"{command} {terrains}/{LINES[command]} --memory {BUDGET}M", tmp_path)
    assert peak < BUDGET + ALLOWANCE


def test_a_larger_budget_is_put_to_use(terrains, tmp_path):
    """So the input is large enough, and the measure fine enough, for the test above to fail."""
    assert (
        peak_megabytes(f"contours {terrains}/{LINES['contours']} --memory 2G", tmp_path) > BUDGET + ALLOWANCE
    )


@pytest.mark.parametrize(
    ("cells", "budget"), [(600_000, 100), pytest.param(3_000_000, 256, marks=pytest.mark.slow)]
)
@pytest.mark.parametrize("shape", ["strip", "checkerboard"])
def test_a_tree_fits_where_nearly_every_vertex_is_on_the_boundary(shape, cells, budget, tmp_path):
    side = 3 if shape == "strip" else math.isqrt(cells)
    heights = np.random.default_rng(0).random((side, cells // side), np.float32)
    if shape == "checkerboard":
        heights[::2, ::2] = np.nan
    write_raster(tmp_path / "dem.tif", heights)
    line = f"tree dem.tif --min-prominence 0.5 -o out.gpkg --memory {budget}M"
    assert peak_megabytes(line, tmp_path) < budget + ALLOWANCE
