"""The command for the contour through points, and the files that name the points."""

from pathlib import Path

import numpy as np
import pyproj
import pytest

from isohypse.engine import InputError, open_points, open_terrain, query
from support.meshes import write_layer
from support.results import Notes, features, plain, read_features, read_shapes, shapes_in, snapshot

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
