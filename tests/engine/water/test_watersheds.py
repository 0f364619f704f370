import numpy as np
import pytest
import shapely

from isohypse.engine import (
    assign,
    bands,
    flow,
    open_terrain,
    terrain_from_array,
    terrain_from_mesh,
    tin,
    tree,
    watersheds,
)
from support.awkward import awkward_terrain, rough_terrain, slit_mesh
from support.drops import Tracer, untied_terrain
from support.results import Notes, features, shapes_in, shapes_of, triangles_of
from support.sweeps import ids_of
from support.terrains import REAL_INTERVALS, REAL_TINS, hills, real_data


def ends_of(terrain, points, **options):
    rows = [(point.real, point.imag) for point in points]
    return features(flow(terrain, rows, ends_only=True, feedback=Notes(), **options))


def assert_cover(found, terrain):
    shapes = np.array([basin.shape for basin in found])
    ground = sum(shapely.area(batch.to_shapely()).sum() for batch in tin(terrain, feedback=Notes()))
    assert shapely.is_valid(shapes).all()
    assert shapely.area(shapes).sum() == pytest.approx(ground, rel=1e-8)
    return shapes, ground


@pytest.mark.parametrize("seed", range(24))
def test_drops_end_in_the_minimum_of_their_polygon_and_their_triangle(seed, shrink, in_bundles):
    shrink(block_side=5, block_triangles=40, chunk_rows=64)
    if seed % 4 > 1:
        in_bundles()
    terrain, surface = untied_terrain(seed)
    tracer, found = Tracer(surface), shapes_of(watersheds, terrain)
    basin_of = {row.id: row.basin for row in shapes_of(assign, terrain, table=True)}
    id_of, drops = ids_of(surface, triangles_of(terrain)), tracer.scatter(200)
    shapes = [basin.shape for basin in found]
    for (point, triangle), end in zip(drops, ends_of(terrain, [point for point, _ in drops]), strict=True):
        (*_, last), _, is_pit = tracer.path(point, triangle)
        (basin,) = np.compress(shapely.contains_xy(shapes, point.real, point.imag), found)
        assert basin.kind == ("pit" if is_pit else "outlet")
        assert complex(*end.points[0, :2]) == pytest.approx(last, abs=1e-5, rel=0)
        assert end.end == basin.id
        assert not is_pit or complex(basin.x, basin.y) == pytest.approx(last, abs=1e-7, rel=0)
        assert basin_of[id_of[triangle]] in (basin.id, None)


@pytest.mark.parametrize("seed", range(60))
def test_polygons_cover_ground_full_of_ties_and_agree_with_paths(seed, shrink, in_bundles):
    shrink(block_side=4, block_triangles=30, chunk_rows=32)
    if seed % 5 == 0:
        in_bundles()
    terrain, surface = (rough_terrain if seed % 6 < 2 else awkward_terrain)(seed)
    depth = seed // 2 % 3 * 1.5
    found = shapes_of(watersheds, terrain, min_depth=depth)
    if not surface.triangles:
        assert found == []
        return
    shapes, ground = assert_cover(found, terrain)
    assert shapely.union_all(shapes).area == pytest.approx(ground, rel=1e-7)
    assert [basin.area for basin in found] == pytest.approx(shapely.area(shapes), rel=1e-5, abs=1e-6 * ground)
    points = [point for point, _ in Tracer(surface).scatter(60)]
    for point, end in zip(points, ends_of(terrain, points, min_depth=depth), strict=True):
        assert shapely.contains_xy(shapes[end.end - 1], point.real, point.imag)

    for triangle in shapes_of(assign, terrain, min_depth=depth):
        shares = shapely.area(shapely.intersection(shapes, triangle.shape)) / triangle.shape.area
        assert triangle.border == (triangle.basin is None)
        if triangle.border:
            assert np.count_nonzero(shares > 1e-9) > 1
        else:
            assert shares[triangle.basin - 1] == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_slits_are_edges_like_any_other(seed):
    terrain = terrain_from_mesh(*slit_mesh(seed))
    assert_cover(shapes_of(watersheds, terrain), terrain)


def test_a_tilted_plane_is_one_watershed():
    rows, columns = np.indices((6, 9))
    (basin,) = shapes_of(watersheds, terrain_from_array(3 * columns + 4 * rows))
    assert (basin.kind, basin.x, basin.y, basin.elev, basin.spill, basin.spills_to) == (
        "outlet",
        0.5,
        5.5,
        0,
        None,
        None,
    )
    assert (basin.area, basin.surface) == pytest.approx((40, 40 * 26**0.5))


def test_a_level_edge_is_one_outlet():
    (basin,) = shapes_of(watersheds, terrain_from_array(np.indices((6, 9))[1]))
    assert basin.area == 40


def test_a_v_shaped_valley_is_one_watershed():
    rows, columns = np.indices((8, 9))
    (basin,) = shapes_of(watersheds, terrain_from_array(2 * abs(columns - 4) + rows))
    assert (basin.x, basin.y, basin.area) == (4.5, 7.5, 56)


def test_two_bowls_part_at_their_ridge_and_spill_over_it():
    rows, columns = np.indices((7, 11))
    heights = abs(rows - 3) + np.minimum(2 * abs(columns - 3), 2 + 2 * abs(columns - 8)) + 0.0
    heights[:, [0, -1]] += 5
    heights[[0, -1]] += 5
    terrain = terrain_from_array(heights)
    deep, shallow = shapes_of(watersheds, terrain)
    assert (deep.area, shallow.area) == pytest.approx((36, 24))
    assert (deep.spill, deep.spills_to, shallow.spill, shallow.spills_to) == (6, 2, 6, 1)
    assert len(shapes_of(watersheds, terrain, min_depth=4)) == 2
    (both,) = shapes_of(watersheds, terrain, min_depth=4.01)
    assert (both.elev, both.area, both.spill) == (0, pytest.approx(60), 8)


def test_a_flat_piece_is_one_watershed():
    heights = np.zeros((7, 12))
    heights[:, 5] = np.nan
    assert [basin.area for basin in shapes_of(watersheds, terrain_from_array(heights))] == [24, 30]


@pytest.mark.parametrize("seed", range(16))
def test_the_pits_that_stay_are_those_of_that_prominence(seed):
    terrain, _ = rough_terrain(seed)
    for depth in (0, 3, 8):
        pits = [
            basin.elev for basin in shapes_of(watersheds, terrain, min_depth=depth) if basin.kind == "pit"
        ]
        assert pits == [
            node.elev for node in shapes_of(tree, terrain, min_prominence=depth) if node.kind == "pit"
        ]


def test_minima_and_the_raster_have_the_ids_of_the_polygons():
    heights = hills(20, 24) + np.random.default_rng(1).normal(0, 3, (20, 24))
    heights[5, 7] = np.nan
    terrain = terrain_from_array(heights)
    layer = watersheds(terrain, raster=True, min_depth=1)
    found, (cells,) = shapes_in(layer), layer.companions["raster"]
    minima = shapes_in(assign(terrain, min_depth=1).companions["minima"])
    assert [(own.id, own.kind, own.x, own.y) for own in minima] == [
        (own.id, own.kind, own.x, own.y) for own in found
    ]
    for (row, column), label in np.ndenumerate(cells.columns["id"].reshape(heights.shape)):
        if np.isnan(heights[row, column]):
            assert label == 0
        else:
            assert found[label - 1].shape.distance(shapely.Point(column + 0.5, 19.5 - row)) < 1e-6


@pytest.mark.parametrize("seed", range(6))
def test_a_sample_on_the_edge_or_beside_a_void_has_the_id_of_a_polygon_that_touches_it(seed):
    random = np.random.default_rng(seed)
    heights = hills(60, 60, seed=seed) + random.normal(0, 0.5, (60, 60))
    heights[random.random(heights.shape) < 0.05] = np.nan
    layer = watersheds(terrain_from_array(heights), raster=True)
    shapes, (cells,) = np.array([own.shape for own in shapes_in(layer)]), layer.companions["raster"]
    labels = cells.columns["id"].reshape(heights.shape)
    row, column = np.nonzero(labels)
    assert (
        shapely.distance(shapes[labels[row, column] - 1], shapely.points(column + 0.5, 59.5 - row)).max()
        < 1e-6
    )


@pytest.mark.parametrize(
    "name",
    [
        *(
            pytest.param(f"dem/{name}", marks=[pytest.mark.slow] * name.endswith("hgt"))
            for name in REAL_INTERVALS
        ),
        *REAL_TINS,
    ],
)
def test_real_terrains(name):
    with open_terrain(real_data(name)) as terrain:
        found = shapes_of(watersheds, terrain)
        assert shapely.is_valid([basin.shape for basin in found]).all()
        ground = sum(band.area for band in shapes_of(bands, terrain, levels=[-1e6]))
    assert sum(basin.area for basin in found) == pytest.approx(ground, rel=1e-8)
