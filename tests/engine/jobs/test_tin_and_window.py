"""`tin` and `window`."""

from xml.etree import ElementTree

import numpy as np
import pytest
import shapely

from isohypse.engine import (
    InputError,
    contours,
    info,
    open_terrain,
    terrain_from_array,
    terrain_from_mesh,
    tin,
    window,
    write,
)
from isohypse.engine.io.gdal.crs import same_crs
from isohypse.engine.terrain.tin.stored_block import StoredBlock
from support.meshes import SITE, awkward_mesh, hilly_mesh
from support.reference import GridSurface
from support.results import Notes, as_set, snapshot, triangles_of
from support.terrains import TRANSFORMS, awkward_grid, hills


def assert_windows_are_right(terrain, random):
    """Whole coordinates, so that many windows only touch a triangle, and some are lines or points."""
    everything = triangles_of(terrain)
    shapes = shapely.polygons(np.reshape(list(everything.values()), (-1, 3, 3))[:, [0, 1, 2, 0]])
    assert shapely.is_ccw(shapely.get_exterior_ring(shapes)).all()
    west, south, east, north = np.round(info(terrain, feedback=Notes()).extent)
    for _ in range(8):
        corner = random.integers([west - 2, south - 2], [east + 2, north + 2]) + random.choice([0, 0.5])
        far = corner + random.integers(0, 5, 2)
        meets = shapely.intersects(
            shapes, shapely.MultiPoint([corner, far, [corner[0], far[1]], [far[0], corner[1]]]).convex_hull
        )
        found = triangles_of(terrain, window, extent=[*corner, *far])
        assert list(found) == np.array(list(everything))[meets].tolist()
        assert all(np.array_equal(corners, everything[number]) for number, corners in found.items())


@pytest.mark.parametrize("seed", range(10))
def test_windows_on_tins(seed, shrink):
    shrink()
    vertices, faces = awkward_mesh(seed)
    terrain = terrain_from_mesh(vertices, faces)
    assert [as_set([corners]) for corners in triangles_of(terrain).values()] == [
        as_set([c]) for c in vertices[faces]
    ]
    assert_windows_are_right(terrain, np.random.default_rng(seed))


@pytest.mark.parametrize("seed", range(15))
def test_windows_on_dems(seed, shrink):
    shrink()
    heights = awkward_grid(seed)
    transform = [*list(TRANSFORMS.values())[:3], (10, 1, 0.5, 20, 0.5, -1), (0, 1, 0.5, 0, 0.25, 1)][seed % 5]
    terrain, surface = terrain_from_array(heights, transform=transform), GridSurface(heights, transform)
    square_of = {
        as_set([[(*surface.xy(*corner), heights[corner]) for corner in triangle]]).pop(): np.min(
            triangle, axis=0
        )
        for triangle in surface.triangles
    }
    found = triangles_of(terrain)
    assert (len(found), list(found)) == (len(square_of), sorted(found))
    for number, corners in found.items():
        assert divmod((number - 1) // 2, heights.shape[1] - 1) == tuple(square_of[as_set([corners]).pop()])
    assert_windows_are_right(terrain, np.random.default_rng(seed))


def test_a_window_reads_only_the_blocks_that_meet_it(shrink, monkeypatch, tmp_path):
    shrink(block_triangles=40)
    terrain, read = terrain_from_mesh(*hilly_mesh(2000)), []
    everything = write(tin(terrain), tmp_path / "all.gpkg")
    linked = StoredBlock.load
    monkeypatch.setattr(StoredBlock, "load", lambda block, store: read.append(block) or linked(block, store))
    extent = (*SITE[:2] + 40, *SITE[:2] + 46)
    part = write(window(terrain, extent=extent), tmp_path / "part.gpkg")
    assert (everything.blocks_read, part.bytes_read) == (100, 0)
    assert 1 <= part.blocks_read == len(read) <= 6
    assert all(shapely.box(*block.extent).intersects(shapely.box(*extent)) for block in read)


def test_a_window_on_a_dem_reads_only_its_samples(tmp_path):
    report = write(window(terrain_from_array(hills()), extent=(10, 10, 13, 12)), tmp_path / "part.fgb")
    assert report.bytes_read == 5 * 4 * 8


def test_a_window_beside_the_terrain_is_empty_and_says_where_that_is():
    assert (
        triangles_of(
            terrain_from_array(hills()), window, extent=(-9, -9, -5, -5), feedback=(notes := Notes())
        )
        == {}
    )
    assert "spans 0.5 0.5 49.5 39.5" in notes.warnings[0]


@pytest.mark.parametrize("extension", ["ply", "2dm", "dxf", "gpkg", "fgb", "shp", "geojson", "csv"])
def test_a_written_tin_reads_back_as_the_same_terrain(extension, tmp_path, shrink):
    shrink()
    terrain, path = terrain_from_mesh(*hilly_mesh(), crs="EPSG:32611"), tmp_path / f"ground.{extension}"
    assert write(tin(terrain), path, preview=tmp_path / "ground.png").features == info(terrain).triangles
    with open_terrain(path) as again:
        found, expected = triangles_of(again), triangles_of(terrain)
        assert {key: as_set([corners]) for key, corners in found.items()} == {
            key: as_set([corners]) for key, corners in expected.items()
        }
        assert (info(again).vertices, "11N" in (info(again).crs or "")) == (
            60,
            extension not in ("dxf", "csv"),
        )
    assert extension != "ply" or b"element vertex 60\n" in path.read_bytes()


@pytest.mark.parametrize("extension", ["ply", "2dm", "dxf"])
def test_a_mesh_file_is_replaced_only_when_asked(extension, tmp_path):
    path, terrain = tmp_path / f"ground.{extension}", terrain_from_mesh(*hilly_mesh(), crs="EPSG:32611")
    write(tin(terrain), path)
    before = snapshot(tmp_path)
    with pytest.raises(InputError, match="--overwrite"):
        write(tin(terrain), path)
    with pytest.raises(InputError, match="is an input"):
        write(tin(open_terrain(path)), path, overwrite=True)
    assert snapshot(tmp_path) == before
    write(tin(terrain_from_mesh(*hilly_mesh(9))), path, overwrite=True)
    assert (list(snapshot(tmp_path)), info(open_terrain(path)).vertices) == ([path.name], 9)


def test_lines_cannot_be_a_mesh(tmp_path):
    with pytest.raises(InputError, match="holds no lines"):
        write(contours(terrain_from_array(hills())), tmp_path / "lines.ply")


def test_triangles_as_shapely_and_as_wkb():
    (batch,) = tin(terrain_from_mesh(*hilly_mesh()))
    assert [shape.wkt for shape in batch.to_shapely()] == [
        shape.wkt for shape in shapely.from_wkb(batch.to_wkb())
    ]
    assert shapely.get_type_id(batch.to_shapely()).tolist() == [3] * len(batch)


@pytest.mark.parametrize(
    ("crs", "units"),
    [
        ("EPSG:32611", {"linearUnit": "meter"}),
        ("EPSG:2229", {"linearUnit": "USSurveyFoot"}),
        ("EPSG:2992", {"linearUnit": "foot"}),
        ("EPSG:32611+6360", {"linearUnit": "meter", "elevationUnit": "feet"}),
    ],
)
def test_landxml_and_back(crs, units, tmp_path, shrink):
    shrink()
    terrain, path = terrain_from_mesh(*hilly_mesh(), crs=crs), tmp_path / "a.xml"
    write(tin(terrain), path, name='Cut & "fill" <1>')
    root = ElementTree.parse(path).getroot()
    assert (root.get("version"), root.find(".//{*}Surface").get("name")) == ("1.2", 'Cut & "fill" <1>')
    assert root.find("{*}Units")[0].attrib.items() >= units.items()
    assert float(root.find(".//{*}P").text.split()[0]) > 3e6  # the northing
    back = open_terrain(path)
    assert same_crs(back.source.crs, terrain.source.crs)
    found, expected = (list(triangles_of(own, feedback=Notes()).values()) for own in (back, terrain))
    assert np.array_equal(found, expected)


@pytest.mark.parametrize(
    ("east", "north", "slope", "aspect"),
    [(1, 0, 45, 270), (0, -(3**0.5), 60, 0), (-1, 1, 54.7356, 135), (0, 0, 0, None)],
)
def test_slope_and_aspect(east, north, slope, aspect):
    plane = terrain_from_mesh([[0, 0, 0], [0, 1, north], [1, 0, east]], [[0, 1, 2]])
    for layer in (tin(plane, slopes=True), window(plane, extent=(0, 0, 1, 1), slopes=True)):
        assert [row for batch in layer for row in batch.rows()] == [
            pytest.approx((1, slope, aspect), abs=1e-4)
        ]
