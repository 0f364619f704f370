"""Lines from TINs, against a plain tracer, matplotlib and the engine's own grids."""

import numpy as np
import pytest
import shapely
from matplotlib.figure import Figure

from isohypse.engine import InputError, Resources, info, open_terrain, terrain_from_array, terrain_from_mesh
from support.checks import assert_keep_apart, assert_same_rings
from support.meshes import SITE, awkward_mesh, hilly_mesh
from support.reference import MeshSurface
from support.results import Notes, contours_of, plain, triangles_of
from support.terrains import REAL_TINS, TRANSFORMS, awkward_grid, real_data

LEVELS = [0.5, 1, 1.25, 2, 3, 3.5, 4, 5]
ON_DISK = Resources(memory=1)


def is_same_path(found, wanted, closed, tolerance):
    turns = [np.arange(len(wanted))]
    if closed:
        turns = [(turns[0] + turn) % (len(wanted) - 1) for turn in range(len(wanted) - 1)]
    return len(found) == len(wanted) and any(
        np.abs(found - wanted[order]).max() < tolerance for order in turns
    )


def take_match(line, candidates, level_of, tolerance=1e-4):
    """Removes and returns the one candidate that is the same line."""
    (number,) = (
        number
        for number, other in enumerate(candidates)
        if (level_of(other), other.closed) == (line.elev, line.closed)
        and is_same_path(line.points, other.points, line.closed, tolerance)
    )
    return candidates.pop(number)


def assert_same_as_reference(vertices, faces, levels=LEVELS):
    found = contours_of(terrain_from_mesh(vertices, faces), levels=levels, resources=ON_DISK)
    expected = MeshSurface(vertices, faces).lines(levels, diagonals=True)
    matches = [(line, take_match(line, expected, lambda other: other.level).ring) for line in found]
    assert expected == []
    assert_same_rings(found, matches, area_tolerance=0.01)


@pytest.mark.parametrize("seed", range(120))
def test_meshes_with_ties_and_holes_in_tiny_blocks(seed, shrink):
    shrink(block_triangles=1 + seed % 7)
    assert_same_as_reference(*awkward_mesh(seed))


@pytest.mark.parametrize("seed", range(1000, 1060))
def test_meshes_with_ties_and_holes_in_one_block(seed):
    assert_same_as_reference(*awkward_mesh(seed, most=300))


@pytest.mark.parametrize("seed", range(2000, 2015))
def test_dense_blocks_are_cut_up(seed, shrink):
    shrink(block_triangles=50, most_crossings=40 + 20 * (seed % 5))
    assert_same_as_reference(*awkward_mesh(seed))


@pytest.mark.parametrize("seed", range(3000, 3010))
def test_vertices_with_no_height_are_voids(seed, shrink):
    shrink()
    vertices, faces = awkward_mesh(seed)
    vertices[::9, 2] = np.nan
    assert_same_as_reference(vertices, faces)


@pytest.mark.parametrize("seed", range(8))
def test_the_same_lines_as_matplotlib(seed, shrink):
    """It counts a tie as below, so the heights have none."""
    shrink(block_triangles=9)
    vertices, faces = hilly_mesh(150, seed)
    faces, levels = faces[np.arange(len(faces)) % 11 > 0], np.arange(20.0005, 100, 10)
    found = contours_of(terrain_from_mesh(vertices, faces), levels=levels)
    x, y, z = (vertices - SITE).T
    theirs = Figure().add_subplot().tricontour(x, y, faces, z, levels=levels).allsegs
    for level, paths in zip(levels, theirs):
        ours = [line.points - SITE[:2] for line in found if line.elev == float(str(level))]
        paths = [path for path in paths if len(path)]
        assert len(ours) == len(paths)
        for path in paths:  # which has higher ground on its left
            assert any(is_same_path(own, path[::-1], (path[0] == path[-1]).all(), 1e-4) for own in ours)


@pytest.mark.parametrize("seed", range(40))
def test_a_dem_and_its_own_triangles_give_the_same_lines(seed, shrink):
    shrink(block_triangles=6)
    dem = terrain_from_array(awkward_grid(seed), transform=list(TRANSFORMS.values())[seed % len(TRANSFORMS)])
    corners = np.reshape(list(triangles_of(dem).values()), (-1, 3))
    found = contours_of(terrain_from_mesh(corners, np.arange(len(corners)).reshape(-1, 3)), levels=LEVELS)
    expected = contours_of(dem, levels=LEVELS, diagonals=True)
    matches = [(line, take_match(line, expected, lambda other: other.elev, 1e-9)) for line in found]
    assert expected == []
    ring_of = {None: None} | {line.ring: other.ring for line, other in matches}
    for line, other in matches:
        assert (line.kind, ring_of[line.parent], line.nesting) == (other.kind, other.parent, other.nesting)
        assert line.area == pytest.approx(other.area, abs=1e-9)


def test_the_same_output_for_any_threads_and_memory(shrink):
    shrink(block_triangles=20)
    first, *others = (
        plain(contours_of(terrain_from_mesh(*hilly_mesh(300)), interval=10, resources=Resources(**given)))
        for given in ({"threads": 1}, {"memory": 1}, {"threads": 4}, {"memory": 160 * 2**20 + 9000})
    )
    assert len(first) > 20
    assert others == [first] * 3


def test_thin_ridges_on_a_level_have_no_ring_at_map_coordinates(shrink):
    """Their areas must cancel exactly, in whatever blocks they are summed."""
    shrink(block_triangles=3)
    for seed in range(10):
        vertices, faces = hilly_mesh(80, seed)
        inner = next(face for face in faces if (abs(vertices[face] - SITE - 50)[:, :2] < 30).all())
        vertices[:, 2] = 0
        vertices[inner[:2], 2] = 1
        assert contours_of(terrain_from_mesh(vertices, faces), levels=[1]) == []
        vertices[inner, 2] = 1
        (ring,) = contours_of(terrain_from_mesh(vertices, faces), levels=[1])
        assert ring.area == pytest.approx(shapely.Polygon(vertices[inner]).area, rel=1e-3)


def test_lines_keep_apart_on_tiny_triangles_far_from_the_origin():
    vertices, faces = awkward_mesh(4)
    vertices = vertices * [1e-3, 1e-3, 1] + SITE
    lines = contours_of(terrain_from_mesh(vertices, faces), levels=LEVELS)
    assert len(lines) == len(contours_of(terrain_from_mesh(*awkward_mesh(4)), levels=LEVELS)) > 0
    assert_keep_apart(lines)


@pytest.mark.parametrize(("name", "vertices"), REAL_TINS.items())
def test_real_terrains_against_matplotlib_and_geos(name, vertices, shrink):
    shrink(
        round_rows=5000, batch_vertices=20_000, most_crossings=30_000, block_triangles=900, chunk_rows=4000
    )
    terrain, notes = open_terrain(real_data(name)), Notes()
    lines = contours_of(terrain, offset=0.0123, feedback=notes)
    assert (info(terrain).vertices, notes.warnings) == (vertices, [])
    assert_keep_apart(contours_of(terrain))

    points, faces = np.unique(np.vstack(list(triangles_of(terrain).values())), axis=0, return_inverse=True)
    levels = sorted({line.elev for line in lines})
    theirs = (
        Figure().add_subplot().tricontour(*points.T[:2], faces.reshape(-1, 3), points[:, 2], levels=levels)
    )
    for level, paths in zip(levels, theirs.allsegs):
        expected = sorted(shapely.LineString(path).length for path in paths)
        assert sorted(line.length for line in lines if line.elev == level) == pytest.approx(
            expected, abs=1e-3
        )

    closed = [line for line in lines if line.closed]
    rings, ids = np.array([shapely.Polygon(line.points) for line in closed]), {line.ring for line in closed}
    for line, ring in zip(closed, rings):
        round_it = [closed[at] for at in np.flatnonzero(shapely.contains_properly(rings, ring))]
        smallest = min(round_it, key=lambda other: other.area, default=None)
        assert line.parent == smallest.ring if smallest else line.parent not in ids
        assert line.area == pytest.approx(ring.area)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("test_mesh.ply", "folds over at the edge"),  # rounding to whole metres has turned 532 triangles over
        ("not_a_mesh_file.2dm", "no 2DM mesh"),
        ("paraboloid.m.tin", "only QGIS reads"),
        ("esri_tin_with_holes", "only QGIS reads"),
        ("esri_tin_with_holes/tdenv9.adf", "only QGIS reads"),
    ],
)
def test_real_files_that_are_refused(name, message):
    with pytest.raises(InputError, match=message):
        info(open_terrain(real_data(f"mesh/{name}")))
