"""Floods, against a priority flood from each source."""

import numpy as np
import pytest
import shapely

from isohypse.engine import InputError, flood, lakes, terrain_from_array, write
from support.awkward import awkward_terrain, rough_terrain
from support.flooding import Ground, assert_covers, on_samples, raster_of
from support.integrals import _corners
from support.meshes import write_layer
from support.results import Notes, shapes_in, shapes_of
from support.terrains import hills

LEVELS = [0.5, 1, 2, 2.5, 4, 5, 9, 15, 22.5, 100]


def entries_of(source, ground):
    """For each triangle that a shape meets: the lowest ground that they share, and its lowest corner."""
    for triangle in ground.surface.triangles:
        corners = _corners(ground.surface, triangle)
        if len(shared := shapely.get_coordinates(shapely.Polygon(corners[:, :2]).intersection(source))):
            plane = np.linalg.solve(np.column_stack([corners[:, :2], np.ones(3)]), corners[:, 2])
            yield (
                round(min(shared @ plane[:2] + plane[2]), 9),
                min(ground.triangles[triangle], key=ground.height.get),
            )


def some_sources(ground, seed):
    random = np.random.default_rng(seed)
    xy = np.array([ground.xy(at) for at in ground.real] or [(0, 0)])
    a, b, c, d, e = random.uniform(xy.min(axis=0) - 0.5, xy.max(axis=0) + 0.5, (5, 2))
    ring = (
        shapely.Point(d).buffer(np.ptp(xy) / 3 + 1, 2).difference(shapely.Point(d).buffer(np.ptp(xy) / 9, 1))
    )
    return [
        shapely.Point(a),
        shapely.LineString([b, c]),
        ring,
        shapely.MultiPoint([b, e]),
        None,
        shapely.Point(xy[0]),
    ]


@pytest.mark.parametrize("seed", [*range(70), 78])
def test_against_a_priority_flood(seed, shrink):
    shrink(block_side=2 + seed % 5, block_triangles=8 + seed % 30, chunk_rows=200)
    terrain, surface = rough_terrain(seed // 3) if seed % 3 == 2 else awkward_terrain(seed)
    ground, is_sea = Ground(surface), seed % 5 < 2
    sources = None if is_sea else some_sources(ground, seed)
    entries = (
        [[(ground.height[at], at) for at in ground.outlets("edge")]]
        if is_sea
        else [list(entries_of(own, ground)) for own in sources]
    )
    onsets = [ground.flooded(own, crosses_voids=False) for own in entries]
    expected = [
        (source, ground.water(wet, level))
        for source, onset in enumerate(onsets, 1)
        for level in LEVELS
        if (wet := {at for at, reached in onset.items() if reached < level})
    ]
    has_rasters = terrain.grid is not None
    layer = flood(
        terrain, sources, sea=is_sea, levels=LEVELS, depth=has_rasters, onset=has_rasters, feedback=Notes()
    )
    found = shapes_in(layer)
    assert [(own.source, own.elev, own.open) for own in found] == [
        (at, own.elev, own.open) for at, own in expected
    ]
    for own, (_, water) in zip(found, expected):
        assert_covers(own, water)
    if has_rasters:
        onset = np.full(surface.heights.shape, np.nan)
        for own in onsets:
            onset = on_samples(own, onset, np.fmin)
        np.testing.assert_allclose(raster_of(layer.companions["onset"]), onset, atol=1e-6)
        depth = np.where(onset < 100, 100 - surface.heights, 0 * surface.heights)
        np.testing.assert_array_equal(raster_of(layer.companions["depth"]), depth)


def test_a_flood_grows_with_its_level_and_a_table_has_the_same_rows(shrink):
    shrink(block_side=11, chunk_rows=200)
    terrain = terrain_from_array(hills())
    found, rows = (
        shapes_of(flood, terrain, points=[(20, 20)], interval=2, table=table) for table in (False, True)
    )
    assert len(found) > 10
    assert all(
        low.volume < high.volume and high.shape.covers(low.shape) for low, high in zip(found, found[1:])
    )
    assert [{**vars(own), "shape": None} for own in found] == list(map(vars, rows))


def test_a_full_flood_is_the_lake(shrink):
    shrink(block_side=7, chunk_rows=200)
    terrain = terrain_from_array(hills())
    expected = shapes_of(lakes, terrain)
    points = [*(lake.shape.representative_point() for lake in expected), shapely.Point(0.5, 0.5)]
    found = shapes_of(flood, terrain, points=points, full=True, feedback=(notes := Notes()))
    assert [(own.elev, own.volume) for own in found] == [
        pytest.approx((own.elev, own.volume)) for own in expected
    ]
    assert len(found) > 3
    assert "1 is in no depression" in notes.warnings[0]
    curve = shapes_of(flood, terrain, points=points[:1], full=True, interval=0.01, table=True)
    assert curve[-1].elev == expected[0].elev > curve[-2].elev
    assert not curve[-1].open


def test_a_later_flood_reads_only_the_blocks_that_it_reaches(shrink, tmp_path):
    shrink(block_side=5, chunk_rows=200)
    terrain = terrain_from_array(hills())
    lake = min(shapes_of(lakes, terrain), key=lambda own: own.area)
    layer = flood(terrain, [lake.shape.representative_point()], levels=[lake.elev])
    first, second = (write(layer, tmp_path / "flood.gpkg", overwrite=True) for _ in range(2))
    assert first.vertices == second.vertices
    assert second.blocks_read <= 8 < 80 <= first.blocks_read


def test_levels_may_be_above_all_the_ground():
    flat = terrain_from_array(np.zeros((3, 3)))
    assert [own.volume for own in shapes_of(flood, flat, sea=True, levels=[0, 2])] == [8]
    assert [own.elev for own in shapes_of(flood, flat, sea=True, interval=1, max_level=3)] == [1, 2, 3]


def test_relative_levels_count_from_each_sources_ground():
    slope = terrain_from_array(np.tile(np.arange(10.0, 20), (3, 1)))
    found = shapes_of(flood, slope, points=[(1, 1), (4.5, 1), (99, 1)], levels=[0, 2], relative=True)
    assert [(own.source, own.elev) for own in found] == [(1, 12.5), (2, 16)]


def test_sources_come_from_a_file_in_any_crs(tmp_path):
    terrain = terrain_from_array(hills(), transform=(500_000, 10, 0, 400, 0, -10), crs="EPSG:32611")
    shapes = [
        "POINT (-116.998 0.002)",
        "POINT EMPTY",
        "LINESTRING (-117.1 0.001, -116.9 0.001)",
        "POINT (0 0)",
    ]
    path = write_layer(tmp_path / "sources.gpkg", shapes, crs="EPSG:4326", is_mixed=True)
    found = shapes_of(flood, terrain, points=path, levels=[200], feedback=(notes := Notes()))
    assert [own.source for own in found] == [1, 3]
    assert notes.warnings == [
        "Of 4 sources, 2 got no flood on The array: 2 are outside the terrain or in a void."
    ]


def test_a_source_on_dry_ground_is_told_its_height():
    assert not shapes_of(
        flood,
        terrain_from_array(np.full((3, 3), 7)),
        points=[(1, 1)],
        levels=[7],
        feedback=(notes := Notes()),
    )
    assert "on ground at 7 or more" in notes.warnings[0]


@pytest.mark.parametrize("options", [{}, {"sea": True, "points": [(1, 1)]}, {"sea": True, "full": True}])
def test_there_must_be_one_kind_of_source(options):
    with pytest.raises(InputError, match="sea"):
        flood(terrain_from_array(hills()), **options)
