"""The contour through a point, against the whole level set that a plain tracer draws."""

import math
from fractions import Fraction

import numpy as np
import pytest
import shapely

from isohypse.engine import (
    Cancelled,
    InputError,
    Resources,
    info,
    nesting,
    open_terrain,
    query,
    terrain_from_array,
    terrain_from_mesh,
    write,
)
from support.awkward import awkward_terrain
from support.checks import assert_valid
from support.integrals import relief_and_volume
from support.reference import GridSurface
from support.results import Notes, contours_of, features, plain, shapes_in, shapes_of
from support.terrains import REAL_INTERVALS, REAL_TINS, UTM, hills, real_data, write_raster

ON_DISK = Resources(memory=1)
NEAR = 1e-4  # which covers the move off a vertex


def ask(terrain, points, **options):
    options.setdefault("feedback", Notes())
    return features(query(terrain, points, **options))


def samples_of(surface, seed, count):
    """Points in triangles, on their edges and on their vertices, with the triangle and the exact height."""
    random = np.random.default_rng(seed)
    for _ in range(count if surface.triangles else 0):
        triangle = surface.triangles[random.integers(len(surface.triangles))]
        weights = random.permutation(
            [[4, 0, 0], [2, 2, 0], [2, 1, 1], random.integers(1, 99, 3)][random.integers(4)]
        )
        shares = [Fraction(int(weight), int(weights.sum())) for weight in weights]
        corners = [(*surface.xy(*corner), surface.heights[corner]) for corner in triangle]
        x, y, z = (
            float(sum(share * Fraction(float(at)) for share, at in zip(shares, axis)))
            for axis in zip(*corners)
        )
        yield (x, y), z, [corner for corner, share in zip(triangle, shares) if share], triangle


def flat_of(surface, corners, level):
    flat = {corner for corner in corners if surface.heights[corner] == level}
    edges = [{*side} for side in surface.triangle_of if all(surface.heights[end] == level for end in side)]
    while more := {end for edge in edges if edge & flat for end in edge} - flat:
        flat |= more
    return flat


def distance(line, point):
    return shapely.LineString(line.points).distance(shapely.Point(point))


def is_same(found, line):
    """Vertex for vertex and in the same direction, wherever a closed one begins."""
    if found.closed != line.closed or len(found.points) != len(line.points):
        return False
    ours, theirs = (points[: len(points) - line.closed] for points in (found.points, line.points))
    turns = range(len(ours) if line.closed else 1)
    return any(np.abs(np.roll(ours, turn, axis=0) - theirs).max() < NEAR for turn in turns)


def nearest(lines, point):
    least = min((distance(line, point) for line in lines), default=0)
    return [line for line in lines if distance(line, point) < least + NEAR]


@pytest.mark.parametrize("seed", range(70))
def test_the_answer_is_the_line_of_the_level_set_at_the_point(seed, shrink):
    shrink(block_side=1 + seed % 4, block_triangles=3 + seed % 9, batch_vertices=5)
    terrain, surface = awkward_terrain(seed)
    for point, height, corners, _ in samples_of(surface, seed, 10):
        found = ask(terrain, point, resources=ON_DISK if seed % 5 == 0 else None)
        if found:
            assert found[0].elev == pytest.approx(height, abs=1e-9)
            height = found[0].elev
        lines, flat = surface.lines([height], diagonals=True), flat_of(surface, corners, height)
        if all(corner in flat for corner in corners):
            touching = [line for line in lines if flat & {end for edge in line.edges for end in edge}]
            reaches = [reach(line, flat, point) for line in touching]
            expected = [line for line, own in zip(touching, reaches) if own < min(reaches) + NEAR]
        else:
            expected = [line for line in lines if distance(line, point) < 1e-7]
        assert len(found) == min(len(expected), 1)
        for ours in found:
            line = next(line for line in expected if is_same(ours, line))
            assert ours.length == pytest.approx(shapely.LineString(ours.points).length)
            if ours.closed:
                assert ours.kind == ("depression" if np.signbit(line.ring.area) else "hill")
                assert ours.area == pytest.approx(abs(line.ring.area), abs=0.003)
            else:
                assert (ours.kind, ours.area) == (None, None)


def reach(line, flat, point):
    """How near the line comes to a point, in the triangles that have a corner on the flat."""
    steps = zip(line.edges, line.edges[1:], line.points, line.points[1:])
    return min(
        shapely.LineString([head, tail]).distance(shapely.Point(point))
        for one, other, head, tail in steps
        if flat & {*one, *other}
    )


@pytest.mark.parametrize("seed", range(100, 130))
def test_a_level_gives_the_line_in_the_triangle_or_else_the_nearest(seed, shrink):
    shrink(block_side=1 + seed % 4, block_triangles=3 + seed % 9)
    terrain, surface = awkward_terrain(seed)
    level = [1, 2, 1.5][seed % 3]
    lines = surface.lines([level], diagonals=True)
    for point, _, corners, triangle in samples_of(surface, seed, 12):
        found = ask(terrain, point, level=level)
        assert len(found) == min(len(lines), 1)
        own = [line for line in lines if sum({*edge} <= {*triangle} for edge in line.edges) > 1]
        if found and len(corners) == 3:
            assert any(is_same(found[0], line) for line in own or nearest(lines, point))


@pytest.mark.parametrize("seed", range(200, 230))
def test_an_enclosed_ring_is_that_of_the_whole_map(seed, shrink):
    shrink(block_side=3 + seed % 3, block_triangles=6 + seed % 9, batch_vertices=500, most_crossings=500)
    terrain, surface = awkward_terrain(seed)
    level = [1, 2.5, 0.5][seed % 3]
    points = [point for point, *_ in samples_of(surface, seed, 3)]
    layer = query(terrain, points, level=level, enclosed=True, feedback=Notes())
    lines, rings = features(layer), shapes_in(layer.companions["enclosed"])
    assert_valid(rings)
    assert len(rings) == len(lines)
    expected = surface.lines([level], diagonals=True)
    for line, ring in zip(lines, rings):
        wanted = next(one.ring for one in expected if is_same(line, one))
        assert ring.shape.symmetric_difference(wanted.outline.buffer(0)).area < 0.05
        assert (ring.relief, ring.volume) == pytest.approx(relief_and_volume(surface, wanted), abs=1e-9)
        assert ring.kind == ("depression" if np.signbit(wanted.area) else "hill")
        for name in ("point", "elev", "closed", "kind", "length", "area"):
            assert vars(ring)[name] == pytest.approx(vars(line)[name], abs=1e-9)


@pytest.mark.parametrize("name", [*(f"dem/{name}" for name in REAL_INTERVALS), *list(REAL_TINS)[-3:]])
def test_real_terrains_give_the_vertices_of_a_map_bit_for_bit(name):
    with open_terrain(real_data(name)) as terrain:
        west, south, east, north = info(terrain).extent
        points = np.random.default_rng(0).uniform([west, south], [east, north], (3, 2))
        layer = query(terrain, points, enclosed=True, feedback=Notes())
        for found, ring in zip(features(layer), shapes_in(layer.companions["enclosed"])):
            options = {"levels": [found.elev], "diagonals": True}
            (line,) = (
                line
                for line in contours_of(terrain, **options)
                if found.points[0].tolist() in line.points.tolist()
            )
            assert np.array_equal(*(np.unique(one.points, axis=0) for one in (found, line)))
            whole = shapes_of(nesting, terrain, table=True, **options)[line.ring - 1]
            assert (ring.area, ring.relief, ring.volume) == pytest.approx(
                (whole.area, whole.relief, whole.volume), rel=1e-5
            )


def bumps(side=41):
    """Cones of radius 3 at every tenth sample."""
    rows, columns = (np.indices((side, side)) + 5) % 10 - 5
    return np.maximum(3.3 - np.hypot(rows, columns), 0)


def as_mesh(heights):
    surface = GridSurface(heights, (0, 1, 0, len(heights), 0, -1))
    corners = [
        (*surface.xy(*corner), heights[corner]) for triangle in surface.triangles for corner in triangle
    ]
    return terrain_from_mesh(corners, np.arange(len(corners)).reshape(-1, 3))


@pytest.mark.parametrize("make", [terrain_from_array, as_mesh])
def test_a_small_contour_reads_only_its_own_blocks_and_only_once(make, shrink, tmp_path):
    shrink(block_side=4, block_triangles=32, chunk_rows=4000)
    terrain, path = make(bumps()), tmp_path / "out.gpkg"
    layer = query(terrain, [(22.1, 20.7)])
    first, second = (write(layer, path, overwrite=True) for _ in range(2))
    assert first.features == second.features == 1
    assert 1 <= first.blocks_read <= 6  # of about 100
    assert (second.blocks_read, second.bytes_read) == (0, 0)
    enclosed = query(terrain, [(22.1, 20.7)], enclosed=True)
    assert write(enclosed, path, overwrite=True).blocks_read <= 15


def test_the_blocks_read_are_just_those_that_the_line_enters(shrink, tmp_path):
    shrink(block_side=4)
    for point in np.random.default_rng(1).uniform(2, 38, (8, 2)):
        layer = query(terrain_from_array(hills()), point)
        report, (line,) = write(layer, tmp_path / "out.gpkg", overwrite=True), features(layer)
        x, y = ((line.points[1:] + line.points[:-1]) / 2).T
        blocks = np.maximum(np.floor([x - 0.5, 39.5 - y]) - 1, 0) // 4
        assert report.blocks_read == np.unique(blocks, axis=1).shape[1]


def test_recent_blocks_stay_within_the_budget(shrink, tmp_path):
    shrink(block_side=8)
    terrain, points = terrain_from_array(hills(100, 100)), np.random.default_rng(0).uniform(1, 99, (20, 2))
    expected = plain(ask(terrain, points))
    assert terrain.cache.nbytes > 100_000
    assert plain(ask(terrain, points, resources=Resources(memory=40_000))) == expected
    assert terrain.cache.nbytes <= 10_000


def test_a_file_in_strips_is_decoded_once(shrink, tmp_path):
    shrink(block_side=8)
    points = np.array(UTM)[[0, 3]] + np.random.default_rng(0).uniform(10, 390, (30, 2)) * [1, -1]
    with open_terrain(write_raster(tmp_path / "dem.tif", hills(), options=["COMPRESS=LZW"])) as terrain:
        assert write(query(terrain, points), tmp_path / "out.gpkg").bytes_read < 1.4 * hills().nbytes
        assert plain(ask(terrain, points)) == plain(ask(terrain_from_array(hills(), transform=UTM), points))


def test_points_with_no_line_are_counted_and_the_others_go_on():
    heights = np.zeros((9, 12))
    heights[2, 2], heights[6, 2], heights[4, 9], heights[:, 5:8] = 5, -5, np.nan, 1
    notes, terrain = Notes(), terrain_from_array(heights)
    summit, pit, void, low_flat, slope = (2.5, 6.5), (2.5, 2.5), (9.5, 4.5), (11, 8), (2.75, 6.5)
    points = [summit, pit, (-3, 0), slope, void, low_flat, (math.nan, 1), (6.5, 3)]
    assert [(line.point, line.elev) for line in ask(terrain, points, feedback=notes)] == [(4, 3.75), (8, 1)]
    assert notes.warnings == [
        "Of 8 points, 6 got no contour on The array: 1 is without coordinates in the terrain's CRS; "
        "3 are on a summit, in a pit, or on a flat with nothing lower beside it; "
        "2 are outside the terrain or in a void."
    ]
    assert notes.fractions == sorted(notes.fractions)
    assert notes.fractions[-1] == 1


@pytest.mark.parametrize("heights", [[[1, 2, 3]], [[np.nan] * 2] * 2, [[1]]])
def test_a_terrain_with_no_surface(heights):
    notes = Notes()
    assert ask(terrain_from_array(heights), (0.5, 0.5), feedback=notes) == []
    assert len(notes.warnings) == 1


def test_a_flat_takes_the_nearest_line_that_touches_it_and_no_other(shrink):
    shrink()
    heights = np.full((7, 12), 9.0)
    heights[1, 1:11] = heights[1:4, 10] = heights[3, 1:11] = 5  # a canal that doubles back
    heights[5, 1:3], heights[4, 1:3] = 0, 9  # a nearer hollow, beyond a bank
    heights[3, 5] = 0
    (line,) = ask(terrain_from_array(heights), (1.5, 5.5))
    assert (line.elev, line.kind) == (5, "depression")
    assert shapely.Polygon(line.points).contains(shapely.Point(5.5, 3.5))


def test_a_vertex_is_found_though_its_coordinates_are_rounded():
    second = 1 / 3600
    terrain = terrain_from_array(
        np.pad([[7]], 30), transform=(6.1, second, 0, 44.3, 0, -second), crs="EPSG:4326"
    )
    assert ask(terrain, (np.nextafter(6.1 + 30.5 * second, 7), 44.3 - 30.5 * second)) == []


def test_an_interval_snaps_to_the_nearest_line_of_its_map():
    terrain = terrain_from_array(np.tile([0.0, 0.1, 0.2, 0.3, 0.39, 0.39], (2, 1)))
    found = ask(terrain, [(x, 1) for x in (1.6, 2.2, 3.5, 5.4)], interval=0.1)
    assert [line.elev for line in found] == [0.1, 0.2, 0.3, 0.3]


def test_a_long_line_is_cut_into_pieces(limit, shrink):
    shrink(batch_vertices=7)
    terrain, point = terrain_from_array(bumps()), (22.1, 20.7)
    (whole,) = ask(terrain, point)
    limit(feature_vertices=10)
    pieces = ask(terrain, point)
    assert np.array_equal(
        np.vstack([pieces[0].points[:1], *(piece.points[1:] for piece in pieces)]), whole.points
    )
    assert sum(piece.length for piece in pieces) == pytest.approx(whole.length)
    assert [piece.area for piece in pieces] == pytest.approx(
        [whole.area] * math.ceil((len(whole.points) - 1) / 9)
    )


def test_a_tin_is_blocked_once_with_progress():
    terrain, first, second = as_mesh(bumps(11)), Notes(), Notes()
    for notes in (first, second):
        assert ask(terrain, (1.5, 1.2), feedback=notes)
    assert len(set(first.fractions)) > 3
    assert set(second.fractions) == {1}


def test_a_likely_nodata_value_beside_the_line_gets_a_warning():
    notes = Notes()
    ask(terrain_from_array(np.pad([[-9999]], 1)), (1.7, 1.5), feedback=notes)
    assert "--nodata -9999" in notes.warnings[0]


def test_a_query_can_be_cancelled():
    notes = Notes()
    notes.cancelled = lambda: True
    with pytest.raises(Cancelled):
        ask(terrain_from_array(hills()), (5, 5), feedback=notes)


@pytest.mark.parametrize(
    ("points", "options", "message"),
    [
        (["here"], {}, "rows of x and y"),
        ([1, 2, 3, 4], {}, "rows of x and y"),
        ([(1, 2)], {"level": math.nan}, "finite"),
        ([(1, 2)], {"interval": 0}, "greater than 0"),
        ([(1, 2)], {"interval": 1, "level": 2}, "not both"),
    ],
)
def test_bad_options(points, options, message):
    with pytest.raises(InputError, match=message):
        query(terrain_from_array(hills()), points, **options)
