"""Cutting a TIN along a boundary, against GEOS."""

import numpy as np
import pytest
import shapely

from isohypse.engine import InputError, contours, open_terrain, terrain_from_mesh, terrain_from_points
from support.meshes import SITE, awkward_mesh, hilly_mesh, hilly_points, write_layer
from support.results import Notes, as_set, triangles_of
from support.terrains import hills, write_raster


def assert_is_cut(make, outlines):
    whole = np.array(list(triangles_of(make(), feedback=Notes()).values()))
    parts = np.reshape(
        list(triangles_of(make(boundary=outlines), feedback=(notes := Notes())).values()), (-1, 3, 3)
    )
    faces, shapes = shapely.polygons(whole), shapely.polygons(parts)
    expected = shapely.union_all(faces) & shapely.union_all(outlines)
    assert shapely.area(shapes).sum() == pytest.approx(expected.area, abs=1e-5)
    if len(parts):
        assert notes.warnings == []
        assert shapely.distance(shapely.union_all(outlines), shapely.points(parts[:, :, :2])).max() < 1e-6
        source = whole[shapely.STRtree(faces).nearest(shapely.centroid(shapes))]
        normal = np.cross(source[:, 1] - source[:, 0], source[:, 2] - source[:, 0])
        assert abs(np.einsum("fca,fa->fc", parts - source[:, :1], normal / normal[:, 2:])).max() < 1e-5
        edges, uses = np.unique(
            np.sort((parts[:, :, 0] + 1j * parts[:, :, 1])[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2)),
            axis=0,
            return_counts=True,
        )
        outline = shapely.union_all([own for own in shapely.get_parts(expected) if own.area]).length
        assert abs(np.diff(edges[uses == 1])).sum() == pytest.approx(outline, abs=1e-4)  # so there is no slit


@pytest.mark.parametrize("seed", range(18))
def test_polygons_with_holes_that_overlap_and_leave_the_terrain(seed, shrink):
    shrink(block_triangles=40, chunk_rows=40)
    centres = shapely.points(SITE[:2] + np.random.default_rng(seed).uniform(10, 90, (2, 2)))
    outlines = [centres[0].buffer(35, 3) - centres[0].buffer(2, 2), centres[1].buffer(25, 1)]
    assert_is_cut(lambda **options: terrain_from_mesh(*hilly_mesh(60, seed), **options), outlines)


@pytest.mark.parametrize("seed", range(60))
def test_outlines_through_vertices_and_along_edges(seed):
    vertices, faces = awkward_mesh(seed)
    scale, origin = (1, np.zeros(3)) if seed % 2 else (0.7, SITE)
    corners = np.random.default_rng(seed).integers(0, 2 * vertices[:, :2].max() + 2, (6, 2)) / 2
    outline = shapely.MultiPoint(corners).convex_hull
    outline = shapely.transform(outline, lambda points: points * scale + origin[:2])
    assert_is_cut(lambda **options: terrain_from_mesh(vertices * scale + origin, faces, **options), [outline])


def test_a_boundary_round_everything_or_nothing():
    points = hilly_points()
    every = triangles_of(terrain_from_points(points, boundary=shapely.Point(SITE[:2]).buffer(900)))
    assert as_set(every.values()) == as_set(triangles_of(terrain_from_points(points)).values())
    assert not list(
        contours(terrain_from_points(points, boundary=shapely.box(0, 0, 1, 1)), feedback=(notes := Notes()))
    )
    assert "The boundary holds none" in notes.warnings[0]


def test_a_dem_is_sent_to_the_mask(tmp_path):
    with pytest.raises(InputError, match="Give --mask"):
        open_terrain(write_raster(tmp_path / "dem.tif", hills()), boundary=shapely.box(0, 0, 1, 1))


def test_closed_lines_serve_as_a_boundary(tmp_path):
    outline = shapely.Point(SITE[:2] + 50).buffer(20) - shapely.Point(SITE[:2] + 50).buffer(5)
    lines = [*(own.wkt for own in outline.boundary.geoms), "LINESTRING (0 0, 1 0, 1 1, 0 2)"]
    found, expected = (
        as_set(triangles_of(terrain_from_points(hilly_points(), boundary=own)).values(), 6)
        for own in (write_layer(tmp_path / "a.gpkg", lines), outline)
    )
    assert found == expected
