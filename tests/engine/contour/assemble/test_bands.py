"""Bands, against GEOS and sums over the triangles."""

from collections import Counter, defaultdict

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
)
from support.awkward import LEVELS, awkward_terrain, slit_mesh
from support.checks import assert_valid
from support.integrals import band_areas, footprint
from support.results import Notes, features, plain, shapes_in, shapes_of
from support.terrains import REAL_INTERVALS, UTM, hills, real_dem

ON_DISK = Resources(memory=1)
UNIT_SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])


def bands_of(heights, **options):
    return shapes_of(bands, terrain_from_array(heights), **options)


def ranges(found):
    return sorted((band.elev_min, band.elev_max) for band in found)


def steps_of(shapes):
    """How often each straight step is taken, in its direction."""
    loops = [shapely.get_coordinates(loop) for loop in shapely.get_rings(shapely.get_parts(shapes))]
    return Counter(
        map(tuple, np.vstack([np.empty((0, 4)), *(np.hstack([p[:-1], p[1:]]) for p in loops)]).tolist())
    )


def assert_cover_exactly(found, ground):
    """Every step is taken once each way, bit for bit, or else it is on the terrain's edge."""
    steps = steps_of([band.shape for band in found])
    assert set(steps.values()) <= {1}
    alone = [step for step in steps if (*step[2:], *step[:2]) not in steps]
    middles = shapely.points(np.reshape(alone, (-1, 2, 2)).mean(axis=1))
    assert shapely.distance(middles, ground.boundary).max(initial=0) < 1e-9
    assert sum(band.area for band in found) == pytest.approx(ground.area)


def areas_by_id(found):
    areas = defaultdict(float)
    for feature in found:
        areas[feature.id] += feature.area
    return dict(areas)


@pytest.mark.parametrize("seed", [*range(60), *range(120, 144)])
def test_awkward_terrains_are_covered_by_their_connected_regions(seed, shrink):
    if seed < 120:
        shrink(block_side=2 + seed % 3, block_triangles=1 + seed % 7, batch_vertices=2000)
    terrain, surface = awkward_terrain(seed, scale=1 + (seed >= 120))
    diagonals = seed % 8 != 0
    found = shapes_of(bands, terrain, levels=LEVELS, diagonals=diagonals, resources=ON_DISK)
    assert_valid(found)
    assert [band.id for band in found] == list(range(1, len(found) + 1))
    if surface.triangles:
        assert_cover_exactly(found, footprint(surface))
    if diagonals:
        ours = [(np.searchsorted(LEVELS, band.elev_min, "right"), band.area) for band in found]
        ours, theirs = (
            sorted(row for row in rows if row[1] > 0.004) for rows in (ours, band_areas(surface, LEVELS))
        )
        assert np.array(ours) == pytest.approx(np.array(theirs), abs=0.003)


@pytest.mark.parametrize("seed", range(200, 224))
def test_lines_know_the_bands_on_their_two_sides(seed, shrink):
    shrink(batch_vertices=2000)
    terrain, _ = awkward_terrain(seed)
    options = {"levels": LEVELS[1:-3], "feedback": Notes()}
    layer = bands(terrain, open_ends=seed % 4 < 2, dissolve=seed % 3 == 0, **options)
    found, lines = shapes_in(layer), features(layer.companions["lines"])
    band_left_of = {step: band for band in found for step in steps_of([band.shape])}
    for line in lines:
        step = line.points[:2]
        below, above = (band_left_of.get(tuple(way.ravel().tolist())) for way in (step, step[::-1]))
        assert (vars(line).pop("below"), vars(line).pop("above")) == (below and below.id, above and above.id)
        assert not below or below.elev_max == line.elev
        assert not above or above.elev_min == line.elev
    assert plain(lines) == plain(features(contours(terrain, **options)))


@pytest.mark.parametrize("seed", range(300, 318))
def test_dissolving_gives_one_multipolygon_a_range(seed, shrink):
    shrink(batch_vertices=5000)
    terrain, _ = awkward_terrain(seed, scale=1 + seed % 3 // 2)
    apart, found = (shapes_of(bands, terrain, levels=LEVELS, dissolve=dissolve) for dissolve in (False, True))
    assert_valid(found)
    assert [(band.elev_min, band.elev_max) for band in found] == sorted(set(ranges(apart)))
    assert [band.id for band in found] == list(range(1, len(found) + 1))
    for band in found:
        parts = [part.shape for part in apart if part.elev_min == band.elev_min]
        assert shapely.MultiPolygon(parts).normalize().equals_exact(band.shape.normalize(), 0)


@pytest.mark.parametrize("seed", range(401, 426))
@pytest.mark.parametrize("job", [bands, nesting])
def test_large_features_are_cut_into_valid_pieces(job, seed, shrink):
    terrain, _ = awkward_terrain(seed, scale=1 + seed % 5 // 4)
    options = {
        "levels": [1, 2.5],
        "diagonals": seed % 4 == 0,
        **({"dissolve": seed % 3 == 0} if job is bands else {}),
    }
    shrink(block_side=4, block_triangles=20, batch_vertices=40)
    most = [8, 12, 25, 60][seed // 2 % 4]
    whole, cut = shapes_of(job, terrain, **options), shapes_of(job, terrain, max_vertices=most, **options)
    assert_valid(cut, most)
    assert areas_by_id(cut) == pytest.approx(areas_by_id(whole), abs=1e-9)
    assert [piece.id for piece in cut] == sorted(piece.id for piece in cut)
    for feature in whole:
        pieces = [piece.shape for piece in cut if piece.id == feature.id]
        assert (len(pieces) > 1) == (shapely.get_num_coordinates(feature.shape) > most)
        assert shapely.union_all(pieces).symmetric_difference(feature.shape).area < 1e-9


def test_cuts_do_not_depend_on_memory_and_add_no_vertex_to_a_line_of_a_dem(shrink):
    shrink(block_side=8, batch_vertices=60, most_crossings=10_000)
    terrain = terrain_from_array(hills(), transform=UTM)
    options = {"interval": 15, "max_vertices": 40}
    found = shapes_of(bands, terrain, resources=ON_DISK, **options)
    assert found == shapes_of(bands, terrain, resources=Resources(threads=3), **options)
    steps = steps_of([band.shape for band in found])
    for line in features(contours(terrain, interval=15)):
        for step in np.hstack([line.points[:-1], line.points[1:]]).tolist():
            assert steps[tuple(step)] == steps[tuple(step[2:] + step[:2])] == 1


@pytest.mark.parametrize("seed", range(20))
def test_slits_leave_no_seam_in_a_polygon(seed, shrink):
    shrink(block_triangles=3 + seed % 20, batch_vertices=60)
    vertices, faces = slit_mesh(seed)
    terrain, most = terrain_from_mesh(vertices, faces), [1_000_000, 20][seed % 5 // 4]
    area = shapely.area(shapely.polygons(vertices[faces])).sum()
    for dissolve in (False, True):
        found = shapes_of(bands, terrain, levels=LEVELS, dissolve=dissolve, max_vertices=most)
        assert set(shapely.is_valid_reason([band.shape for band in found])) <= {"Valid Geometry"}
        assert sum(band.shape.area for band in found) == pytest.approx(area)
    rings = shapes_of(nesting, terrain, levels=LEVELS, max_vertices=most)
    assert set(shapely.is_valid_reason([ring.shape for ring in rings])) <= {"Valid Geometry"}


@pytest.mark.parametrize("name", REAL_INTERVALS)
def test_real_dems(name):
    with open_terrain(real_dem(name)) as terrain:
        found = shapes_of(bands, terrain, interval=2 * REAL_INTERVALS[name])
        everything = shapes_of(bands, terrain, levels=[-1000])
    assert shapely.is_valid([band.shape for band in found]).all()
    for area in (lambda band: band.area), (lambda band: band.shape.area):
        assert sum(map(area, found)) == pytest.approx(sum(map(area, everything)), rel=1e-9)


def test_bands_are_bounded_by_the_levels_beyond_the_terrain():
    assert ranges(bands_of([[12, 28]] * 2, levels=[5, 10, 20, 30])) == [(10, 20), (20, 30)]
    assert ranges(bands_of([[12, 28]] * 2, interval=10, open_ends=False)) == [(10, 20), (20, 30)]
    assert ranges(bands_of([[12, 28]] * 2, interval=10, levels=[11, 29])) == [(11, 20), (20, 29)]
    assert ranges(bands_of([[12, 18]] * 2, interval=10)) == [(10, 20)]
    assert ranges(bands_of([[12, 28]] * 2, interval=10, min_level=15, max_level=25)) == [(12, 20), (20, 28)]
    assert ranges(bands_of([[12, 28]] * 2, interval=10, min_level=75)) == [(12, 80)]


def test_open_ends():
    heights, levels = [[1, 2, 3]] * 2, [1.5, 2.5]
    assert ranges(bands_of(heights, levels=levels)) == [(1, 1.5), (1.5, 2.5), (2.5, 3)]
    (middle,) = bands_of(heights, levels=levels, open_ends=False)
    assert (middle.id, middle.elev_min, middle.elev_max, middle.area) == (1, 1.5, 2.5, 1)


def test_mesh_bands():
    terrain = terrain_from_mesh(UNIT_SQUARE[:, [0, 1, 0]], [[0, 1, 2], [0, 2, 3]])
    found = sorted(shapes_of(bands, terrain, levels=[0, 0.5]), key=lambda band: band.elev_min)
    assert [band.area for band in found] == [0.5, 0.5]
    assert shapely.equals([band.shape for band in found], shapely.box([0, 0.5], 0, [0.5, 1], 1)).all()
    assert_cover_exactly(found, shapely.box(0, 0, 1, 1))


def test_a_level_at_the_maximum():
    vertices = [*np.pad(UNIT_SQUARE, [(0, 0), (0, 1)]), [0.5, 0.5, 10]]
    terrain = terrain_from_mesh(vertices, [[side, (side + 1) % 4, 4] for side in range(4)])
    found = shapes_of(bands, terrain, levels=[0, 5, 10])
    assert sorted((band.elev_min, band.elev_max, band.area) for band in found) == [
        (0, 5, 0.75),
        (5, 10, 0.25),
    ]


@pytest.mark.parametrize(
    ("options", "bounds"), [({}, (7, 7)), ({"interval": 5}, (5, 10)), ({"interval": 7}, (7, 14))]
)
def test_a_flat_terrain_is_one_band(options, bounds, shrink):
    shrink()
    notes = Notes()
    (band,) = bands_of(np.full((6, 4), 7), feedback=notes, **options)
    assert (band.elev_min, band.elev_max, band.area, notes.warnings) == (*bounds, 15, [])


@pytest.mark.parametrize(
    ("heights", "reason"),
    [
        ([[np.nan] * 2] * 2, "every sample is void"),
        ([[1, 2, 3]], "a single row"),
        ([[1, np.nan], [np.nan, 2]], "no three neighbouring samples"),
        ([[1, 2], [1, 2]], "open ends are left out"),
    ],
)
def test_an_empty_result_has_one_warning(heights, reason):
    notes = Notes()
    assert bands_of(heights, levels=[1.5], open_ends=False, feedback=notes) == []
    (warning,) = notes.warnings
    assert reason in warning


@pytest.mark.parametrize("job", [bands, nesting])
def test_too_few_vertices_for_a_polygon_are_refused(job):
    with pytest.raises(InputError, match="at least 8"):
        job(terrain_from_array(hills()), max_vertices=7)
