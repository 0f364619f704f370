"""Lakes, against a flood along edges, triangles clipped one at a time, and closed forms."""

import math

import numpy as np
import pytest
import shapely

from isohypse.engine import (
    InputError,
    Resources,
    fill,
    lakes,
    open_terrain,
    terrain_from_array,
    terrain_from_mesh,
)
from support.awkward import awkward_terrain, rough_terrain, slit_mesh
from support.flooding import Ground, assert_covers, raster_of
from support.results import Notes, shapes_of
from support.terrains import hills, real_dem


def matched(found, expected):
    """Pair each lake with the expected one of its level whose parts it holds."""
    assert len(found) == len(expected)
    for lake in expected:
        inside = max(lake.parts, key=shapely.area).centroid
        (own,) = (own for own in found if own.elev == lake.elev and own.shape.contains(inside))
        lake.id = own.id
        yield own, lake


@pytest.mark.parametrize("seed", range(200))
def test_against_a_priority_flood(seed, shrink):
    shrink(block_side=1 + seed % 7, block_triangles=3 + seed % 40)
    terrain, surface = rough_terrain(seed // 3) if seed % 3 == 2 else awkward_terrain(seed)
    rule, nested, ground = ["edge", "edge", "all", "lowest", "edge"][seed % 5], seed % 8 > 2, Ground(surface)
    if rule == "lowest" and len({at[0] for at in ground.real}) < len(ground.real):
        rule = "edge"  # as the lowest point could be either fan of a pinch
    found = shapes_of(lakes, terrain, outlets=rule, nested=nested)
    assert [lake.id for lake in found] == list(range(1, len(found) + 1))
    for own, expected in matched(found, ground.lakes(rule, nested=nested)):
        assert_covers(own, expected)
        assert own.parent == (expected.parent and expected.parent.id)
        spills = [at for at in ground.real if math.dist(ground.xy(at), (own.x, own.y)) < 1e-9]
        assert own.elev in [ground.height[at] for at in spills]
        if not expected.parent:
            assert_is_a_way_out(spills, expected, ground, rule)


def assert_is_a_way_out(spills, lake, ground, rule):
    """It is on the shore, and water gets from it to an outlet without crossing the lake."""
    voids = {at for wet in lake.vertices for at in ground.neighbours[wet] if isinstance(at, int)} - {
        *ground.outer
    }
    shore = {at for wet in (*lake.vertices, *voids) for at in ground.neighbours[wet]}
    heights = dict(ground.height)
    ground.height.update(dict.fromkeys(lake.vertices, math.inf))
    filled, ground.height = ground.filled(rule), heights
    assert any(at in shore and filled[at] == lake.elev for at in spills)


@pytest.mark.parametrize("seed", range(24))
def test_filters_leave_out_lakes_and_change_none(seed, shrink):
    shrink(block_side=2 + seed % 5, block_triangles=30)
    terrain, nested = rough_terrain(seed + 2)[0], seed % 4 > 1
    name = ["depth", "area", "volume"][seed % 3]
    whole = shapes_of(lakes, terrain, nested=nested)
    least = sorted([0, *(getattr(lake, name) for lake in whole)])[(len(whole) + 1) // 2] * 0.999
    expected = [lake for lake in whole if getattr(lake, name) >= least]
    number = {None: None} | {lake.id: at for at, lake in enumerate(expected, 1)}
    options = {"nested": nested, f"min_{name}": least}
    for table in (False, True):
        found = shapes_of(lakes, terrain, table=table, **options)
        assert [(own.id, own.parent, own.x, own.y) for own in found] == [
            (number[own.id], number[own.parent], own.x, own.y) for own in expected
        ]
        assert [own.volume for own in found] == pytest.approx([own.volume for own in expected])
        assert table or all(own.shape.equals(other.shape) for own, other in zip(found, expected))
    if terrain.grid:
        depths = raster_of(lakes(terrain, depth=True, **options).companions["depth"])
        rows, columns = np.indices(depths.shape)
        kept = shapely.union_all([lake.shape for lake in expected])
        is_under = shapely.intersects_xy(kept, *terrain.grid.centres(columns, rows))
        np.testing.assert_array_equal(depths, raster_of(fill(terrain).companions["depth"]) * is_under)


def cone(x, y, slope=1):
    rows, columns = np.indices((81, 121))
    return slope * np.maximum(abs(columns - x), abs(rows - y))


def test_a_bowl_with_an_island_has_a_hole():
    """The sides of these square cones are planes, so the triangles are exact. One of radius r covers 4r²."""
    heights = np.minimum(np.maximum(cone(60, 40), 40 - cone(60, 40, 3)), 30)
    (lake,) = shapes_of(lakes, terrain_from_array(heights), min_volume=1000)
    island, (shape,) = 10 / 3, lake.shape.geoms
    assert (lake.elev, lake.depth, len(shape.interiors)) == (30, 20, 1)
    assert lake.area == pytest.approx(4 * 30**2 - 4 * island**2, rel=5e-3)
    # The integral of the wet area, 4z² - 4((40 - z) / 3)², from the floor at 10 up to 30.
    assert lake.volume == pytest.approx(4 / 3 * (30**3 - 10**3) * (1 - 1 / 9), rel=5e-3)


def test_a_cone():
    angles = np.linspace(0, 2 * np.pi, 60, endpoint=False)
    vertices = [(0, 0, 2), *zip(10 * np.cos(angles), 10 * np.sin(angles), [7] * 60)]
    (lake,) = shapes_of(
        lakes, terrain_from_mesh(vertices, [(0, 1 + at, 1 + (at + 1) % 60) for at in range(60)])
    )
    area = 30 * 10**2 * math.sin(2 * math.pi / 60)
    assert (lake.elev, lake.depth, lake.area, lake.volume) == pytest.approx((7, 5, area, area * 5 / 3))


def test_two_bowls_merge(shrink):
    shrink(block_side=16)
    heights = np.minimum(np.minimum(cone(50, 40), cone(70, 40) + 4), 30)
    merged, *bowls = shapes_of(lakes, terrain_from_array(heights), nested=True)
    assert (merged.parent, merged.elev, merged.depth) == (None, 30, 30)
    for bowl, depth in zip(sorted(bowls, key=lambda own: own.depth), (8, 12)):
        assert (bowl.parent, bowl.elev, bowl.depth, bowl.x) == (1, 12, depth, 62.5)
        assert (bowl.area, bowl.volume) == pytest.approx((4 * depth**2, 4 / 3 * depth**3), rel=1e-2)


@pytest.mark.parametrize("seed", range(20))
def test_slits_give_valid_polygons(seed, shrink):
    shrink(block_triangles=9)
    found = shapes_of(lakes, terrain_from_mesh(*slit_mesh(seed)), nested=True)
    assert all(lake.shape.is_valid for lake in found)
    assert [lake.shape.area for lake in found] == pytest.approx([lake.area for lake in found], abs=1e-3)


def test_a_huge_lake_is_cut_into_parts_that_keep_its_row(limit):
    limit(feature_vertices=60, batch_vertices=60)
    found = shapes_of(lakes, terrain_from_array(np.minimum(cone(60, 40), 30.5)))
    assert len(found) > 4
    assert len({(own.id, own.area, own.volume) for own in found}) == 1
    assert sum(own.shape.area for own in found) == pytest.approx(found[0].area)


def test_the_budget_and_the_threads_change_nothing(shrink):
    shrink(block_side=9)
    heights = np.round(hills(60, 60) / 3)
    one, other = (
        shapes_of(lakes, terrain_from_array(heights), nested=True, resources=resources)
        for resources in (Resources(memory="64M", threads=1), Resources(threads=3))
    )
    assert one == other
    assert len(one) > 5


def test_measures_are_in_metres_on_a_geographic_crs():
    terrain = terrain_from_array(
        np.minimum(cone(60, 40), 30), transform=(5, 1e-4, 0, 60.004, 0, -1e-4), crs="EPSG:4326"
    )
    (lake,) = shapes_of(lakes, terrain)
    assert lake.area == pytest.approx(4 * 30**2 * 11.141 * 5.580, rel=2e-3)


def test_no_lakes_and_bad_options():
    slope = terrain_from_array(cone(0, 0))
    assert not shapes_of(lakes, slope, feedback=(notes := Notes()))
    assert notes.warnings == [
        "The array has no lakes: all its ground drains to an outlet. The layer is empty."
    ]
    with pytest.raises(InputError, match="one of all, edge, lowest, not 'sea'"):
        lakes(slope, outlets="sea")


def test_the_largest_lake_of_the_prairie():
    with open_terrain(real_dem("prairie.tif")) as terrain:
        found = shapes_of(lakes, terrain)
    lake = max(found, key=lambda own: own.volume)
    assert (round(lake.volume), round(lake.area), round(lake.elev, 2)) == (450_043, 71_881, 395.12)
    assert all(own.shape.is_valid for own in found)
