import numpy as np
import pytest

from isohypse.engine import flood, lakes, terrain_from_array, watersheds
from support.drops import any_terrain
from support.flooding import raster_of
from support.results import Notes, shapes_of
from support.terrains import hills

OUTLETS = "edge", "all", "lowest", "edge"


def sizes(found):
    return np.reshape(sorted((own.elev, own.depth, round(own.area, 6), own.volume) for own in found), (-1, 4))


@pytest.mark.parametrize("seed", range(36))
def test_each_lake_keeps_or_passes_on_what_reaches_it(seed, small_blocks):
    (terrain, _), rain = any_terrain(seed), (3, 40, 300, 1500, 5000)[seed % 5]
    found = shapes_of(lakes, terrain, rain=rain, outlets="all")
    pits = [own for own in shapes_of(watersheds, terrain) if own.kind == "pit"]
    leaving = sum(own.overflow for own in found if own.spills_to is None)
    assert sum(own.volume for own in found) + leaving == pytest.approx(
        sum(own.area for own in pits) * rain / 1000, rel=1e-8
    )
    for lake in found:
        arriving = sum(own.overflow for own in found if own.spills_to == lake.id)
        assert lake.inflow == pytest.approx(lake.catchment * rain / 1000 + arriving, rel=1e-8)
        assert lake.inflow == pytest.approx(lake.volume + lake.overflow, rel=1e-8)
        assert (lake.shape.is_valid, lake.shape.area) == (True, pytest.approx(lake.area, rel=1e-3, abs=1e-4))
        (water,) = shapes_of(
            flood, terrain, points=[lake.shape.representative_point()], levels=[lake.elev], table=True
        )
        assert (water.area, water.volume) == pytest.approx((lake.area, lake.volume), rel=1e-7)
        route = [lake]
        while route[-1].spills_to:
            route.append(found[route[-1].spills_to - 1])
            assert (len(route) <= len(found), route[-1].elev <= route[-2].elev) == (True, True)


@pytest.mark.parametrize("seed", range(36))
def test_enough_rain_gives_the_full_lakes(seed, small_blocks):
    terrain = any_terrain(seed)[0]
    options = {"outlets": OUTLETS[seed % 4], "nested": seed % 5 < 2, "min_depth": seed % 7 // 5}
    wet, full = (shapes_of(lakes, terrain, **options, rain=rain) for rain in (1e15, None))
    assert sizes(wet) == pytest.approx(sizes(full), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize(
    ("rain", "levels"),
    [(0, []), (100, [False, False]), (500, [False, True]), (2000, [False]), (9000, [True])],
)
def test_two_bowls_fill_spill_and_merge(rain, levels):
    rows, columns = np.indices((7, 11))
    heights = abs(rows - 3) + np.minimum(2 * abs(columns - 3), 4 + abs(columns - 8)) + 0.0
    heights[[0, -1]] = heights[:, [0, -1]] = 12
    found = shapes_of(lakes, terrain_from_array(heights), rain=rain)
    assert [lake.overflow > 0 for lake in found] == levels
    assert rain == 9000 or sum(lake.volume for lake in found) == pytest.approx(60 * rain / 1000)


def test_the_depths_are_those_under_the_lakes(small_blocks):
    heights = hills(20, 24) + np.random.default_rng(0).normal(0, 3, (20, 24))
    heights[9, 9] = np.nan
    wet, full = (
        raster_of(
            lakes(terrain_from_array(heights), rain=rain, depth=True, feedback=Notes()).companions["depth"]
        )
        for rain in (1e9, None)
    )
    assert wet == pytest.approx(full, nan_ok=True)


@pytest.mark.parametrize(
    ("crs", "unit", "metres"),
    [
        (None, "metre", 1),
        ("EPSG:2229", "US survey foot", 1200 / 3937),
        ("EPSG:26911+6360", "US survey foot", 1200 / 3937),
        ("EPSG:2229+5703", "metre", 1),
    ],
)
def test_rain_is_converted_to_the_unit_of_heights(crs, unit, metres):
    bowl, notes = terrain_from_array([[9, 9, 9], [9, 0, 9], [9, 9, 9]], crs=crs), Notes()
    (lake,) = shapes_of(lakes, bowl, rain=50, feedback=notes)
    assert (lake.volume, f"in the unit {unit}," in notes.information[0]) == (
        pytest.approx(4 * 0.05 / metres),
        True,
    )
