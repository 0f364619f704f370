"""Pits and voids that overflow, and the choice of outlets."""

import math

import numpy as np
import pytest
import shapely

from isohypse.engine import catchment, fill, flow, open_terrain, terrain_from_array, tin, watersheds
from support.awkward import awkward_terrain, rough_terrain
from support.drops import drops_on, untied_terrain
from support.flooding import raster_of
from support.results import features, shapes_of, triangles_of
from support.terrains import hills, read_raster, real_data

TERRAINS = untied_terrain, rough_terrain, awkward_terrain


@pytest.mark.parametrize("seed", range(27))
def test_with_every_pit_overflowing_all_water_reaches_an_outlet(seed, small_blocks):
    (terrain, surface), outlets = TERRAINS[seed % 3](seed), ("all", "edge", "lowest")[(seed + seed // 3) % 3]
    options = {"min_depth": "all", "outlets": outlets}
    found = shapes_of(watersheds, terrain, **options)
    ground = shapely.union_all([own.shape for own in shapes_of(tin, terrain)])
    assert {basin.kind for basin in found} <= {"outlet"}
    assert sum(basin.area for basin in found) == pytest.approx(ground.area, rel=1e-8)
    assert all(basin.shape.is_valid for basin in found)
    pieces = shapely.get_parts(
        ground.buffer(-1e-6, join_style="mitre")
    )  # a void that touches the edge is not enclosed
    edge = (
        ground.boundary if outlets == "all" else shapely.multilinestrings(shapely.get_exterior_ring(pieces))
    )
    assert outlets != "lowest" or len(found) == len(pieces)
    points = drops_on(surface, 40) if found else []
    for point, path in zip(points, shapes_of(flow, terrain, points=points, **options), strict=True):
        assert edge.distance(shapely.get_point(path.shape, -1)) < 1e-4
        assert found[path.end - 1].shape.distance(shapely.Point(point)) == 0


@pytest.mark.parametrize("seed", range(12))
def test_a_path_stays_on_the_ground_and_never_climbs_above_its_lake(seed, small_blocks):
    heights = np.round(hills(14, 15, seed) + np.random.default_rng(seed).normal(0, 8, (14, 15)), seed % 2 * 9)
    terrain = terrain_from_array(heights)
    triangles = np.array(list(triangles_of(terrain).values()))
    tree, filled = shapely.STRtree(shapely.polygons(triangles)), raster_of(fill(terrain))
    rows, columns = np.indices(heights.shape)[:, 1:-1, 1:-1].reshape(2, -1)
    for path in features(flow(terrain, np.column_stack([columns + 0.5, 13.5 - rows]), min_depth="all")):
        assert path.points[:, 2].max() >= filled[rows[path.point - 1], columns[path.point - 1]] - 1e-5
        middles = (path.points[1:] + path.points[:-1]) / 2
        corners = triangles[tree.nearest(shapely.points(middles))]
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        assert np.abs(((middles - corners[:, 0]) * normals).sum(axis=1)).max() < 1e-6


def river_with_a_void():
    rows, columns = np.indices((40, 21))
    heights = abs(columns - 10) - rows / 2
    heights[20, 10] = np.nan
    return terrain_from_array(heights)


def test_a_void_in_a_river_is_crossed_when_every_pit_overflows(small_blocks):
    def area(**options):
        (found,) = shapes_of(catchment, river_with_a_void(), points=[(10.5, 5.5)], **options)
        return found.area

    whole = 20 * 34 - 50  # less the corners from which water passes below the point
    assert area(min_depth="all") == area(outlets="edge") == pytest.approx(whole, abs=4)
    assert area() == area(min_depth=math.inf, outlets="all") < whole / 2
    (path,) = features(flow(river_with_a_void(), [(10.5, 35)], min_depth="all"))
    assert (path.length, path.points[-1, :2].tolist()) == (pytest.approx(34.5), [10.5, 0.5])


def test_the_big_tujunga_has_its_catchment_even_with_a_void_in_the_river(tmp_path):
    with open_terrain(real_data("dem/bigtujunga.tif")) as terrain:
        heights, transform = read_raster(real_data("dem/bigtujunga.tif")).astype(float), terrain.grid.affine
    heights[tuple(int(own) for own in transform.to_grid(385988.66, 3795302.83))[::-1]] = np.nan
    terrain = terrain_from_array(heights, transform=tuple(transform))
    (found,) = shapes_of(catchment, terrain, points=[(381010, 3794640)], snap=100, min_depth="all")
    assert found.area == pytest.approx(290e6, rel=0.005)
