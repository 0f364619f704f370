"""What a mesh may be, and what is refused."""

import numpy as np
import pytest
import shapely

from isohypse.engine import (
    Cancelled,
    InputError,
    Resources,
    contours,
    info,
    terrain_from_array,
    terrain_from_mesh,
)
from support.meshes import SITE, awkward_mesh, hilly_mesh, write_layer
from support.results import Notes, as_set, contours_of, plain, triangles_of

SQUARE = np.array([[0, 0, 0], [1, 0, 1], [1, 1, 1], [0, 1, 0]], float)


@pytest.mark.parametrize("seed", range(6))
def test_unwelded_corners_and_unused_vertices_change_nothing(seed, shrink):
    shrink()
    vertices, faces = awkward_mesh(seed)
    soup = np.vstack([vertices[faces].reshape(-1, 3), [[0, 0, 1e9], [np.nan] * 3]])
    soup[::2][soup[::2] == 0] = -0.0
    unwelded = terrain_from_mesh(soup, np.arange(faces.size).reshape(-1, 3))
    welded = terrain_from_mesh(vertices[np.unique(faces)], np.searchsorted(np.unique(faces), faces))
    assert plain(contours_of(unwelded, interval=0.5)) == plain(contours_of(welded, interval=0.5))
    assert (info(unwelded).vertices, info(unwelded).triangles) == (len(np.unique(faces)), len(faces))


def test_a_quad_is_cut_as_a_dems_square_is():
    for heights in np.random.default_rng(0).permuted(np.tile([0, 1, 2, 3.0], (12, 1)), axis=1):
        for corners in (heights, np.where(heights == 2, np.nan, heights)):
            quad = terrain_from_mesh(np.column_stack([SQUARE[:, :2] + 0.5, corners]), [[0, 1, 2, 3]])
            dem = terrain_from_array(corners[np.array([[3, 2], [0, 1]])])
            assert as_set(triangles_of(quad).values()) == as_set(triangles_of(dem).values())


@pytest.mark.parametrize("seed", range(30))
def test_faces_of_any_shape_are_covered_exactly(seed):
    """Stars on whole coordinates, so with dents and with corners in a row."""
    random = np.random.default_rng(seed)
    ring = np.array([[1, 0], [1, 1], [0, 1], [-1, 1], [-1, 0], [-1, -1], [0, -1], [1, -1]])[:: (-1) ** seed]
    ring = np.delete(ring, [1, 3, 5, 7][: seed % 5], axis=0)
    xy = ring * random.integers(1, 4, (len(ring), 1))
    notes, vertices = Notes(), np.column_stack([xy, random.integers(0, 5, len(xy))])
    triangles = triangles_of(terrain_from_mesh(vertices, [range(len(xy))]), feedback=notes)
    shapes = shapely.polygons(list(triangles.values()))
    assert (list(triangles), notes.warnings) == (list(range(1, len(xy) - 1)), [])
    assert shapely.area(shapes).sum() == shapely.Polygon(xy).area
    assert shapely.union_all(shapes).equals(shapely.Polygon(xy))


def test_a_wall_is_a_slit_and_is_counted():
    upper, notes = SQUARE + np.array([1, 0, 5]), Notes()
    vertices = np.vstack([SQUARE, upper]) + np.array([[0, 0, 1]]) * np.vstack([SQUARE, upper])[:, 1:2]
    terrain = terrain_from_mesh(vertices, [[0, 1, 2, 3], [4, 5, 6, 7], [1, 4, 7, 2]])
    lines = contours_of(terrain, levels=[1.5, 3, 5.5], feedback=notes)
    assert [(line.elev, line.parent) for line in sorted(lines, key=lambda line: line.elev)] == [
        (1.5, None),
        (5.5, None),
    ]
    assert len(notes.warnings) == 1
    assert "2 triangles with no area" in notes.warnings[0]
    assert sorted(triangles_of(terrain, feedback=notes)) == [1, 2, 3, 4]
    assert notes.warnings[1:] == notes.warnings[:1]


@pytest.mark.parametrize("block_triangles", [1, 2, 3, 5, 11, 1000])
def test_a_third_face_is_refused_in_whatever_block_it_falls(block_triangles, shrink):
    shrink(block_triangles=block_triangles)
    vertices, faces = hilly_mesh(20)
    inner = [(a, b) for a, b, _ in faces.tolist() if (np.isin(faces, [a, b]).sum(axis=1) == 2).sum() == 2]
    for a, b in inner[:8]:
        mesh = np.vstack([vertices, SITE + 300]), np.vstack([faces, [a, b, len(vertices)]])
        with pytest.raises(InputError, match=rf"is no terrain.* and {len(faces) + 1}\b") as refusal:
            info(terrain_from_mesh(*mesh))
        assert f"({vertices[a, 0]:.12g} {vertices[a, 1]:.12g})" in str(refusal.value)


@pytest.mark.parametrize("block_triangles", [1, 1000])
@pytest.mark.parametrize(
    ("faces", "message"),
    [
        (
            [[0, 1, 2], [0, 1, 3]],
            r"folds over at the edge from \([01] 0\) to \([01] 0\), where triangles 1 and 2",
        ),
        ([[0, 1, 2], [2, 1, 0]], "folds over"),
        ([[0, 1, 2], [0, 2, 4]], "face 2 uses the vertex 4, which is missing"),
        ([[0, 1, 2], [0, -1, 3]], "face 2 uses the vertex -1"),
        ([[0, 1, 2.5]], "whole numbers"),
        ([0, 1, 2], "whole numbers"),
        ([[0, 1, 2] * 34], "face 1 has 102 corners"),
    ],
)
def test_what_is_no_terrain_is_refused(faces, message, block_triangles, shrink):
    shrink(block_triangles=block_triangles)
    with pytest.raises(InputError, match=message):
        info(terrain_from_mesh(SQUARE, faces))


def test_sheets_over_one_another_get_a_warning_and_neighbours_do_not(shrink):
    shrink()
    for shift, warnings in (([0.7, 0.5, 3], 1), ([1, 0.5, 3], 0)):
        notes = Notes()
        info(
            terrain_from_mesh(np.vstack([SQUARE, SQUARE + shift]), [[0, 1, 2, 3], [4, 5, 6, 7]]),
            feedback=notes,
        )
        assert sum("over one another, for example at (0.85 " in text for text in notes.warnings) == warnings
        assert len(notes.warnings) == warnings


@pytest.mark.parametrize("seed", range(20))
def test_holes_and_pinches_are_no_overlap(seed, shrink):
    shrink()
    info(terrain_from_mesh(*awkward_mesh(seed)), feedback=(notes := Notes()))
    assert notes.warnings == []


@pytest.mark.parametrize("faces", [[], [[0, 1]], [[0, 1, 1]]])
def test_a_mesh_with_no_surface_is_an_empty_layer(faces):
    assert contours_of(terrain_from_mesh(SQUARE, faces), feedback=(notes := Notes())) == []
    assert "has no contours: it has no triangle" in notes.warnings[-1]


def test_the_input_options_make_voids_of_vertices(tmp_path):
    vertices, faces = hilly_mesh(200)
    box = (400_010, 3_800_020, 400_090, 3_800_080)
    disc = shapely.Point(SITE[:2] + 50).buffer(45)
    mask = write_layer(tmp_path / "mask.gpkg", [disc.wkt])
    options = {
        "nodata": vertices[faces[0, 0], 2],
        "z_factor": 2,
        "extent": box,
        "mask": mask,
        "crs": "EPSG:32611",
    }
    is_kept = shapely.contains_xy(disc & shapely.box(*box), *vertices.T[:2]) & (
        vertices[:, 2] != options["nodata"]
    )
    expected = {at + 1: (vertices * [1, 1, 2])[face] for at, face in enumerate(faces) if is_kept[face].all()}
    found = triangles_of(terrain_from_mesh(vertices, faces, **options))
    assert list(found) == list(expected)
    assert as_set(found.values()) == as_set(expected.values())


def test_heights_on_faces_are_averaged_at_the_vertices():
    terrain = terrain_from_mesh(SQUARE, [[0, 1, 2], [0, 2, 3]], face_heights=[2, 6])
    assert {*map(tuple, np.vstack(list(triangles_of(terrain).values())))} == {
        (0, 0, 4),
        (1, 0, 2),
        (1, 1, 4),
        (0, 1, 6),
    }


def test_a_geographic_mesh_is_measured_in_metres_unless_it_cannot_be():
    (line,) = contours_of(
        terrain_from_mesh(SQUARE * [1e-3, 1e-3, 1], [range(4)], crs="EPSG:4326"), levels=[0.5]
    )
    assert line.length == pytest.approx(110.574, rel=1e-5)
    terrain, notes = terrain_from_mesh(SQUARE + SITE, [range(4)], crs="EPSG:4326"), Notes()
    assert contours_of(terrain, levels=[0.5], feedback=notes)[0].length == 1
    assert "cannot be longitudes and latitudes" in notes.warnings[0]


def test_a_cancel_at_any_moment_leaves_the_terrain_usable(shrink, tmp_path):
    class Impatient(Notes):
        def cancelled(self):
            self.patience -= 1
            return self.patience < 0

    shrink()
    expected = plain(contours_of(terrain_from_mesh(*hilly_mesh()), interval=20))
    for patience in range(0, 200, 13):
        terrain, notes = terrain_from_mesh(*hilly_mesh()), Impatient()
        notes.patience = patience
        with pytest.raises(Cancelled):
            list(
                contours(
                    terrain, interval=20, feedback=notes, resources=Resources(scratch=tmp_path, threads=2)
                )
            )
        notes = Notes()
        assert plain(contours_of(terrain, interval=20, feedback=notes)) == expected
        assert (notes.fractions == sorted(notes.fractions), notes.fractions[-1]) == (True, 1)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("decimals", [2, 3, 12])
def test_nodes_on_the_sides_of_faces_leave_no_slits(decimals):
    vertices, faces = hilly_mesh()
    middles = np.round((vertices[faces] + vertices[np.roll(faces, -1, axis=1)]) / 2, decimals)
    soup = np.stack([vertices[faces], middles], axis=2).reshape(-1, 3)
    hexagons, notes = (face for face in np.arange(len(soup)).reshape(-1, 6)), Notes()
    found = contours_of(terrain_from_mesh(soup, hexagons), interval=10, feedback=notes)
    assert (len(found), notes.warnings) == (
        len(contours_of(terrain_from_mesh(vertices, faces), interval=10)),
        [],
    )


def test_faces_of_too_few_corners_are_counted():
    found = triangles_of(terrain_from_mesh(SQUARE, [[0, 1], [2], [0, 1, 2]]), feedback=(notes := Notes()))
    assert list(found) == [3]
    assert "2 triangles with no area" in notes.warnings[0]
