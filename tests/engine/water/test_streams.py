from itertools import combinations

import numpy as np
import pytest
import shapely

from isohypse.engine import catchment, lakes, streams, terrain_from_array, tin
from support.drops import any_terrain, drops_on
from support.flooding import raster_of
from support.results import Notes, shapes_in, shapes_of
from support.terrains import hills


def network_on(seed, **options):
    terrain, surface = any_terrain(seed)
    area = np.mean([own.shape.area for own in shapes_of(tin, terrain)]) * (4 + seed % 5 * 3)
    points = drops_on(surface, 3) if seed % 2 else None
    layer = streams(terrain, points, min_area=area, basins=True, feedback=Notes(), **options)
    return terrain, *map(shapes_in, layer.with_companions())


def valley():
    rows, columns = np.indices((30, 13))
    return terrain_from_array(2 * abs(columns - 6) - rows)


@pytest.mark.parametrize("seed", range(36))
def test_reaches_make_a_forest_whose_areas_and_orders_add_up(seed, small_blocks):
    _, reaches, basins = network_on(
        seed, **[{}, {"min_depth": 1, "outlets": "all"}, {"outlets": "lowest"}, {}][seed % 4]
    )
    own_area = {basin.id: basin.area for basin in basins}
    assert [reach.id for reach in reaches] == [*range(1, len(reaches) + 1)]
    for reach in reaches:
        above = [own for own in reaches if own.next == reach.id]
        orders = sorted(own.strahler for own in above)
        assert reach.area == pytest.approx(own_area.get(reach.id, 0) + sum(own.area for own in above))
        assert reach.shreve == max(sum(own.shreve for own in above), 1)
        assert reach.strahler == max([*orders[-1:], *(own + 1 for own in orders[-2:-1]), 1])
        assert len(above) != 1 or above[0].point
        assert (reach.length, reach.drop) == pytest.approx(
            (reach.shape.length, reach.shape.coords[0][2] - reach.shape.coords[-1][2])
        )
        for own in above:
            assert (own.id > reach.id, own.shape.coords[-1]) == (True, reach.shape.coords[0])
            assert own.distance == pytest.approx(reach.distance + reach.length)
    shapes = [basin.shape for basin in basins]
    assert shapely.is_valid(shapes).all()
    assert shapely.area(shapes) == pytest.approx([*own_area.values()], rel=1e-5, abs=1e-5)
    assert shapely.union_all(shapes).area == pytest.approx(sum(own_area.values()), rel=1e-6)


@pytest.mark.parametrize("seed", range(36))
def test_a_reachs_area_is_the_catchment_just_above_its_lower_end(seed, small_blocks):
    terrain, reaches, _ = network_on(seed, outlets="all")
    ends = [reach.shape.interpolate(-1e-5 * min(reach.length, 1)).coords[0][:2] for reach in reaches]
    found = shapes_of(catchment, terrain, points=ends, snap=1e-7, min_depth="all", outlets="all")
    areas = {own.point: own.area for own in found}
    assert [areas.get(reach.id, 0) for reach in reaches] == pytest.approx(
        [reach.area for reach in reaches], rel=1e-3, abs=1e-4
    )


@pytest.mark.parametrize("seed", range(6))
def test_streams_climb_only_under_lakes_and_say_how_much_lies_there(seed, small_blocks):
    terrain = terrain_from_array(hills(16, 18, seed) + np.random.default_rng(seed).normal(0, 6, (16, 18)))
    water = shapely.union_all([lake.shape for lake in shapes_of(lakes, terrain)])
    reaches = shapes_of(streams, terrain, min_area=5)
    assert 0 < np.mean([reach.ponded for reach in reaches]) < 1
    for reach in reaches:
        points = np.array(reach.shape.coords)
        middles = (points[1:] + points[:-1]) / 2
        assert shapely.contains_xy(water, middles[np.diff(points[:, 2]) > 1e-9, :2]).all()
        samples = shapely.line_interpolate_point(reach.shape, np.arange(0.5, 200) / 200, normalized=True)
        assert reach.ponded == pytest.approx(shapely.contains(water, samples).mean(), abs=0.02)


@pytest.mark.parametrize("seed", [*range(12), 70])
def test_no_stream_runs_back_along_another_in_any_blocks(seed, request):
    heights = np.random.default_rng(seed).random((7, 7)) * 4 + np.arange(7)[:, None] * 0.3
    whole = shapes_of(streams, terrain_from_array(heights), min_area=1)
    request.getfixturevalue("small_blocks")
    reaches = shapes_of(streams, terrain_from_array(heights), min_area=1)
    assert sorted(own.area for own in reaches) == pytest.approx(sorted(own.area for own in whole))
    for one, other in combinations([own.shape for own in reaches], 2):
        assert one.intersection(other.buffer(1e-9)).length < 1e-5
    ends = [reach.shape.interpolate(-1e-6).coords[0][:2] for reach in reaches]
    found = shapes_of(catchment, terrain_from_array(heights), points=ends, snap=1e-8, min_depth="all")
    assert [own.area for own in found] == pytest.approx([own.area for own in reaches], rel=1e-4)


def test_a_point_ends_a_reach_and_gets_its_own_sub_basin():
    layer = streams(
        valley(), [(7, 10), (7, 10), (12, 20)], snap=2, min_area=20, basins=True, feedback=(notes := Notes())
    )
    (lower, upper), (below, above) = map(shapes_in, layer.with_companions())
    assert (upper.point, upper.shape.coords[-1][:2], lower.point, upper.next) == (1, (6.5, 10), None, 1)
    # Water crosses each side at a slope of 1 in 2, so a corner of the rectangle above the point misses it.
    assert (above.area, below.total_area) == pytest.approx((12 * 19.5 - 18, 12 * 29 - 18))
    assert (above.elev_min, above.elev_max, above.slope) == pytest.approx(
        (-19.5, 12, np.degrees(np.arctan(5**0.5)))
    )
    assert "1 is not within 2 of a stream" in notes.warnings[0]
    assert "1 is at the same place" in notes.warnings[0]


def test_a_river_crosses_a_void(small_blocks):
    rows, columns = np.indices((40, 21))
    heights = abs(columns - 10) - rows / 2
    heights[19:22, 9:12] = np.nan
    (river,) = shapes_of(streams, terrain_from_array(heights), min_area=60)
    assert (river.shape.coords[-1][:2], river.area) == ((10.5, 0.5), pytest.approx(20 * 39 - 50 - 14))


def test_a_threshold_is_chosen_and_a_plane_has_no_stream():
    assert shapes_of(streams, terrain_from_array(hills()), feedback=(notes := Notes()))
    assert notes.information == ["Streams begin at an area of 50. Choose another with --min-area."]
    assert not shapes_of(streams, terrain_from_array(np.indices((200, 9))[0]), feedback=notes)
    assert "has no stream" in notes.warnings[0]


@pytest.mark.parametrize("seed", range(6))
def test_accumulation_reaches_the_edge_whole_in_any_blocks(seed, request):
    def accumulation():
        return raster_of(
            streams(terrain_from_array(heights), accumulation=True, feedback=Notes()).companions[
                "accumulation"
            ]
        )

    heights = hills(16, 18, seed) + np.random.default_rng(seed).normal(0, 6, (16, 18))
    heights[[0, -1]] += 500
    heights[:, [0, -1]] += 500
    heights[0, 7] = -500
    whole = accumulation()
    request.getfixturevalue("small_blocks")
    assert accumulation() == pytest.approx(whole, rel=1e-5)
    assert whole[[0, -1]].sum() + whole[1:-1, [0, -1]].sum() == pytest.approx(15 * 17, rel=1e-5)
    assert whole.argmax() == 7
