"""Rings as polygons, against containment, sums over the triangles and closed forms."""

import random
from collections import Counter

import numpy as np
import pytest
import shapely

from isohypse.engine import Resources, bands, nesting, open_terrain, terrain_from_array, terrain_from_mesh
from isohypse.engine.contour import mapping
from isohypse.engine.contour.trace.tracing import trace
from support.awkward import LEVELS, awkward_terrain
from support.checks import assert_parents_contain, assert_valid
from support.integrals import relief_and_volume
from support.results import Notes, contours_of, shapes_of
from support.terrains import REAL_INTERVALS, hills, real_dem

ON_DISK = Resources(memory=1)


def rings_of(heights, **options):
    return shapes_of(nesting, terrain_from_array(heights), **options)


def assert_same_as_reference(terrain, surface, diagonals):
    found = shapes_of(nesting, terrain, levels=LEVELS, diagonals=diagonals, resources=ON_DISK)
    assert_valid(found)
    expected = list(dict.fromkeys(line.ring for line in surface.lines(LEVELS, diagonals=diagonals)))
    assert [ring.id for ring in found] == list(range(1, len(expected) + 1))
    children, id_of = Counter(ring.parent for ring in expected), {None: None}
    for wanted in expected:
        kind = "depression" if np.signbit(wanted.area) else "hill"
        ring = min(
            (ring for ring in found if (ring.elev, ring.kind) == (wanted.level, kind)),
            key=lambda ring: shapely.hausdorff_distance(ring.shape, wanted.outline),
        )
        id_of[wanted] = ring.id
        assert ring.shape.symmetric_difference(wanted.outline.buffer(0)).area < 0.05
        assert (ring.nesting, ring.children) == (wanted.nesting, children[wanted])
        assert ring.area == pytest.approx(abs(wanted.area), abs=0.003)
        assert (ring.relief, ring.volume) == pytest.approx(relief_and_volume(surface, wanted), abs=1e-9)
    assert {ring.id: ring.parent for ring in found} == {id_of[ring]: id_of[ring.parent] for ring in expected}


@pytest.mark.parametrize("seed", [*range(50), *range(110, 129), *range(130, 136)])
def test_awkward_terrains(seed, shrink):
    if seed < 110:
        shrink(block_side=2 + seed % 3, block_triangles=1 + seed % 7, batch_vertices=2000)
    assert_same_as_reference(*awkward_terrain(seed, 1 + (seed >= 130)), diagonals=seed % 4 != 0)


@pytest.mark.parametrize("seed", range(200, 214))
def test_blocks_may_come_in_any_order(seed, shrink, monkeypatch):
    def shuffled(*arguments):
        fragments = list(trace(*arguments))
        return random.Random(seed).sample(fragments, len(fragments))

    def regions():
        return sorted(
            (round(band.area, 6), band.elev_min) for band in shapes_of(bands, terrain, levels=LEVELS)
        )

    terrain, surface = awkward_terrain(seed)
    shrink(batch_vertices=2000)
    in_order = regions()
    monkeypatch.setattr(mapping, "trace", shuffled)
    assert_same_as_reference(terrain, surface, diagonals=True)
    assert regions() == in_order


@pytest.mark.parametrize("seed", range(300, 312))
def test_ids_are_those_on_the_lines_and_in_the_table(seed, shrink):
    shrink()
    terrain, _ = awkward_terrain(seed)
    rings, table = (shapes_of(nesting, terrain, levels=LEVELS, table=table) for table in (False, True))
    for line in contours_of(terrain, levels=LEVELS):
        ring = rings[line.ring - 1]
        assert (ring.elev, ring.kind, ring.parent) == (line.elev, line.kind, line.parent)
        assert shapely.dwithin(ring.shape.boundary, shapely.points(line.points), 0).all()
    assert [vars(row) for row in table] == [
        {**vars(ring), "shape": None, "area": pytest.approx(ring.area, abs=1e-9)} for ring in rings
    ]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("is_tin", [False, True])
def test_a_pyramid_and_a_pyramidal_pit(sign, is_tin, shrink):
    shrink(block_side=3)
    y, x = np.abs(np.indices((13, 13)) - 6)
    if is_tin:
        corners = [[-6, -6, 0], [6, -6, 0], [6, 6, 0], [-6, 6, 0], [0, 0, sign * 18]]
        terrain = terrain_from_mesh(corners, [[side, (side + 1) % 4, 4] for side in range(4)])
    else:  # with its edges along rows and columns, its faces are flat whichever way the squares are cut
        terrain = terrain_from_array(sign * 3.0 * (6 - x - y))
    found = shapes_of(nesting, terrain, levels=sign * np.array([1, 4.5, 10, 17]), diagonals=True)
    assert len(found) == 4
    for ring in found:
        height = 18 - abs(ring.elev)
        base = (height / 3) ** 2 * (4 if is_tin else 2)
        assert ring.kind == ("hill" if sign > 0 else "depression")
        assert (ring.area, ring.relief, ring.volume) == pytest.approx((base, height, base * height / 3))


def test_a_crater():
    heights = np.pad(np.pad([[0]], 1, constant_values=10), 1)
    hill, crater = sorted(rings_of(heights, levels=[5]), key=lambda ring: ring.nesting)
    assert (hill.kind, hill.parent, hill.children, hill.relief) == ("hill", None, 1, 5)
    assert (crater.kind, crater.parent, crater.children, crater.relief) == ("depression", hill.id, 0, 5)
    assert hill.shape.contains(crater.shape)


def test_two_pits():
    heights = np.pad([[0, 5, 2]], 1, constant_values=10)
    *pits, basin = sorted(rings_of(heights, levels=[3, 7]), key=lambda ring: (ring.elev, ring.relief))
    assert [(pit.elev, pit.parent, pit.relief) for pit in pits] == [(3, basin.id, 1), (3, basin.id, 3)]
    assert (basin.elev, basin.children, basin.relief) == (7, 2, 7)


def test_a_peak_in_a_crater_is_no_part_of_the_rim(shrink):
    shrink()
    rows, columns = np.abs(np.indices((9, 9)) - 4)
    heights = np.array([90, 0, 0, 10, 0])[np.maximum(rows, columns)]
    found = sorted(rings_of(heights, levels=[5]), key=lambda ring: ring.nesting)
    assert [(ring.kind, ring.relief) for ring in found] == [("hill", 5), ("depression", 5), ("hill", 85)]


def test_volumes_in_a_geographic_crs_are_in_cubic_metres():
    second = 1 / 3600
    degrees = terrain_from_array(hills(), transform=(7, second, 0, 60, 0, -second), crs="EPSG:4326")
    metres = terrain_from_array(hills(), transform=(0, 15.502, 0, 0, 0, -30.948))  # a second at 60 degrees
    found, wanted = (shapes_of(nesting, terrain, interval=10) for terrain in (degrees, metres))
    for name in ("area", "volume"):
        assert [vars(ring)[name] for ring in found] == pytest.approx(
            [vars(ring)[name] for ring in wanted], rel=1e-3
        )


@pytest.mark.parametrize("name", REAL_INTERVALS)
def test_parents_on_real_dems_are_those_found_by_containment(name):
    with open_terrain(real_dem(name)) as terrain:
        assert_parents_contain(shapes_of(nesting, terrain, interval=4 * REAL_INTERVALS[name]))


def test_a_terrain_with_no_ring_gives_one_warning():
    notes = Notes()
    assert rings_of(np.ones((3, 3)), feedback=notes) == []
    assert notes.warnings == ["The array has no rings: it is flat, at 1. The layer is empty."]
