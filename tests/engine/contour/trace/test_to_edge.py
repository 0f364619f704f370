"""With `to_edge`, a DEM's map reaches the outer edge of its cells."""

import subprocess

import numpy as np
import pytest
import shapely

from isohypse.engine import bands, contours, open_terrain, terrain_from_array, terrain_from_mesh
from support.awkward import LEVELS
from support.checks import assert_keep_apart, assert_valid
from support.meshes import hilly_mesh
from support.results import Notes, contours_of, plain, read_shapes, shapes_of
from support.terrains import TRANSFORMS, UTM, awkward_grid, hills, write_raster


def outline(shape, transform, inset=0):
    x, a, b, y, c, d = transform
    cells = shapely.box(inset, inset, shape[1] - inset, shape[0] - inset)
    return shapely.affinity.affine_transform(cells, [a, b, c, d, x, y])


@pytest.mark.parametrize("seed", range(24))
def test_bands_cover_the_raster_and_are_unchanged_within_the_centres(seed, shrink):
    shrink(block_side=2 + seed % 5)
    heights, transform = awkward_grid(seed), list(TRANSFORMS.values())[seed % len(TRANSFORMS)]
    heights = heights if seed % 3 == 0 else np.nan_to_num(heights)
    terrain, options = terrain_from_array(heights, transform=transform), {"diagonals": seed % 2 == 0}
    usual, wide = (shapes_of(bands, terrain, levels=LEVELS, to_edge=own, **options) for own in (False, True))
    assert_valid(wide)
    whole, inner = outline(heights.shape, transform), outline(heights.shape, transform, 0.5)
    if not np.isnan(heights).any():
        assert (
            shapely.union_all([band.shape for band in wide]).symmetric_difference(whole).area
            < 1e-7 * whole.area
        )
        assert sum(band.area for band in wide) == pytest.approx(whole.area)
    for low in {band.elev_min for band in usual}:
        one, other = (
            sum(band.shape.intersection(inner).area for band in own if band.elev_min == low)
            for own in (usual, wide)
        )
        assert one == pytest.approx(other, abs=1e-5 * whole.area)


@pytest.mark.parametrize("diagonals", [False, True])
def test_lines_end_where_those_of_gdal_contour_do(tmp_path, diagonals):
    path = write_raster(tmp_path / "dem.tif", heights := hills())
    subprocess.run(["gdal_contour", "-q", "-i", "10", path, tmp_path / "peer.gpkg"], check=True)
    margin = outline(heights.shape, UTM) - outline(heights.shape, UTM, 0.499)
    ours = shapes_of(contours, open_terrain(path), interval=10, to_edge=True, diagonals=diagonals)
    ours, theirs = (
        shapely.union_all([line.shape for line in own]) & margin
        for own in (ours, read_shapes(tmp_path / "peer.gpkg"))
    )
    assert ours.length > 50
    assert ours.hausdorff_distance(theirs) < 1e-4


def test_the_bands_of_two_tiles_share_their_edge_exactly():
    tiles = (terrain_from_array(hills(), transform=(x, 0.25, 0, 0.7, 0, -0.25)) for x in (0.3, 0.3 + 12.5))
    west, east = (
        shapely.total_bounds([band.shape for band in shapes_of(bands, own, interval=9, to_edge=True)])
        for own in tiles
    )
    assert west[2] == east[0]


def test_generalised_lines_reach_the_edge_too(shrink):
    shrink(block_side=13, most_crossings=5000)
    terrain, edge = terrain_from_array(hills(), transform=UTM), outline(hills().shape, UTM).exterior
    lines = contours_of(terrain, interval=5, to_edge=True, min_prominence=3, smooth=2, simplify=2)
    assert_keep_apart(lines)
    ends = shapely.points([line.points[end] for line in lines if not line.closed for end in (0, -1)])
    assert len(ends)
    assert shapely.distance(ends, edge).max() < 1e-9


def test_one_row_has_bands():
    found = shapes_of(bands, terrain_from_array([[0, 2, 4]]), levels=[1], to_edge=True)
    assert sorted(band.area for band in found) == [1, 2]


def test_a_global_dem_is_still_measured_on_the_globe():
    terrain = terrain_from_array(hills(181, 30), transform=(0, 1, 0, 90.5, 0, -1), crs="EPSG:4326")
    area = sum(band.area for band in shapes_of(bands, terrain, interval=20, to_edge=True))
    assert area == pytest.approx(510.07e12 / 12, rel=1e-3)


def test_a_tin_is_unchanged_and_warned_of():
    terrain, notes = terrain_from_mesh(*hilly_mesh()), Notes()
    assert plain(contours_of(terrain, to_edge=True, feedback=notes)) == plain(contours_of(terrain))
    assert "changes nothing" in notes.warnings[0]
