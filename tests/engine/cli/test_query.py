"""The command for the contour through points, and the files that name the points."""

from pathlib import Path

import numpy as np
import pyproj
import pytest

from isohypse.engine import InputError, catchment, flow, open_points, open_terrain, query, terrain_from_array
from support.meshes import write_layer
from support.results import Notes, features, plain, read_features, read_shapes, shapes_in, snapshot
from support.terrains import hills, write_raster

POINTS = np.array([[400123.5, 3799777.25], [400301.75, 3799850.5]])
AT = " ".join(f"--at {x} {y}" for x, y in POINTS)


def in_degrees():
    return np.column_stack(pyproj.Transformer.from_crs(32611, 4326, always_xy=True).transform(*POINTS.T))


@pytest.mark.parametrize(
    ("line", "options"), [("", {}), ("--level 61", {"level": 61}), ("-i 5", {"interval": 5})]
)
def test_options_reach_the_library(run, line, options):
    assert run(f"query dem.tif {AT} -o out.gpkg --enclosed out.gpkg {line}")[0] == 0
    layer = query(open_terrain("dem.tif"), POINTS, enclosed=True, **options)
    assert plain(read_features("out.gpkg", "query")) == plain(features(layer)) != []
    assert read_shapes("out.gpkg", "enclosed") == shapes_in(layer.companions["enclosed"])


@pytest.mark.parametrize("extension", ["gpkg", "shp", "fgb", "geojson", "dxf"])
def test_open_lines_have_no_kind_in_any_format(run, extension):
    assert run(f"query dem.tif --at 400005 3799777 -o out.{extension} --preview out.png")[0] == 0
    (line,) = read_features(f"out.{extension}")
    assert (vars(line).get("kind"), vars(line).get("area"), len(line.points) > 2) == (None, None, True)


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n400123.5,3799777.25\n400301.75,3799850.5\n",
        "400123.5 3799777.25\r\n\r\n400301.75 3799850.5",
        "400123,5 3799777,25\n400301,75 3799850,5\n",
        "\ufeffName;Northing;Easting\nA;3799777,25;400123,5\nB;3799850,5;400301,75\n",
        '# ponds\nid,"X","Y",Z\n1,400123.5,3799777.25,7\n2,400301.75,3799850.5,\n',
        'WKT,id\n"POINT (400123.5 3799777.25)",1\n"POINT (400301.75 3799850.5)",2\n',
    ],
)
def test_points_as_text(run, text):
    Path("points.csv").write_bytes(text.encode())
    assert open_points("points.csv", open_terrain("dem.tif"), feedback=Notes()).tolist() == POINTS.tolist()


def test_points_in_another_crs(run):
    terrain, rows = open_terrain("dem.tif"), in_degrees()
    Path("points.csv").write_text("lat,lon\n" + "".join(f"{y},{x}\n" for x, y in rows))
    write_layer(Path("points.gpkg"), [f"POINT ({x} {y})" for x, y in rows], crs="EPSG:4326")
    for source, crs in (("points.csv", None), ("points.gpkg", None), (rows, "EPSG:4326")):
        assert open_points(source, terrain, crs=crs) == pytest.approx(POINTS, abs=1e-5)
    assert np.isnan(open_points([(10, 95), rows[0]], terrain, crs="EPSG:4326")).any(axis=1).tolist() == [
        True,
        False,
    ]
    assert run("query dem.tif --at {} {} --points-crs EPSG:4326 -o out.gpkg".format(*rows[0]))[0] == 0
    assert len(read_features("out.gpkg")) == 1


def test_a_feature_with_no_geometry_keeps_its_number(run):
    write_layer(Path("points.gpkg"), ["POINT EMPTY", "POINT ({} {})".format(*POINTS[0])], crs="EPSG:32611")
    _, _, errors = run("query dem.tif --points points.gpkg -o out.gpkg")
    assert ([line.point for line in read_features("out.gpkg")], "Of 2 points, 1" in errors) == ([2], True)


@pytest.mark.parametrize("job", ["query", "flow", "flow --up", "catchment --snap 1"])
def test_points_saved_as_text_get_the_same_answers(run, job):
    """Summits, pits and points on the edge, with more digits than a CSV file keeps."""
    write_raster("dem.tif", hills(), transform=(385313.6554542635, 30, 0, 3799547.8276283755, 0, -30))
    for extension in ("gpkg", "csv"):
        run(f"tree dem.tif -o nodes.{extension}")

    def answered(points):
        _, _, errors = run(f"{job} dem.tif --points {points} -o out.gpkg --overwrite")
        return errors, [(own.point, round(own.shape.length, 3)) for own in read_shapes("out.gpkg")]

    assert answered("nodes_nodes.csv") == answered("nodes.gpkg")


@pytest.mark.parametrize("job", [query, flow, lambda *given: catchment(*given, snap=300)])
@pytest.mark.parametrize(("west", "turn"), [(240, -360), (179.99, -360), (-120, 360)])
def test_longitudes_may_be_counted_either_way(job, west, turn):
    terrain = terrain_from_array(hills(), transform=(west, 0.001, 0, 34, 0, -0.001), crs="EPSG:4326")
    own, other = (shapes_in(job(terrain, [(west + 0.0253 + by, 33.9632)])) for by in (0, turn))
    assert len(own) == len(other) == 1
    assert own[0].shape.equals_exact(other[0].shape, 1e-9)


@pytest.mark.parametrize("job", ["query", "flow", "catchment --snap 50"])
@pytest.mark.parametrize("terrain", ["dem.tif", "tin.ply", "dem.tif.ihx"])
def test_absurd_and_missing_coordinates_are_counted(run, job, terrain):
    for line in ("tin dem.tif -o tin.ply", "index dem.tif"):
        run(line)
    Path("points.csv").write_text("n,x,y\n1,1e308,-1.7976931348623157e308\n2,,\n3,400253,3799632\n")
    status, _, errors = run(f"{job} {terrain} --points points.csv -o out.gpkg")
    assert (status, [own.point for own in read_shapes("out.gpkg")]) == (0, [3])
    assert errors.count("\n") == 1
    assert "1 is without coordinates" in errors


def test_points_cannot_be_moved_to_a_terrain_with_no_crs():
    rows = open_points(POINTS, terrain_from_array(hills()), crs="EPSG:32611", feedback=(notes := Notes()))
    assert rows.tolist() == POINTS.tolist()
    assert "has no CRS" in notes.warnings[0]


def test_columns_that_could_be_anything_are_refused(run):
    Path("points.txt").write_text("1 400123.5 3799777.25\n2 400301.75 3799850.5\n")
    with pytest.raises(InputError, match="Name them x and y"):
        open_points("points.txt", open_terrain("dem.tif"))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("-o out.gpkg", "--at --points"),
        (f"{AT} --points points.csv -o out.gpkg", "not allowed"),
        ("--points lost.shp -o out.gpkg", "lost.shp does not exist"),
        ("--points dem.tif -o out.gpkg", "dem.tif"),
        ("--points points.csv -o points.csv --overwrite", "input"),
        (f"{AT} --points-crs nonsense -o out.gpkg", "not a CRS"),
    ],
)
def test_a_refusal_leaves_nothing(run, tmp_path, line, message):
    Path("points.csv").write_text("x,y\n400123,3799777\n")
    before = snapshot(tmp_path)
    status, _, errors = run(f"query dem.tif {line}")
    assert (status, message in errors, snapshot(tmp_path)) == (2, True, before)
