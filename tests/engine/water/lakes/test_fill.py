"""The filled DEM, against a priority flood along the edges of the triangles."""

import subprocess

import numpy as np
import pytest

from isohypse.engine import InputError, fill, open_terrain, terrain_from_array, terrain_from_mesh, write
from support.awkward import awkward_terrain, rough_terrain
from support.flooding import Ground, on_samples, raster_of
from support.meshes import hilly_mesh
from support.reference import GridSurface
from support.results import Notes
from support.terrains import REAL_INTERVALS, ROOT, UTM, hills, read_raster, real_dem, write_raster

RULES = ["edge", "all", "lowest"]


def grid_terrain(seed):
    return (rough_terrain if seed % 4 == 3 else awkward_terrain)(2 * seed)


@pytest.mark.parametrize("seed", range(102))
def test_against_a_priority_flood(seed, shrink):
    shrink(block_side=1 + seed % 5)
    (terrain, surface), rule = grid_terrain(seed), RULES[seed // 5 % 3]
    filled, depths = map(raster_of, fill(terrain, outlets=rule, feedback=Notes()).with_companions())
    expected = on_samples(Ground(surface).filled(rule), surface.heights, max)
    np.testing.assert_array_equal(filled, expected)
    np.testing.assert_array_equal(depths, expected - surface.heights)


@pytest.mark.parametrize("seed", range(30))
def test_only_pits_of_less_prominence_are_filled(seed, shrink):
    shrink(block_side=2 + seed % 4)
    random = np.random.default_rng(seed)
    heights = np.where(random.random((12, 13)) < 0.03 * (seed % 3), np.nan, random.random((12, 13)))
    ground = Ground(GridSurface(heights, UTM))
    kept = [pit for pit, saddle in ground.pairs_at(-1) if saddle - ground.height[pit] >= 0.2]
    found = raster_of(fill(terrain_from_array(heights), max_depth=0.2, outlets="all"))
    np.testing.assert_array_equal(found, on_samples(ground.filled("all", kept), heights, max))


def test_a_pit_at_a_void_overflows_however_deep():
    heights = np.pad(np.pad([[np.nan]], 1, constant_values=1), 2, constant_values=9.0)
    assert np.nanmin(raster_of(fill(terrain_from_array(heights), max_depth=2))) == 9
    assert np.nanmin(raster_of(fill(terrain_from_array(heights), outlets="all"))) == 1


@pytest.mark.parametrize("dtype", ["uint8", "int16", "int32", "float32", "float64"])
def test_heights_that_are_not_filled_are_written_exactly(dtype, tmp_path):
    heights = hills().astype(dtype)
    with open_terrain(write_raster(tmp_path / "dem.tif", heights)) as terrain:
        write(fill(terrain), tmp_path / "filled.tif")
    filled = read_raster(tmp_path / "filled.tif")
    assert (filled > heights).any()
    assert np.isin(filled, heights).all()


@pytest.mark.parametrize("heights", [[[3, 1, 2]], [[3], [1], [2]], [[np.nan] * 2] * 2])
def test_a_dem_with_no_surface_is_copied(heights):
    found = raster_of(fill(terrain_from_array(heights), feedback=(notes := Notes())))
    np.testing.assert_array_equal(found, heights)
    assert "nothing to fill" in notes.warnings[0]


def test_a_tin_is_refused():
    with pytest.raises(InputError, match=r"no DEM.* dem "):
        fill(terrain_from_mesh(*hilly_mesh()))


@pytest.mark.parametrize("name", REAL_INTERVALS)
def test_real_dems_against_whitebox(name, tmp_path):
    program = ROOT / "build" / "whitebox" / "bin" / "whitebox_tools"
    if not program.exists():
        pytest.skip("make bench installs WhiteboxTools")
    with open_terrain(real_dem(name)) as terrain:
        heights = terrain.grid.samples.read(terrain.grid.window)
        filled = raster_of(fill(terrain, outlets="all"))
    write_raster(tmp_path / "dem.tif", np.nan_to_num(heights.astype("f4"), nan=-32768), nodata=-32768)
    arguments = ["-r=FillDepressionsWangAndLiu", f"--dem={tmp_path}/dem.tif", f"-o={tmp_path}/peer.tif"]
    subprocess.run([program, *arguments], check=True, capture_output=True)
    np.testing.assert_array_equal(np.nan_to_num(filled, nan=-32768), read_raster(tmp_path / "peer.tif"))
