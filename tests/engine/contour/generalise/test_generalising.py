"""Each promise, on cliffs, terraces and noise, against GEOS and plain searches."""

import heapq
import math

import numpy as np
import pytest
import shapely

from isohypse.engine import (
    InputError,
    Resources,
    bands,
    contours,
    nesting,
    open_terrain,
    terrain_from_array,
    terrain_from_mesh,
    tin,
)
from support.awkward import LEVELS, awkward_terrain, rough_terrain, slit_mesh
from support.checks import assert_keep_apart, assert_valid
from support.drops import untied_terrain
from support.meshes import hilly_mesh
from support.results import Notes, as_shapely, contours_of, lines_of, plain, shapes_in, shapes_of
from support.sweeps import Sphere
from support.terrains import UTM, hills, real_data


def cliff(side=24, height=100):
    return height * (np.hypot(*(np.indices((side, side)) - side / 2 + 0.3)) < side / 3)


def scene(seed):
    """A terrain, its levels, and the size of a cell."""
    random, kind = np.random.default_rng(seed), seed % 8
    if kind < 2:
        return awkward_terrain(seed // 8 * 2 + kind, 2)[0], LEVELS, 1
    if kind == 2:
        vertices, faces = hilly_mesh(400, seed)
        vertices[:, 2] += random.normal(0, 2, len(vertices))
        return terrain_from_mesh(vertices, faces), np.arange(0, 100, 6), np.ptp(vertices[:, 0]) / 20
    if kind == 3:
        return terrain_from_mesh(*slit_mesh(seed)), LEVELS, 1
    heights = [
        cliff(height=9) + random.normal(0, 0.3, (24, 24)),
        np.round(hills(30, 30, seed) / 12),
        random.normal(3, 0.15, (30, 30)) + np.linspace(-0.3, 0.3, 30),
        np.where(
            random.random((30, 30)) < 0.02, np.nan, hills(30, 30, seed) / 40 + random.normal(2, 0.1, (30, 30))
        ),
    ][kind - 4]
    return terrain_from_array(heights, transform=UTM), np.arange(10), 10


def heights_at(terrain, points):
    """By GEOS's choice of triangle."""
    shapes = np.array([triangle.shape for triangle in shapes_of(tin, terrain)])
    own = shapely.STRtree(shapes).nearest(shapely.points(points))
    assert shapely.distance(shapes[own], shapely.points(points)).max() < 1e-7
    a, b, c, _ = shapely.get_coordinates(shapes[own], include_z=True).reshape(-1, 4, 3).transpose(1, 0, 2)
    normal = np.cross(b - a, c - a)
    return a[:, 2] - ((points - a[:, :2]) * normal[:, :2]).sum(axis=1) / normal[:, 2]


def identities(lines):
    return [
        (line.id, line.elev, line.closed, line.kind, line.ring, line.parent, line.nesting) for line in lines
    ]


def assert_sound(terrain, has_slits=False, **options):
    """Lines keep apart, and rings and bands are made of them."""
    lines, rings = contours_of(terrain, **options), shapes_of(nesting, terrain, **options)
    layer = bands(terrain, **options, feedback=Notes())
    regions, between = shapes_in(layer), shapes_in(layer.companions["lines"])
    ground = shapely.union_all([triangle.shape for triangle in shapes_of(tin, terrain)])
    assert_valid(regions)
    assert_valid(rings)
    assert sum(band.area for band in regions) == pytest.approx(ground.area, rel=1e-7)
    assert {(line.ring, line.parent, line.kind) for line in lines} == {
        (own.id, own.parent, own.kind) for own in rings
    }
    assert [ring.children for ring in rings] == [
        sum(own.parent == ring.id for own in rings) for ring in rings
    ]
    assert [line.area for line in lines] == pytest.approx(
        [rings[line.ring - 1].area for line in lines], abs=1e-6
    )
    assert [(regions[line.below - 1].elev_max, regions[line.above - 1].elev_min) for line in between] == [
        (line.elev, line.elev) for line in lines
    ]
    if not has_slits:
        assert_keep_apart(lines)
        for ring in (ring for ring in rings if ring.parent):
            assert rings[ring.parent - 1].shape.covers(ring.shape.point_on_surface())
        drawn = {tuple(point) for line in lines for point in line.points.tolist()}
        used = set(map(tuple, shapely.get_coordinates([band.shape for band in regions]).tolist()))
        assert drawn <= used
        assert (
            not used - drawn
            or shapely.distance(shapely.points([*used - drawn]), ground.boundary).max() < 1e-7
        )
    return lines


@pytest.mark.parametrize("seed", range(48))
def test_smoothing(seed, shrink):
    if seed % 3:
        shrink(block_side=9, block_triangles=90, most_crossings=1500, round_rows=300, chunk_rows=500)
    terrain, levels, _ = scene(seed)
    most = [0.1, 0.4, 50][seed // 8 % 3]
    given = contours_of(terrain, levels=levels, diagonals=True)
    lines = assert_sound(terrain, seed % 8 == 3, levels=levels, smooth=most)
    assert identities(lines) == identities(given)
    for line, before in zip(lines, given):
        assert (
            line.points[[0, -1]].tolist()
            == (line.points[[-1, 0]] if line.closed else before.points[[0, -1]]).tolist()
        )
    if lines and seed % 8 != 3:
        level = np.concatenate([np.full(len(line.points), line.elev) for line in lines])
        heights = heights_at(terrain, np.vstack([line.points for line in lines]))
        assert np.abs(heights - level).max() <= most
        assert np.abs(heights - level) == pytest.approx(np.abs(heights[:, None] - levels).min(axis=1))


@pytest.mark.parametrize("seed", range(48))
def test_simplifying(seed, shrink):
    if seed % 3:
        shrink(block_side=9, block_triangles=90, most_crossings=1500, round_rows=300, chunk_rows=500)
    terrain, levels, cell = scene(seed)
    most, options = cell * [0.2, 1, 12][seed // 8 % 3], {"levels": levels, "smooth": 0.3 * (seed >= 32)}
    given = contours_of(terrain, **options)
    lines = assert_sound(terrain, seed % 8 == 3, **options, simplify=most)
    assert identities(lines) == identities(given)
    assert (
        shapely.hausdorff_distance(as_shapely(lines), as_shapely(given), densify=0.2) <= most
    ).all() or not lines
    for line, before in zip(lines, given):
        assert {*map(tuple, line.points)} <= {*map(tuple, before.points)}
        assert line.points[[0, -1]].tolist() == before.points[[0, -1]].tolist()


def levelled(sphere, least):
    """The height of each vertex once bumps are cut down and hollows filled."""

    def reached(height, sources, sign):
        found, queue = {}, [(-sign * height[own], number, own) for number, own in enumerate(sources)]
        heapq.heapify(queue)
        while queue:
            value, _, vertex = heapq.heappop(queue)
            if vertex not in found:
                found[vertex] = -sign * value
                for other in sphere.neighbours[vertex]:
                    heapq.heappush(queue, (max(value, -sign * height[other]), id(other), other))
        return found

    def prominent(sign):
        small = {own for own, saddle in sphere.pairs_at(sign) if abs(sphere.height[own] - saddle) < least}
        return [
            own
            for own, height in sphere.height.items()
            if own not in small
            and all(sign * height > sign * sphere.height[other] for other in sphere.neighbours[own])
        ]

    return reached(reached(sphere.height, prominent(1), 1), prominent(-1), -1)


@pytest.mark.parametrize("seed", range(20))
def test_the_rings_that_stay_are_those_of_the_levelled_terrain(seed, shrink):
    shrink(block_side=4, block_triangles=30)
    terrain, surface = untied_terrain(seed)
    sphere, scale = Sphere(surface), 0.1 if seed % 2 else 1.5
    levels, least = np.arange(-30, 60) * scale + 0.01, scale * (1 + seed % 5)
    new, expected = levelled(sphere, least), set()
    for (u, v), vertex in sphere.vertex.items():
        triangle = surface.triangle_of[u, v]
        other = sphere.triangles[triangle][triangle.index(v)]
        low, high = sorted([new[vertex], new[other]])
        for level in levels[(levels > low) & (levels <= high)]:
            share = (level - surface.heights[u]) / (surface.heights[v] - surface.heights[u])
            expected.add(
                tuple(np.round(np.array(surface.xy(*u)) * (1 - share) + share * np.array(surface.xy(*v)), 6))
            )
    lines = assert_sound(terrain, levels=levels, diagonals=True, min_prominence=least)
    assert {tuple(point) for line in lines for point in line.points.round(6)} == expected


@pytest.mark.parametrize("seed", range(20))
def test_small_rings_go_with_all_that_they_contain(seed, shrink):
    shrink(block_side=3, block_triangles=12)
    terrain, _ = (rough_terrain if seed % 4 < 2 else awkward_terrain)(seed)
    options = {"levels": [*LEVELS, 10, 15, 20, 45, 60], "min_prominence": seed % 3 * 1.5}
    least_area, least_length = [(1.7, 0), (0, 7.3), (9.1, 4.1), (1e9, 0), (0.1, 0)][seed % 5]
    given = shapes_of(nesting, terrain, **options)

    def stays(ring):
        is_large = ring.area >= least_area and ring.shape.length >= least_length
        return is_large and (not ring.parent or stays(given[ring.parent - 1]))

    def described(rings):
        return sorted(
            (ring.elev, ring.shape.normalize().wkb, ring.relief, round(ring.volume, 6)) for ring in rings
        )

    options |= {"min_area": least_area, "min_length": least_length}
    assert described(shapes_of(nesting, terrain, **options)) == described(filter(stays, given))
    assert {*described(given)} <= {*described(shapes_of(nesting, terrain, levels=options["levels"]))}
    assert_sound(terrain, **options)


@pytest.mark.parametrize("sign", [1, -1])
def test_with_no_ring_left_the_ground_is_in_the_band_round_them(sign):
    terrain, notes = terrain_from_array(sign * np.pad([[5.0]], 2) + 10.5), Notes()
    (band,) = shapes_of(bands, terrain, interval=1, min_area=100)
    assert (band.elev_min, band.elev_max, band.area) == (10, 11, 16)
    assert contours_of(terrain, interval=1, min_area=100, feedback=notes) == []
    assert "minimum prominence, area or length" in notes.warnings[0]


@pytest.mark.parametrize("job", [bands, nesting])
@pytest.mark.parametrize("seed", [2, 5, 6, 7])
def test_reshaped_polygons_are_cut_into_valid_pieces(job, seed):
    terrain, levels, cell = scene(seed)
    options = {"levels": levels, "smooth": 0.3, "simplify": cell / 20}
    whole, pieces = shapes_of(job, terrain, **options), shapes_of(job, terrain, **options, max_vertices=30)
    assert len(pieces) > len(whole)
    assert shapely.is_valid([piece.shape for piece in pieces]).all()
    areas = np.bincount([piece.id for piece in pieces], [piece.shape.area for piece in pieces])
    assert areas[1:] == pytest.approx([own.shape.area for own in whole], abs=1e-6)


def test_a_cliff():
    assert len(assert_sound(terrain_from_array(cliff()), interval=1, simplify=1)) == 100
    assert len(assert_sound(terrain_from_array(cliff()), interval=1, smooth=5, simplify=1)) == 100


def test_noise_goes_and_every_ring_of_the_summit_stays():
    heights = np.zeros((9, 20))
    heights[4, 3], heights[4, 15] = 0.11, 30.01
    summit = [line.points.tolist() for line in lines_of(heights, interval=0.1) if line.points[0, 0] > 10]
    assert [line.points.tolist() for line in lines_of(heights, interval=0.1, min_prominence=0.5)] == summit
    assert len(summit) == 300


def test_a_line_is_not_smoothed_over_a_ring_beside_it():
    heights = np.full((41, 41), -0.01)
    heights[:, :8] = 0.01
    heights[18:23, 8:30] = heights[20, 2] = 0.01
    heights[20, 27] = -0.0001
    lines = assert_sound(terrain_from_array(heights), levels=[0], smooth=1)
    assert sorted(line.kind for line in lines) == ["depression", "hill"]


def test_flat_ground_is_smoothed_more_than_steep():
    def roughness(slope):
        wiggle = np.random.default_rng(0).normal(0, 1, (200, 1))
        (line,) = lines_of(slope * (np.arange(-10, 11) + wiggle), levels=[0], smooth=0.2)
        return line.length / 199

    assert 1 < roughness(0.05) < 1.01 < 1.2 < roughness(5)


def test_a_straight_line_needs_only_its_ends():
    assert [len(line.points) for line in lines_of(np.indices((30, 5))[1], levels=[1.5], simplify=0.01)] == [2]


def test_on_the_globe_distances_are_in_metres():
    terrain = terrain_from_array(hills(), transform=(10, 0.001, 0, 60, 0, -0.001), crs="EPSG:4326")
    given, lines = (as_shapely(contours_of(terrain, interval=10, simplify=most)) for most in (0, 20))
    in_metres = (shapely.transform(own, lambda points: points * [55_800, 111_400]) for own in (given, lines))
    assert 15 < shapely.hausdorff_distance(*in_metres).max() <= 20


def test_threads_and_memory_change_nothing(shrink):
    shrink(block_side=12, most_crossings=2000, chunk_rows=500)
    options = {"interval": 5, "min_prominence": 2, "min_length": 4, "smooth": 1, "simplify": 0.1}
    one, other = (
        plain(lines_of(hills(), **options, resources=Resources(threads=threads, memory=memory)))
        for threads, memory in ((1, "1M"), (3, "1G"))
    )
    assert one == other != []


@pytest.mark.parametrize("option", ["min_prominence", "min_area", "min_length", "smooth", "simplify"])
def test_values_are_checked_and_empty_ground_is_no_error(option):
    for value in (-1, math.nan):
        with pytest.raises(InputError):
            contours(terrain_from_array(hills()), **{option: value})
    for heights in (np.full((3, 3), np.nan), np.ones((3, 3)), [[1, 2, 3]]):
        assert lines_of(heights, interval=1, **{option: 1}) == []


@pytest.mark.parametrize(
    ("name", "interval"), [("dem/prairie.tif", 0.5), ("dem/texas.tif", 5), ("points/Topography.laz", 0.5)]
)
def test_real_ground(name, interval):
    options = {
        "interval": interval,
        "min_prominence": interval / 2,
        "smooth": interval / 3,
        "simplify": interval / 4,
    }
    terrain = open_terrain(real_data(name))
    assert_keep_apart(contours_of(terrain, **options))
    assert shapely.is_valid([band.shape for band in shapes_of(bands, terrain, **options)]).all()
