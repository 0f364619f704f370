"""The kinds of mesh within drawings, Selafin, LandXML and 2DM."""

from pathlib import Path

import numpy as np
import pytest
import shapely

from isohypse.engine import InputError, info, open_terrain, terrain_from_mesh, terrain_from_points, tin, write
from isohypse.engine.io.read.meshes import dxf_groups
from support.bindings import ogr
from support.formats import (
    face_3d,
    polyface,
    polygon_mesh,
    position,
    subdivision_mesh,
    write_dxf,
    write_selafin,
)
from support.meshes import SITE, hilly_mesh, landxml_surface, write_landxml, write_ply
from support.results import Notes, as_set, triangles_of

VERTICES, FACES = hilly_mesh()
SQUARE = np.array([[0, 0, 1], [10, 0, 2], [10, 10, 5], [0, 10, 3]])
LAYOUTS = ["text", "binary", "old binary"]


def triangles(source, **options):
    terrain = open_terrain(source, **options) if isinstance(source, (str, Path)) else source
    return as_set(triangles_of(terrain).values(), 5)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_kind_of_face_in_one_drawing(layout, tmp_path, shrink):
    shrink()
    entities = [group for face in FACES[:30] for group in face_3d(VERTICES[face])]
    entities += polyface(VERTICES, FACES[30:70]) + subdivision_mesh(VERTICES, FACES[70:])
    entities += polygon_mesh([SQUARE[[0, 1]], SQUARE[[3, 2]]])
    entities += face_3d(SQUARE[:3] + 50, (67, 1)) + polyface(
        SQUARE + 70, [[0, 1, 2]], (67, 1)
    )  # in paper space
    expected = as_set(VERTICES[FACES], 5) | triangles(terrain_from_mesh(SQUARE, [[0, 1, 2, 3]]))
    assert triangles(write_dxf(tmp_path / "a.dxf", entities, layout=layout)) == expected


def test_points_and_breaklines_in_paper_space_are_not_ground(tmp_path):
    entities = [group for point in SQUARE for group in [(0, "POINT"), *position(point)]]
    entities += [(0, "POINT"), (67, 1), *position((5, 5, 0))]
    entities += [(0, "LINE"), *position(SQUARE[1]), *position(SQUARE[3], 1)]
    entities += [(0, "LINE"), (67, 1), *position((1, 2, 0)), *position((1, 8, 0), 1)]
    path = write_dxf(tmp_path / "a.dxf", entities)
    assert triangles(path, breaklines=path) == as_set(SQUARE[[[0, 1, 3], [1, 2, 3]]])
    with pytest.raises(InputError, match=r"binary DXF|no lines"):
        open_terrain(path, breaklines=write_dxf(tmp_path / "b.dxf", entities[:16], layout="binary"))


def test_faces_in_blocks_lie_where_gdal_puts_them(tmp_path):
    blocks = [(0, "BLOCK"), (2, "inner"), *position((1, 2, 0)), *face_3d(SQUARE[:3], (8, "0")), (0, "ENDBLK")]
    blocks += [
        (0, "BLOCK"),
        (2, "outer"),
        *position((0, 0, 0)),
        (0, "INSERT"),
        (2, "inner"),
        *position((5, 0, 1)),
    ]
    blocks += [(50, 30.0), (0, "ENDBLK")]
    entities = [
        (0, "INSERT"),
        (8, "site"),
        (2, "outer"),
        *position((100, 0, 7)),
        (41, 2.0),
        (43, 3.0),
        (50, 90.0),
    ]
    entities += [(0, "INSERT"), (8, "site"), (2, "inner"), *position((300, 0, 0)), (70, 2), (44, 50.0)]
    entities += [(0, "INSERT"), (8, "site"), (2, "inner"), *position((500, 0, 0)), *position((0, 0, -1), 200)]
    dataset = ogr.Open(str(path := write_dxf(tmp_path / "a.dxf", entities, blocks=blocks)))
    shapes = [shapely.from_wkt(feature.geometry().ExportToIsoWkt()) for feature in dataset.GetLayer(0)]
    expected = [shapely.get_coordinates(part, include_z=True)[:3] for part in shapely.get_parts(shapes)]
    assert len(expected) == 4
    assert triangles(path) == triangles(f"{path}|layername=Site") == as_set(expected, 5)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    ("header", "encoding", "name"),
    [
        ([(1, "AC1015"), (3, "ANSI_1250")], "cp1250", "Pláň"),
        ([(1, "AC1027")], "utf-8", "Pláň"),
        ([], "cp1252", "Plá\\U+0148"),
    ],
)
def test_a_cad_layers_name_in_any_encoding(layout, header, encoding, name, tmp_path):
    entities = face_3d(SQUARE[:3], (8, name)) + face_3d(SQUARE[1:], (8, "other"))
    path = write_dxf(tmp_path / "a.dxf", entities, header=header, layout=layout, encoding=encoding)
    assert triangles(f"{path}|layername=Pláň") == as_set([SQUARE[:3]])


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_drawing_that_is_cut_short(layout, tmp_path):
    path = write_dxf(tmp_path / "a.dxf", polyface(VERTICES, FACES), layout=layout)
    path.write_bytes(path.read_bytes()[:-300])
    with pytest.raises(InputError, match=r"cut short|line \d"):
        triangles(path)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("real", ["f4", "f8"])
def test_selafin_in_either_byte_order_and_precision(order, real, tmp_path, shrink):
    shrink()
    vertices = np.round(VERTICES * 64) / 64  # which single precision holds exactly
    path = write_selafin(
        tmp_path / "river.res", vertices, FACES, order=order, real=real, origin=SITE[:2].tolist()
    )
    assert triangles(path) == triangles(path, z_field="BOTTOM          M") == as_set(vertices[FACES], 5)
    later = triangles(f"{path}|layername=river_e1", z_field="free surface")
    assert later == as_set(vertices[FACES] + [0, 0, 6], 5)
    path.write_bytes(path.read_bytes()[:1000])
    with pytest.raises(InputError, match="cut short"):
        open_terrain(path)


@pytest.mark.parametrize("date", [None, [2020, 2, 28, 23, 59, 30]])
def test_a_time_step_is_chosen_by_gdals_name_for_it(date, tmp_path):
    path = write_selafin(tmp_path / "river.slf", SQUARE, [[0, 1, 2]], real="f4", date=date)
    dataset = ogr.Open(str(path))
    names = [dataset.GetLayer(at).GetName() for at in range(dataset.GetLayerCount())]
    lowest = [info(open_terrain(f"{path}|layername={name}", z_field="free surface")).min for name in names]
    assert sorted(lowest) == [6, 6, 7, 7]


def listed(points):
    return " ".join(f"{y} {x} {z}" for x, y, z in points)


SURVEY = "<CgPoints>" + "".join(
    f'<CgPoint name="p{at}">{listed([own])}</CgPoint>' for at, own in enumerate(SQUARE)
)
SURVEY += '<CgPoint name="again" pntRef="p2"/></CgPoints>'


def test_landxml_with_survey_points_alone_or_referred_to(tmp_path):
    path = write_landxml(tmp_path / "a.xml", crs=SURVEY)
    assert triangles(path) == triangles(terrain_from_points(SQUARE))
    points = '<P id="1" pntRef="p0"/><P id="2" pntRef="p1"/><P id="3" pntRef="again"/>'
    surface = f"<Surface><Definition><Pnts>{points}</Pnts><Faces><F>1 2 3</F></Faces></Definition></Surface>"
    assert triangles(write_landxml(path, surface, crs=SURVEY)) == as_set([SQUARE[:3]])
    with pytest.raises(InputError, match="the point p0"):
        triangles(write_landxml(path, surface))


def test_landxml_with_source_data(tmp_path):
    kerb, contour = [[1, 1, 4], [9, 2, 4]], [[2, 8, 6], [8, 7, 6]]
    data = f"<DataPoints><PntList3D>{listed(SQUARE)}</PntList3D></DataPoints>"
    data += f"<Breaklines><Breakline><PntList3D>{listed(kerb)}</PntList3D></Breakline></Breaklines>"
    data += '<Contours><Contour elev="6"><PntList2D>8 2 7 8</PntList2D></Contour></Contours>'
    path = write_landxml(tmp_path / "a.xml", f"<Surface><SourceData>{data}</SourceData></Surface>")
    assert triangles(path) == triangles(terrain_from_points(SQUARE, breaklines=[kerb, contour]))


@pytest.mark.parametrize(
    ("encoding", "name"), [("windows-1250", "Pláň"), ("Shift_JIS", "現況"), ("koi8-r", "Рельеф")]
)
def test_landxml_in_the_encoding_that_it_declares(encoding, name, tmp_path):
    surfaces = landxml_surface(SQUARE, [[0, 1, 2]], name), landxml_surface(SQUARE, [[1, 2, 3]])
    text = f'<?xml version="1.0" encoding="{encoding}"?><LandXML>{"".join(surfaces)}</LandXML>'
    (path := tmp_path / "a.xml").write_bytes(text.encode(encoding))
    assert triangles(f"{path}|layername={name}") == as_set([SQUARE[:3]])


def test_2dm_with_its_heights_on_the_elements(tmp_path):
    nodes = "".join(f"ND {at} {x} {y} 0\n" for at, (x, y, _) in enumerate(SQUARE, 1))
    (path := tmp_path / "a.2dm").write_text(
        f"MESH2D\nE3T 1 1 2 3 1 10\nE3T 2 1 3 4 1 14\nE3T,3,2,3,4\n{nodes}"
    )
    info(open_terrain(path), feedback=(notes := Notes()))
    assert "line 4" in notes.warnings[0]
    assert "set --z-field to elements" in notes.warnings[1]
    means = np.column_stack([SQUARE[:, :2], [12, 10, 12, 14]])
    assert triangles(path, z_field="elements") == as_set(means[[[0, 1, 2], [0, 2, 3]]])


@pytest.mark.parametrize("name", ["a.ply", "a.dxf"])
def test_a_mesh_that_folds_can_be_triangulated_anew(name, tmp_path):
    folded = [[0, 1, 2], [0, 1, 3]]
    path = tmp_path / name
    write_ply(path, SQUARE, folded) if name == "a.ply" else write_dxf(path, polyface(SQUARE, folded))
    with pytest.raises(InputError, match="--retriangulate"):
        triangles(path)
    found = triangles_of(open_terrain(path, retriangulate=True), feedback=(notes := Notes()))
    assert (as_set(found.values()), notes.warnings) == (triangles(terrain_from_points(SQUARE)), [])


def test_a_symbol_is_not_the_ground_but_a_point_in_a_block_is(tmp_path):
    blocks = [
        (0, "BLOCK"),
        (2, "tree"),
        *face_3d(SQUARE[:3]),
        (0, "POINT"),
        *position((0, 0, 0)),
        (0, "ENDBLK"),
    ]
    entities = [group for point in SQUARE[:3] for group in [(0, "POINT"), *position(point)]]
    path = write_dxf(
        tmp_path / "a.dxf", [*entities, (0, "INSERT"), (2, "tree"), *position(SQUARE[3])], blocks=blocks
    )
    assert triangles(path) == triangles(terrain_from_points(SQUARE))


@pytest.mark.parametrize("size", [1, 50, 333])
def test_a_drawing_of_many_chunks(size, tmp_path, monkeypatch):
    monkeypatch.setattr(dxf_groups, "_CHUNK_BYTES", size)
    write(tin(terrain := terrain_from_mesh(*hilly_mesh())), tmp_path / "a.dxf")
    assert as_set(triangles_of(open_terrain(tmp_path / "a.dxf")).values()) == as_set(
        triangles_of(terrain).values()
    )
