"""The catchments of lines and polygons that cross a river where it is void."""

import numpy as np
import pytest
import shapely

from isohypse.engine import catchment, flow, terrain_from_array
from isohypse.engine.water.catchments.voids import _are_beyond
from support.results import Notes, shapes_in, shapes_of


def valley(void, turns=0, dip=None):
    """A river runs down the middle of 31 x 31 samples, and the whole is turned by right angles."""
    rows, columns = np.indices((31, 31))
    heights = abs(columns - 15.0) - rows / 4
    heights[void] = np.nan
    if dip:
        heights[dip] = -9
    return terrain_from_array(np.rot90(heights, turns))


def turned(shape, turns):
    return shapely.affinity.rotate(shape, 90 * turns, (15.5, 15.5))


def above(terrain, shape, **options):
    found = shapes_of(catchment, terrain, points=[shape], min_depth="all", **options)
    return found[0].shape if found else shapely.Polygon()


SECTION = shapely.LineString([(9.2, 15.2), (22.3, 14.1)])


@pytest.mark.parametrize("dip", [None, (9, 15)], ids=["lowest at the way out", "lowest upstream"])
@pytest.mark.parametrize(("shape", "turns"), [(SECTION, 0), (SECTION.reverse(), 1), (SECTION.buffer(0.7), 2)])
def test_drops_reach_a_section_through_a_void_if_they_start_in_its_catchment(shape, turns, dip, shrink):
    shrink(block_side=7, chunk_rows=256)
    terrain, shape = valley(np.s_[10:22, 14:17], turns, dip), turned(shape, turns)
    drops = np.random.default_rng(turns).uniform(0.5, 30.5, (300, 2))
    paths = shapes_of(flow, terrain, points=drops, min_depth="all", feedback=Notes())
    polygon, starts = above(terrain, shape), drops[[path.point - 1 for path in paths]]
    assert polygon.is_valid
    assert polygon.area > 400
    differ = shapely.contains_xy(polygon, starts) != shapely.intersects([own.shape for own in paths], shape)
    assert differ.sum() <= 6  # of the drops that enter the void by the very edges that the shape crosses


def test_a_section_through_a_winding_void_catches_the_river_and_a_parcel_beside_it_does_not():
    rows, columns = np.indices((31, 31))
    beside = columns - np.rint(15 + 6 * np.sin(rows * np.pi / 30))
    is_void = (beside == 0) & (rows > 2) & (rows < 28)
    terrain = terrain_from_array(np.where(is_void, np.nan, 3 * abs(beside) - rows / 4))
    found = above(terrain, shapely.LineString([(18.2, 15.2), (25.2, 15.3)]))
    assert found.covers(shapely.box(1, 17, 16, 27) | shapely.box(23, 16, 30, 27))
    assert found.bounds[1] > 14
    assert above(terrain, shapely.box(15.2, 14.2, 20.9, 16.2)).area < 60


def test_a_line_that_ends_in_a_void_is_reported():
    terrain = valley(np.s_[10:22, 14:17])
    for end, count in ((15.4, 1), (22.3, 0)):
        line = shapely.LineString([(9.2, 15.2), (end, 15.3)])
        shapes_in(catchment(terrain, [line], min_depth="all", feedback=(notes := Notes())))
        assert sum("ends in a void" in own for own in notes.warnings) == count


def test_a_place_is_beyond_if_any_one_of_many_cuts_parts_it_from_the_way_out():
    random, places = np.random.default_rng(0), np.arange(24) / 2
    for count in list(range(5)) * 100:
        low, high = np.sort(random.integers(0, 48, (2, count)) / 4, axis=0)
        way_out = random.choice(places)
        expected = [
            any((one < place < other) != (one < way_out < other) for one, other in zip(low, high))
            for place in places
        ]
        assert _are_beyond(places, low, high, way_out).tolist() == expected
