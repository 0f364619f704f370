"""Triangulating points."""

import numpy as np
import pytest
import shapely
from scipy.spatial import Delaunay

from isohypse.engine import InputError, Resources, info, terrain_from_points
from support.meshes import SITE, hilly_points
from support.results import Notes, as_set, contours_of, triangles_of

RANDOM = np.random.default_rng(0)
LATTICE = np.indices((25, 25)).reshape(2, -1).T * 0.1
AWKWARD = {
    "a millimetre apart at map coordinates": LATTICE / 100 + SITE[:2],
    "a turned lattice": LATTICE @ [[0.8, 0.6], [-0.6, 0.8]] + SITE[:2],
    "a stray point at the origin": np.vstack([RANDOM.random((600, 2)) * 20 + SITE[:2], [0, 0]]),
    "a lattice and a stray point": np.vstack([LATTICE + SITE[:2], [0, 0]]),
    "tight clusters far apart": np.vstack(
        [RANDOM.random((150, 2)) / 20 + at for at in RANDOM.random((4, 2)) * 1e5]
    ),
    "one cluster on each side": np.vstack([LATTICE[:100] / 50, LATTICE[:100] / 50 + [1e5, 0]]),
    "a row and one beside it": np.vstack([np.outer(np.arange(50), [0.3, 0.1]), [2, 5]]) + SITE[:2],
    "a stray point very far away": np.vstack([hilly_points(400)[:, :2], [1e9, 1e9]]),
    "a tiny lattice and a stray point": np.vstack(
        [np.indices((6, 6)).reshape(2, -1).T / 20 + SITE[:2], [0, 0]]
    ),
    "a circle": np.column_stack([np.cos(np.arange(60) * np.pi / 30), np.sin(np.arange(60) * np.pi / 30)]),
}


def triangulated(points, notes=None, **options):
    return np.array(
        list(triangles_of(terrain_from_points(points, **options), feedback=notes or Notes()).values())
    )


def assert_covers_the_hull(triangles, points):
    """Blocking has refused any fold, so equal areas mean no gap."""
    origin = np.median(points, axis=0)[:2]
    hull = shapely.MultiPoint(points[:, :2] - origin).convex_hull
    assert shapely.area(shapely.polygons(triangles[:, :, :2] - origin)).sum() == pytest.approx(
        hull.area, rel=1e-6
    )
    assert {*map(tuple, triangles.reshape(-1, 3)[:, :2])} >= {*map(tuple, points[:, :2])}


def height_at(triangles, x, y):
    corners = triangles[shapely.distance(shapely.polygons(triangles), shapely.Point(x, y)).argmin()]
    return np.linalg.solve(np.column_stack([corners[:, :2] - [x, y], np.ones(3)]), corners[:, 2])[2]


def edges_of(triangles):
    return shapely.linestrings(triangles[:, [0, 1, 1, 2, 2, 0], :2].reshape(-1, 2, 2))


def test_the_triangles_are_delaunays_in_any_order_of_the_points():
    points = hilly_points(400)
    expected = as_set(points[Delaunay((points - SITE)[:, :2]).simplices])
    assert as_set(triangulated(points)) == expected
    assert np.array_equal(triangulated(points), triangulated(points[::-1]))


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize("tile", [40, 1000])
def test_no_point_is_lost(name, tile, limit):
    limit(delaunay_tile_points=tile)
    points, notes = np.column_stack([AWKWARD[name], np.arange(len(AWKWARD[name]))]), Notes()
    triangles = triangulated(points, notes)
    assert_covers_the_hull(triangles, points)
    assert ["very far" in warning for warning in notes.warnings] == [True] * ("stray" in name)


def test_bad_points():
    x, y = np.indices((10, 10)).reshape(2, -1)
    points = np.column_stack([x, y, x + 0.0])
    points[[13, 47, 82], 2] = np.nan
    points = np.vstack([points, [5, 5, 7], [np.nan, 1, 1], [[x, -1, x] for x in range(10)]])
    triangles = triangulated(points, notes := Notes())
    assert len({*map(tuple, triangles.reshape(-1, 3))}) == 107
    assert height_at(triangles, 5, 5) == pytest.approx(6)
    assert len(notes.warnings) == 2
    assert "4 points with no height" in notes.warnings[0]
    assert "1 point at the position of another" in notes.warnings[1]


@pytest.mark.parametrize("tile", [7, 1000])
def test_points_that_differ_only_by_rounding_are_duplicates(tile, limit):
    limit(delaunay_tile_points=tile)
    points = hilly_points(30)
    twins = np.column_stack([np.nextafter(points[:, :2], 0), points[:, 2]])
    triangles = triangulated(np.vstack([points, twins]), notes := Notes())
    assert as_set(triangles, 5) == as_set(triangulated(points), 5)
    assert len(notes.warnings) == 1
    assert "30 points at the position of another" in notes.warnings[0]


@pytest.mark.parametrize(
    "points",
    [np.empty((0, 3)), [[0, 0, 1], [1, 1, 1]], [[0, 0, 1]] * 5, np.outer(range(9), [0.1, 0.3, 1]) + SITE],
)
def test_points_that_make_no_triangle_are_refused(points):
    with pytest.raises(InputError, match="no three of them make a triangle"):
        info(terrain_from_points(points), feedback=Notes())


def test_a_breakline():
    points = np.array([[-2, 0, 0], [2, 0, 0], [0, 1, 1], [0, -1, 1]])
    assert height_at(triangulated(points), 0, 0) == pytest.approx(1)
    assert height_at(triangulated(points, breaklines=[points[:2]]), 0, 0) == pytest.approx(0)


@pytest.mark.parametrize("seed", range(40))
def test_breaklines_become_edges_with_their_own_heights(seed, limit):
    """They lie in one plane, and cross, overlap, run along the hull and pass through points."""
    limit(delaunay_tile_points=[1000, 1000, 12, 25][seed % 4])
    random = np.random.default_rng(seed)
    scale, origin = ([1, 1], [0, 0]) if seed % 2 else ([0.7, 0.3], SITE[:2])
    side = [5, 9, 1000][seed % 3]
    ground = np.unique(np.vstack([random.integers(0, side, (60, 2)), [[0, 0], [0, side], [side, 0]]]), axis=0)
    points = np.column_stack([ground * scale + origin, np.full(len(ground), -50)])
    paths = [random.integers(0, side + 1, (random.integers(2, 5), 2)) for _ in range(5)]
    lines = [np.column_stack([path * scale + origin, path @ [2, 3]]) for path in paths]
    triangles = triangulated(points, notes := Notes(), breaklines=lines)
    assert_covers_the_hull(triangles, np.vstack([points, *lines]))
    assert notes.warnings == []
    edges = edges_of(triangles)
    for start, end in (pair for line in lines for pair in zip(line, line[1:])):
        for x, y, z in start + np.outer([0, 0.137, 0.5, 0.81], end - start):
            assert shapely.distance(edges, shapely.Point(x, y)).min() < 1e-7
            assert height_at(triangles, x, y) == pytest.approx(z, abs=1e-3)


def test_away_from_a_breakline_the_triangles_stay_delaunay():
    points = hilly_points(200)
    line = SITE + np.array([[3, 5, 0], [95, 88, 0]])
    triangles = triangulated(points, breaklines=[line])[:, :, :2] - SITE[:2]
    side = np.sign((triangles - [3, 5]) @ [83, -92])
    for corners, sides in zip(triangles, side):
        centre = np.linalg.solve(
            2 * (corners[1:] - corners[0]), (corners[1:] ** 2 - corners[0] ** 2).sum(axis=1)
        )
        within = np.hypot(*(corners[0] - centre)) - 1e-6 > np.hypot(*(triangles - centre).T).T
        assert not (within & (side == np.sign(sides.sum()))).any() or sides.min() == -sides.max()


@pytest.mark.parametrize("steps", [(2, 2), (2, 3), (3, 3)])
def test_breaklines_that_cross_at_different_heights_meet_halfway(steps):
    lines = np.linspace([-2, 0, 0], [2, 0, 0], steps[0]), np.linspace([0, -1, 4], [0, 1, 4], steps[1])
    triangles = triangulated(np.empty((0, 3)), notes := Notes(), breaklines=lines)
    assert height_at(triangles, 0, 0) == pytest.approx(2)
    assert "meet at different heights at 1 point, such as (0 0)" in notes.warnings[0]


def test_a_breakline_with_no_height_is_refused():
    with pytest.raises(InputError, match=r"breakline at \(3 4\) has no height"):
        triangulated(hilly_points(), breaklines=[[[1, 2, 3], [3, 4, np.nan]]])


def test_unsurveyed_ground():
    x, y = np.indices((11, 11)).reshape(2, -1) * 4
    points = np.column_stack([x, y, x + y])[(x <= 4) | (y <= 4)]
    triangles = triangulated(points, max_edge=10)
    arms = shapely.box(0, 0, 40, 4) | shapely.box(0, 0, 4, 40)
    assert shapely.length(edges_of(triangles)).max() <= 10
    assert arms.buffer(5).covers(covered := shapely.union_all(shapely.polygons(triangles)))
    assert covered.covers(arms)
    assert contours_of(terrain_from_points(points, max_edge=1), feedback=(notes := Notes())) == []
    assert "--max-edge" in notes.warnings[0]


def test_the_longest_edge_is_in_metres_on_the_globe():
    points = [[0, 0, 0], [0.001, 0, 0], [0, 0.001, 0], [0.01, 0.01, 0]]
    assert len(triangulated(points, max_edge=200, crs="EPSG:4326")) == 1


def test_too_many_breaklines_are_refused_with_the_figure_and_a_way_out():
    line = np.column_stack([np.arange(300_001), np.arange(300_001) % 2, np.zeros(300_001)])
    with pytest.raises(InputError, match=r"of The array .* about \d+ MB .* --memory \d+M, or .* --extent"):
        info(terrain_from_points(hilly_points(), breaklines=[line]), resources=Resources(memory="64M"))


@pytest.mark.parametrize("decimals", [3, 7, 8, 9, 12])
def test_turned_lattices_as_files_round_them(decimals):
    """The points of each side are in a row but for rounding, which makes slivers of every width."""
    for angle in np.radians(np.arange(1, 90, 4) + decimals):
        turned = np.indices((12, 12)).reshape(2, -1).T @ [
            [np.cos(angle), np.sin(angle)],
            [-np.sin(angle), np.cos(angle)],
        ]
        points, notes = np.column_stack([np.round(turned + SITE[:2], decimals), np.arange(144)]), Notes()
        assert_covers_the_hull(triangulated(points, notes), points)
        assert_covers_the_hull(triangulated(points, notes, breaklines=[points[[0, 11, 143, 0]]]), points)
        assert notes.warnings == []


@pytest.mark.parametrize("seed", range(20))
def test_clusters_of_points_at_every_small_distance(seed, limit):
    limit(delaunay_tile_points=[1000, 11][seed % 2])
    random, centres = np.random.default_rng(seed), hilly_points(20, seed)
    points = np.repeat(centres, 4, axis=0)
    points[:, :2] += random.normal(size=(80, 2)) * 10 ** random.uniform(-9, -4, (80, 1))
    triangles = triangulated(points)
    assert_covers_the_hull(triangles, np.unique(triangles.reshape(-1, 3), axis=0))
    assert shapely.distance(shapely.MultiPoint(triangles.reshape(-1, 3)), shapely.points(points)).max() < 3e-7


@pytest.mark.parametrize("seed", range(8))
def test_breaklines_are_cut_at_the_extent(seed):
    x, y = np.indices((21, 21)).reshape(2, -1) * 5
    path = np.random.default_rng(seed).uniform(0, 100, (4, 2)) if seed else np.array([[0, 52], [100, 52]])
    line = np.column_stack([path, 1000 + path[:, 0]])
    triangles = triangulated(np.column_stack([x, y, x]), extent=(20, 20, 80, 80), breaklines=[line])
    assert shapely.area(shapely.polygons(triangles)).sum() == pytest.approx(3600)
    inside = shapely.LineString(path) & shapely.box(20, 20, 80, 80)
    for x, y in shapely.get_coordinates(shapely.segmentize(inside, 9)):
        assert height_at(triangles, x, y) == pytest.approx(1000 + x)
