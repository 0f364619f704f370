"""Catchments of lines and polygons, snapping by area, statistics, and the warning of ground held back."""

import numpy as np
import pytest
import shapely

from isohypse.engine import catchment, flow, open_terrain, streams, terrain_from_array, tin
from support.drops import any_terrain, drops_on
from support.results import Notes, shapes_in, shapes_of
from support.terrains import hills, real_data


def plane(degrees):
    rows, columns, turn = *np.indices((41, 41)), np.exp(1j * np.radians(degrees))
    return terrain_from_array(-((columns - 1j * rows) / turn).real / 10), turn


def sampled(terrain, shape, count=250):
    """Heights and slopes on a fine grid of points within a shape."""
    corners = np.array([own.shape.exterior.coords[:3] for own in shapes_of(tin, terrain)])
    x, y = np.meshgrid(*(np.linspace(*shape.bounds[axis::2], count) + 1e-5 for axis in (0, 1)))
    points = np.column_stack([x.ravel(), y.ravel()])[shapely.contains_xy(shape, x, y).ravel()]
    corners = corners[shapely.STRtree(shapely.polygons(corners)).nearest(shapely.points(points))]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    gradients = -normals[:, :2] / normals[:, 2:]
    return corners[:, 0, 2] + ((points - corners[:, 0, :2]) * gradients).sum(axis=1), np.degrees(
        np.arctan(np.hypot(*gradients.T))
    )


@pytest.mark.parametrize("degrees", [0, 7, 30, 45, 90, 133, 200, 315])
@pytest.mark.parametrize("ends", [(-3j, 3j), (1 - 4.3j, -2 + 2.1j), (-5, 5 + 1j)])
def test_a_line_across_a_plane_catches_exactly_its_strip(degrees, ends, limit):
    limit(grid_block_side=10, drainage_block_side=10)
    terrain, turn = plane(degrees)
    corners = 20.5 + 20.5j + np.array([*ends, ends[1] - 99, ends[0] - 99]) * turn
    corners = np.column_stack([corners.real, corners.imag])
    strip = shapely.Polygon(corners) & shapely.box(0.5, 0.5, 40.5, 40.5)
    (found,) = shapes_of(catchment, terrain, points=[shapely.LineString(corners[:2])], stats=True)
    assert (found.area, found.x, found.open, found.shape.is_valid) == (
        pytest.approx(strip.area, rel=1e-7),
        None,
        1,
        True,
    )
    assert shapely.hausdorff_distance(found.shape, strip) < 1e-5
    line, inner = shapely.LineString(corners[:2]), np.indices((39, 39)).reshape(2, -1).T + 1.5
    paths = shapely.linestrings(np.stack([inner, inner + 99 * np.array([turn.real, turn.imag])], axis=1))
    met = shapely.intersection(paths, line.buffer(1e-8))
    assert found.longest == pytest.approx(np.nanmax(shapely.distance(shapely.points(inner), met)), abs=1e-5)


def random_shapes(surface, seed):
    points = np.array(drops_on(surface, 12, seed))
    vertices = [surface.xy(*corner) for corner in surface.triangles[len(surface.triangles) // 2]]
    hull = shapely.MultiPoint(points[6:11]).convex_hull
    return [
        shapely.LineString(points[:2]),
        shapely.LineString(points[2:7]),
        hull - hull.centroid.buffer(hull.area**0.5 / 5, 2),
        shapely.LineString(vertices),
        shapely.box(*points[11], *(points[11] + 1e4)),
    ]


@pytest.mark.parametrize("seed", range(36))
def test_drops_reach_a_shape_if_and_only_if_they_start_in_its_catchment(seed, small_blocks):
    terrain, surface = any_terrain(seed)
    options = {"min_depth": ("all", 0, 0, 2)[seed % 4], "outlets": "all"}
    shapes, drops = random_shapes(surface, seed), drops_on(surface, 300, 99)
    buffer = (seed % 5 == 0) * shapes[3].length / 7
    paths = [path.shape for path in shapes_of(flow, terrain, points=drops, **options)]
    found = {
        own.point - 1: own for own in shapes_of(catchment, terrain, points=shapes, buffer=buffer, **options)
    }
    for number, shape in enumerate(shapes):
        polygon = found[number].shape if number in found else shapely.Polygon()
        assert polygon.is_valid
        assert polygon.area == pytest.approx(found[number].area if number in found else 0, rel=1e-5, abs=1e-5)
        gaps = shapely.distance(paths, shape) - buffer
        is_clear = np.abs(gaps) > 1e-4 * buffer if buffer else np.ones(len(gaps), bool)
        assert (shapely.contains_xy(polygon, drops) == (gaps < 1e-8))[is_clear].all(), number


def test_a_buffer_or_a_line_takes_both_banks_of_a_level_bed():
    with open_terrain(real_data("../inputs/wide_bed.tif")) as terrain:
        (buffered,) = shapes_of(catchment, terrain, points=[(10.5, 5.5)], buffer=5)
        (crossed,) = shapes_of(catchment, terrain, points=[shapely.LineString([(0, 5.5), (21, 5.5)])])
    assert min(buffered.area, crossed.area) >= 700


def test_a_larger_radius_never_gives_a_smaller_catchment():
    with open_terrain(real_data("../inputs/valley.tif")) as terrain:
        areas = [
            shapes_of(catchment, terrain, points=[(14.5, 15.5)], snap=own)[0].area for own in (4.5, 5, 5.5)
        ]
    assert areas == sorted(areas)
    assert areas[1] == pytest.approx(550, rel=0.05)


@pytest.mark.parametrize("seed", range(9))
def test_statistics_are_those_of_the_ground_in_the_polygon(seed, small_blocks):
    terrain, surface = any_terrain(3 * seed + seed % 2)
    places = [*shapely.points(drops_on(surface, 3, 1)), random_shapes(surface, seed)[0]]
    edge = np.abs(np.diff([surface.xy(*corner) for corner in surface.triangles[0]], axis=0)).max()
    found = shapes_of(catchment, terrain, points=places, snap=edge, min_depth=seed % 3, stats=True)
    ground = shapely.union_all([own.shape for own in shapes_of(tin, terrain)])
    vertices = np.unique(shapely.get_coordinates([own.shape for own in shapes_of(tin, terrain)]), axis=0)
    paths = [own.shape for own in shapes_of(flow, terrain, points=vertices, min_depth=seed % 3)]
    assert found
    for own in found:
        heights, slopes = sampled(terrain, own.shape)
        span = own.elev_max - own.elev_min
        assert own.elev_min - 1e-6 <= heights.min() <= heights.max() <= own.elev_max + 1e-6
        assert (np.ptp(heights), heights.mean()) == (
            pytest.approx(span, rel=0.2),
            pytest.approx(own.elev_mean, abs=span / 100),
        )
        assert own.slope == pytest.approx(slopes.mean(), rel=0.02)
        assert own.open == (own.shape.boundary.intersection(ground.boundary.buffer(1e-7)).length > 1e-3)
        if own.x is not None and not seed % 3:
            outlet = shapely.Point(own.x, own.y)
            assert own.moved == pytest.approx(outlet.distance(places[own.point - 1]))
            assert own.longest == pytest.approx(
                max(
                    [path.project(outlet) for path in paths if path.distance(outlet) < 1e-7],
                    default=own.longest,
                )
            )


@pytest.mark.parametrize("seed", range(6))
def test_snapping_by_area_takes_the_nearest_stream_that_is_large_enough(seed, small_blocks):
    terrain = terrain_from_array(hills(20, 24, seed) + np.random.default_rng(seed).normal(0, 1, (20, 24)))
    points, options = np.random.default_rng(seed).uniform(3, 17, (8, 2)), {"min_depth": "all"}
    found = shapes_of(catchment, terrain, points=points, snap_area=25, stats=True, **options)
    assert len(found) == len(points)
    for own in found:
        nearer = shapes_of(
            catchment, terrain, points=points[own.point - 1], snap=max(own.moved - 1.5, 0), **options
        )
        assert own.area >= 25 > max([other.area for other in nearer], default=0)
    limited = shapes_of(catchment, terrain, points=points, snap_area=25, snap=2, **options)
    assert [own.point for own in limited] == [own.point for own in found if own.moved <= 2]


def test_ground_that_a_pit_holds_back_is_reported():
    rows, columns = np.indices((30, 13))
    heights = 2.0 * abs(columns - 6) - rows
    heights[12, 6] -= 5
    terrain, notes, point = terrain_from_array(heights), Notes(), [(6.5, 5)]
    (short,), (whole,) = (
        shapes_in(catchment(terrain, point, min_depth=depth, stats=True, feedback=notes))
        for depth in (0, "all")
    )
    assert (short.area + short.held, whole.held) == (pytest.approx(whole.area), 0)
    (warning,) = notes.warnings
    assert f"hold back {short.held:.3g} from" in warning
    assert warning.endswith("give --min-depth all.")


@pytest.mark.parametrize(
    ("job", "options"), [(catchment, {"snap_area": 0, "min_depth": "all"}), (streams, {})]
)
def test_a_point_far_off_the_terrain_is_not_snapped_to_it(job, options):
    found = shapes_of(
        job,
        terrain_from_array(hills()),
        points=[(25, 900), (50.2, 20)],
        **options,
        feedback=(notes := Notes()),
    )
    assert {own.point for own in found} - {None} == {2}
    assert notes.warnings[0].endswith("1 is outside the terrain.")
    assert notes.information[-1].startswith("The furthest that a point moved")


@pytest.mark.parametrize("seed", range(6))
def test_ground_held_back_is_reported_wherever_a_point_snaps(seed):
    terrain = terrain_from_array(hills(20, 24, seed) + np.random.default_rng(seed).normal(0, 4, (20, 24)))
    points = np.random.default_rng(seed).uniform(2, 18, (20, 2))
    found = shapes_of(catchment, terrain, points=points, snap_area=6, stats=True)
    whole = shapes_of(catchment, terrain, points=[(own.x, own.y) for own in found], min_depth="all")
    assert all(
        found[own.point - 1].area + found[own.point - 1].held >= own.area * (1 - 1e-5) for own in whole
    )
    assert any(own.held for own in found)


@pytest.mark.parametrize("buffer", [0, 1.5])
def test_the_longest_path_has_nothing_of_the_pits_downstream(buffer):
    rows, columns = np.indices((30, 9))
    heights = abs(columns - 4.2) - rows / 2 - 2.0 * ((rows > 14) & (rows % 3 == 0) & (columns == 4))
    line = [shapely.LineString([(2.2, 22.2), (6.7, 22.4)])]
    kept, filled = (
        shapes_of(
            catchment, terrain_from_array(heights), points=line, buffer=buffer, stats=True, min_depth=own
        )
        for own in (0, "all")
    )
    assert (filled[0].area, filled[0].longest) == pytest.approx((kept[0].area, kept[0].longest))


@pytest.mark.parametrize("job", [catchment, streams])
def test_a_long_move_is_a_warning_unless_a_radius_allows_it(job):
    rows, columns = np.indices((9, 90))
    terrain = terrain_from_array(abs(columns - 4.0) - rows / 9)
    options = {"snap_area": 100} if job is catchment else {"min_area": 100}
    for x, snap, is_warned in ((80, 0, True), (80, 99, False), (20, 0, False)):
        shapes_in(job(terrain, points=[(x, 2)], snap=snap, **options, feedback=(notes := Notes())))
        assert any("furthest that a point moved" in own for own in notes.warnings) == is_warned
