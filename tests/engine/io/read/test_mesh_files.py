"""Reading TINs from files."""

import re

import numpy as np
import pytest

from isohypse.engine import InputError, info, open_terrain, terrain_from_mesh
from support.bindings import needs_osgeo
from support.meshes import (
    hilly_mesh,
    landxml_surface,
    wkt_faces,
    write_2dm,
    write_landxml,
    write_layer,
    write_ply,
    write_points,
)
from support.results import Notes, as_set, contours_of, plain, triangles_of

VERTICES, FACES = hilly_mesh()
EVERY_FACE = ",".join(wkt_faces(VERTICES, FACES))
SQUARE = np.array([[0, 0, 0], [1, 0, 1], [1, 1, 1], [0, 1, 0], [2, 0.5, 2]])
WRITERS = {
    "text.ply": write_ply,
    "capitals.PLY": lambda *given: write_ply(*given, axes="XYZ"),
    "little.ply": lambda *given: write_ply(*given, "binary_little_endian"),
    "big.ply": lambda *given: write_ply(*given, "binary_big_endian"),
    "gaps.2dm": write_2dm,
    "land.xml": lambda path, *mesh: write_landxml(path, landxml_surface(*mesh, hidden=[[0, 1, 3]])),
    "polygons.gpkg": lambda path, *mesh: write_layer(
        path, [f"POLYGON Z {face}" for face in wkt_faces(*mesh)]
    ),
    "polygons.shp": lambda path, *mesh: write_layer(path, [f"POLYGON Z {face}" for face in wkt_faces(*mesh)]),
    "multi.geojson": lambda path, *mesh: write_layer(
        path, [f"MULTIPOLYGON Z ({','.join(wkt_faces(*mesh))})"]
    ),
    "surface.gpkg": lambda path, *mesh: write_layer(
        path, [f"POLYHEDRALSURFACE Z ({','.join(wkt_faces(*mesh))})"], is_mixed=True
    ),
}


def assert_reads_as(path, vertices=VERTICES, faces=FACES, **options):
    with open_terrain(path, **options) as terrain:
        found = contours_of(terrain, feedback=(notes := Notes()))
    assert found
    assert (plain(found), notes.warnings) == (plain(contours_of(terrain_from_mesh(vertices, faces))), [])


def assert_same_triangles(path, expected=VERTICES[FACES], **options):
    assert as_set(triangles_of(open_terrain(path, **options)).values(), 6) == as_set(expected, 6)


@pytest.mark.parametrize("name", WRITERS)
def test_faces_are_used_as_given(name, tmp_path, shrink):
    shrink()
    holed = FACES[np.arange(len(FACES)) % 7 > 0]
    path = WRITERS[name](tmp_path / name, VERTICES, holed)
    assert_same_triangles(path, VERTICES[holed])
    assert ("32611" in (info(open_terrain(path)).crs or "")) == (name != "gaps.2dm")


@pytest.mark.parametrize("name", WRITERS)
def test_quads_among_triangles(name, tmp_path, shrink):
    shrink()
    vertices = np.vstack([SQUARE + np.array([3 * step, 0, step]) for step in range(30)])
    shapes = ([[0, 1, 2, 3], [1, 4, 2]], [[0, 1, 2], [0, 2, 3]], [[3, 2, 1, 0]])
    faces = [[5 * step + at for at in face] for step in range(30) for face in shapes[step * step % 7 % 3]]
    expected = triangles_of(terrain_from_mesh(vertices, faces)).values()
    assert_same_triangles(WRITERS[name](tmp_path / name, vertices, faces), expected)


@pytest.mark.parametrize(
    ("name", "geometries", "options"),
    [
        pytest.param("tin.gpkg", [f"TIN Z ({EVERY_FACE})"], {}, marks=needs_osgeo),
        pytest.param("tin.fgb", [f"TIN Z ({EVERY_FACE})"], {}, marks=needs_osgeo),
        pytest.param("surface.gpkg", [f"POLYHEDRALSURFACE Z ({EVERY_FACE})"], {}, marks=needs_osgeo),
        ("patch.shp", [f"TIN Z ({EVERY_FACE})"], {"options": ["SHPT=MULTIPATCH"]}),
        pytest.param(
            "triangles.gpkg",
            [f"TRIANGLE Z {face}" for face in wkt_faces(VERTICES, FACES)],
            {},
            marks=needs_osgeo,
        ),
        (
            "mixed.gpkg",
            ["POINT (1 2)", f"GEOMETRYCOLLECTION Z (TIN Z ({EVERY_FACE}))"],
            {"is_mixed": True},
        ),
    ],
)
def test_gdals_kinds_of_tin(name, geometries, options, tmp_path):
    assert_same_triangles(write_layer(tmp_path / name, geometries, **options))


@pytest.mark.parametrize("is_old", [False, True])
@pytest.mark.parametrize("has_faces", [False, True])
def test_a_drawing_gives_its_ground_and_not_its_labels_or_fills(is_old, has_faces, tmp_path):
    def entity(kind, corners, more="", layer="EG"):
        more = re.sub(r"100\n.*\n", "", more) if is_old else more
        codes = (
            f"{axis + 1}{at}\n{value!r}\n" for at, row in enumerate(corners) for axis, value in enumerate(row)
        )
        return f"0\n{kind}\n8\n{layer}\n{more}{''.join(codes)}"

    kind, shapes = ("3DFACE", VERTICES[FACES[:, [0, 1, 2, 2]]]) if has_faces else ("POINT", VERTICES[:, None])
    faces = [entity(kind, corners) for corners in shapes.tolist()]
    others = [
        entity("TEXT", [[1, 2, 3]], "100\nAcDbText\n1\nA\n"),
        entity("SOLID", SQUARE[[0, 1, 3, 2]].tolist(), "100\nAcDbTrace\n"),
        entity("LINE", SQUARE[:2].tolist()),
    ]
    (path := tmp_path / "site.dxf").write_text(
        f"0\nSECTION\n2\nENTITIES\n{''.join(others + faces)}0\nENDSEC\n0\nEOF\n"
    )
    assert_same_triangles(path)

    design = entity("3DFACE", SQUARE[[0, 1, 2, 2]].tolist(), layer="it's new")
    path.write_text(path.read_text().replace("0\nENDSEC", f"{design}0\nENDSEC"))
    assert_same_triangles(f"{path}|layername=EG")
    assert_same_triangles(f"{path}|layername=it's new", [SQUARE[:3]])


def test_several_files_are_welded_into_one_terrain(tmp_path):
    parts = [
        write_ply(tmp_path / "a.ply", VERTICES, FACES[:30]),
        write_layer(tmp_path / "b.gpkg", [f"POLYGON Z {face}" for face in wkt_faces(VERTICES, FACES[30:70])]),
        write_2dm(tmp_path / "c.2dm", VERTICES, FACES[70:]),
    ]
    assert_reads_as(parts)


@pytest.mark.parametrize("name", ["text.ply", "gaps.2dm", "land.xml"])
@pytest.mark.parametrize(("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\n"), ("cp1252", "\r")])
def test_text_as_editors_save_it(name, encoding, newline, tmp_path):
    path = WRITERS[name](tmp_path / name, VERTICES, FACES)
    path.write_bytes(
        (path.read_text().replace("ground", "Gelände") + "\n\n").replace("\n", newline).encode(encoding)
    )
    assert_reads_as(path)


def test_another_property_of_the_vertices_can_be_the_height(tmp_path):
    path = write_ply(tmp_path / "a.ply", VERTICES, FACES, "binary_little_endian")
    assert_reads_as(path, np.column_stack([VERTICES[:, :2], 100 - np.round(VERTICES[:, 2])]), z_field="Depth")


def test_files_with_no_faces_are_points(tmp_path):
    assert_same_triangles(write_ply(tmp_path / "a.ply", VERTICES, []))
    assert_same_triangles(write_landxml(tmp_path / "a.xml", landxml_surface(VERTICES, [])))


def test_one_of_several_surfaces_or_layers_is_chosen_by_name(tmp_path):
    land = write_landxml(
        tmp_path / "a.xml", landxml_surface(SQUARE, [[0, 1, 2]], "design"), landxml_surface(VERTICES, FACES)
    )
    package = write_layer(
        write_points(tmp_path / "a.gpkg", SQUARE, name="design"), [f"MULTIPOLYGON Z ({EVERY_FACE})"]
    )
    for path in (land, package):
        with pytest.raises(InputError, match=r"layername=NAME. It has: design, ground"):
            open_terrain(path)
        assert_same_triangles(f"{path}|layername=ground")


def test_landxml_keeps_its_units_unless_its_crs_has_others(tmp_path):
    surface, feet = landxml_surface(VERTICES, FACES), '<Imperial linearUnit="foot"/>'
    for crs in ("", '<CoordinateSystem epsgCode="2229"/>'):
        path, notes = write_landxml(tmp_path / "a.xml", surface, units=feet, crs=crs), Notes()
        assert_same_triangles(path)
        info(open_terrain(path), feedback=notes)
        assert "--z-factor 0.3048" in notes.information[0]
    for units in (feet, '<Imperial linearUnit="foot" elevationUnit="feet"/>'):
        path = write_landxml(tmp_path / "a.xml", surface, units=units)
        assert_same_triangles(path, VERTICES[FACES] * 0.3048)
        assert_same_triangles(path, crs="EPSG:2229")
    units = '<Metric linearUnit="millimeter" elevationUnit="meter"/>'
    path = write_landxml(tmp_path / "a.xml", landxml_surface(VERTICES * [1000, 1000, 1], FACES), units=units)
    assert_same_triangles(path)


@pytest.mark.parametrize(
    ("name", "spoil", "message"),
    [
        ("little.ply", lambda data: data[:-200], r"cut short or damaged: it holds 102 of its 110 face rows"),
        ("little.ply", lambda data: data[:700], "of its 60 vertex rows"),
        ("little.ply", lambda data: data[:90], "not a whole PLY file|is not PLY"),
        ("text.ply", lambda data: data + b"3 0 1 2\n", "declares no more rows"),
        ("text.ply", lambda data: data.replace(b" 2 0.5", b".7 2 0.5", 1), "line 77 .* not whole numbers"),
        ("text.ply", lambda data: data.replace(b"element face", b"element tristrips"), "strips of triangles"),
        (
            "text.ply",
            lambda data: data.replace(b"double z", b"list uchar double z"),
            "no vertex property named z",
        ),
        ("text.ply", lambda data: b"", "not a whole PLY file"),
        ("text.ply", lambda data: data.replace(b"double y", b"real y"), 'Line 7 .*"property real y"'),
        (
            "text.ply",
            lambda data: data.replace(b"double z", b"double h"),
            "no vertex property named z. It has: red",
        ),
        ("text.ply", lambda data: data.replace(b"\n7 4", b"\n7 x4", 1), "line 17 .* no number"),
        ("text.ply", lambda data: data.replace(b"\n-1 3 ", b"\n-1 4 ", 1), "line 77 .* not a face"),
        ("text.ply", lambda data: data.replace(b"\n-1 3 ", b"\n-1 3 9", 1), r"face 1 uses the vertex 9\d+"),
        (
            "gaps.2dm",
            lambda data: data.replace(b"ND 5 ", b"ND 4 "),
            r"face \d+ uses the vertex 5, which is missing",
        ),
        ("gaps.2dm", lambda data: data.replace(b"ND 5 ", b"ND 2 "), "two vertices have the number 2"),
        ("gaps.2dm", lambda data: data.replace(b"E3T 5 ", b"E3T 5\n"), "line 2 .* E3T card"),
        ("gaps.2dm", lambda data: b"Something else\n", "no 2DM mesh"),
        ("gaps.2dm", lambda data: data.replace(b"E3T", b"E2L"), "no triangles or quads"),
        ("land.xml", lambda data: data[:-300], "cut short or is not XML"),
        ("land.xml", lambda data: data.replace(b'id="9"', b'id="8"'), "uses the vertex 9, which is missing"),
        ("land.xml", lambda data: data.replace(b'id="9">', b'id="9">N'), "the P on line 4"),
        ("land.xml", lambda data: data.replace(b"Surface", b"Parcel"), "holds no surface"),
        ("land.xml", lambda data: data.replace(b"?>", b'?><!DOCTYPE a [<!ENTITY b "c">]>'), "XML entity b"),
        ("polygons.shp", lambda data: data[:-500], "cut short or damaged"),
    ],
)
def test_damaged_files_are_refused_with_the_place(name, spoil, message, tmp_path):
    path = WRITERS[name](tmp_path / name, VERTICES, FACES)
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(InputError, match=message) as refusal:
        info(open_terrain(path))
    assert name in str(refusal.value)


@pytest.mark.parametrize(
    ("geometry", "options", "message"),
    [
        ("POLYGON ((0 0,1 0,0 1,0 0))", {}, "have no Z"),
        ("POLYGON Z ((0 0 0,9 0 0,0 9 0,0 0 0),(1 1 0,2 1 0,1 2 0,1 1 0))", {}, r"a hole at \(1 1\)"),
        ("LINESTRING Z (0 0 0,1 1 1)", {}, "no three of them make a triangle"),
        ("POLYGON Z ((0 0 0,9 0 0,0 9 0,0 0 0))", {"z_field": "h"}, "no use for --z-field"),
        ("POLYGON Z ((0 0 0,9 0 0,0 9 0,0 0 0))", {"band": 2}, "no use for --band"),
        ("POLYGON Z ((0 0 0,9 0 0,0 9 0,0 0 0))", {"max_edge": 2}, "--max-edge is for points"),
    ],
)
def test_layers_that_are_no_tin_and_options_that_do_not_fit(geometry, options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        info(open_terrain(write_layer(tmp_path / "a.gpkg", [geometry]), **options))


def test_files_of_different_kinds_or_crs_do_not_mix(tmp_path):
    mesh = write_ply(tmp_path / "a.ply", VERTICES, FACES)
    with pytest.raises(InputError, match="files of one kind"):
        open_terrain([mesh, write_points(tmp_path / "b.gpkg", VERTICES)])
    with pytest.raises(InputError, match=r"has the CRS CH1903.* --crs"):
        open_terrain([mesh, write_ply(tmp_path / "c.ply", VERTICES, FACES, crs="EPSG:2056")])
