"""Sampling terrains on grids, against matplotlib's interpolation on the same triangles."""

import numpy as np
import pytest
import shapely
from matplotlib.tri import LinearTriInterpolator, Triangulation

from isohypse.engine import InputError, dem, open_terrain, terrain_from_array, terrain_from_mesh, tin, write
from support.flooding import raster_of
from support.meshes import SITE, awkward_mesh, hilly_mesh
from support.results import Notes
from support.terrains import UTM, awkward_grid, hills, read_raster, write_raster


def interpolated(vertices, faces, layout):
    row, column = np.indices(layout.shape) + 0.5
    (x, y), origin = layout.transform.to_map(column, row), vertices[0]
    mesh = Triangulation(*(vertices - origin).T[:2], faces)
    return LinearTriInterpolator(mesh, vertices[:, 2])(x - origin[0], y - origin[1]).filled(np.nan)


@pytest.mark.parametrize("size", [0.7, 3, 40])
def test_cells_have_the_heights_of_the_triangles(size, shrink):
    shrink(block_triangles=20, chunk_rows=50)
    vertices, faces = hilly_mesh(80)
    found = raster_of(layer := dem(terrain_from_mesh(vertices, faces), cell_size=size), is_whole=False)
    assert found == pytest.approx(interpolated(vertices, faces, layer.layout), abs=1e-6, nan_ok=True)
    assert round(layer.layout.transform.x / size, 6) % 1 == 0


@pytest.mark.parametrize("seed", range(12))
def test_centres_on_edges_and_vertices_are_not_lost(seed, shrink, tmp_path):
    shrink()
    vertices, faces = awkward_mesh(seed)
    mesh, side = terrain_from_mesh(vertices, faces), 2 * int(vertices[:, :2].max()) + 3
    grid = (-0.25, 0.5, 0, -0.25, 0, 0.5)
    like = write_raster(tmp_path / "like.tif", np.zeros((side, side)), transform=grid)
    found = raster_of(dem(mesh, like=like, feedback=Notes()), is_whole=False)
    ground = shapely.union_all(
        [shape for batch in tin(mesh, feedback=Notes()) for shape in batch.to_shapely()]
    )
    row, column = np.indices(found.shape) / 2
    assert np.array_equal(~np.isnan(found), shapely.intersects_xy(ground, column, row))


@pytest.mark.parametrize("seed", range(6))
def test_a_dem_on_its_own_grid_is_itself(seed, shrink, tmp_path):
    shrink()
    heights = awkward_grid(seed) / 3
    path = write_raster(tmp_path / "dem.tif", heights)
    for options in ({}, {"cell_size": UTM[1]}, {"like": path}):
        np.testing.assert_array_equal(
            raster_of(dem(open_terrain(path), **options, feedback=Notes())), heights
        )


@pytest.mark.parametrize(
    "grid", [UTM, (400_000.1, 0.8, 0.6, 3_800_000.3, 0.6, -0.8), (6, 1 / 3600, 0, 44, 0, -1 / 3600)]
)
def test_the_triangles_of_a_dem_give_it_back(grid, tmp_path):
    path = write_raster(tmp_path / "dem.tif", hills(), transform=grid)
    write(tin(open_terrain(path)), tmp_path / "mesh.ply")
    write(dem(open_terrain(tmp_path / "mesh.ply"), like=path), tmp_path / "out.tif")
    np.testing.assert_array_equal(read_raster(tmp_path / "out.tif"), read_raster(path))


def test_a_tin_gets_cells_that_suit_it_and_a_preview(tmp_path):
    layer = dem(terrain_from_mesh(*hilly_mesh(300)), feedback=Notes())
    write(layer, tmp_path / "out.asc", preview=tmp_path / "out.png")
    assert layer.layout.transform[:2] == (SITE[0], 5)
    assert read_raster(tmp_path / "out.asc").shape == (20, 20)


def test_grids_that_cannot_be_meant(tmp_path):
    terrain = terrain_from_array(hills(), transform=UTM, crs="EPSG:32611")
    other = write_raster(tmp_path / "other.tif", hills(), crs="EPSG:32612")
    for options, message in (
        ({"like": other}, "has the CRS"),
        ({"like": other, "cell_size": 1}, "not both"),
        ({"cell_size": 1e-5}, "Raise --cell-size"),
        ({"cell_size": 1e-320}, "Raise --cell-size"),
    ):
        with pytest.raises(InputError, match=message):
            dem(terrain, **options)
    with pytest.raises(InputError, match="is an input"):
        write(dem(terrain_from_array(hills()), like=other), other, overwrite=True)
    list(dem(terrain, cell_size=1e5, feedback=(notes := Notes())))
    assert "all nodata" in notes.warnings[0]
