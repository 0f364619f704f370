"""The commands for bands and rings, and the files that they write."""

import csv
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
import shapely
from matplotlib.image import imread

from isohypse.engine import Cancelled, InputError, bands, nesting, open_terrain, write
from support.results import Notes, features, plain, read_features, read_shapes, shapes_of, snapshot


@pytest.mark.parametrize("extension", ["gpkg", "fgb", "geojson"])
@pytest.mark.parametrize(
    ("job", "line", "options"),
    [
        (bands, "-i 10 --diagonals", {"interval": 10, "diagonals": True}),
        (bands, "--levels 40 60 --no-open-ends", {"levels": [40, 60], "open_ends": False}),
        (bands, "--dissolve --max-vertices 99", {"dissolve": True, "max_vertices": 99}),
        (bands, "--min-area 9000 --simplify 4", {"min_area": 9000, "simplify": 4}),
        (nesting, "--min-prominence 9 --smooth 1", {"min_prominence": 9, "smooth": 1}),
        (nesting, "--min-length 300", {"min_length": 300}),
        (nesting, "-i 10 --max-vertices 50", {"interval": 10, "max_vertices": 50}),
    ],
)
def test_options_reach_the_library(run, job, line, options, extension):
    assert run(f"{job.__name__} dem.tif -o out.{extension} {line}")[0] == 0
    assert read_shapes(f"out.{extension}") == shapes_of(job, open_terrain("dem.tif"), **options)


def test_a_shapefile_keeps_holes_and_parts(run):
    run("bands dem.tif -i 10 --dissolve -o out.shp")
    expected = shapes_of(bands, open_terrain("dem.tif"), interval=10, dissolve=True)
    assert shapely.equals(
        *([band.shape for band in found] for found in (read_shapes("out.shp"), expected))
    ).all()


def test_a_drawing_has_each_boundary_at_its_height(run):
    run("bands dem.tif -i 10 -o out.dxf")
    expected = shapes_of(bands, open_terrain("dem.tif"), interval=10)
    loops = [(band.elev_min, loop.length) for band in expected for loop in shapely.get_rings(band.shape)]
    found = [(loop.shape.coords[0][2], loop.shape.length) for loop in read_shapes("out.dxf")]
    assert found == [pytest.approx(loop, abs=1e-6) for loop in loops]


@pytest.mark.parametrize("lines", ["out.gpkg", "lines.gpkg", "lines.fgb"])
def test_lines_are_written_beside_the_bands(run, lines):
    line = f"bands dem.tif -i 10 -o out.gpkg --lines {lines}"
    layer = bands(open_terrain("dem.tif"), interval=10)
    for option, status in (("", 0), ("", 2), ("--overwrite", 0)):
        assert run(f"{line} {option}")[0] == status
        assert plain(read_features(lines, "lines")) == plain(features(layer.companions["lines"]))
        assert len(read_shapes("out.gpkg", "bands")) == sum(map(len, layer))


def test_both_layers_are_added_to_a_geopackage_that_exists(run):
    run("nesting dem.tif -o map.gpkg --table")
    assert run("bands dem.tif -o map.gpkg --lines map.gpkg")[0] == 0
    with closing(sqlite3.connect("map.gpkg")) as database:
        contents = dict(database.execute("select table_name, data_type from gpkg_contents"))
    assert contents == {"nesting": "attributes", "bands": "features", "lines": "features"}


def test_a_table(run):
    expected = shapes_of(nesting, open_terrain("dem.tif"), table=True)
    for extension in ("gpkg", "geojson", "csv"):
        assert run(f"nesting dem.tif --table -o out.{extension}")[0] == 0
    assert read_shapes("out.gpkg") == read_shapes("out.geojson") == expected
    text = Path("out.csv").read_text()
    assert [float(row["volume"]) for row in csv.DictReader(text.splitlines())] == pytest.approx(
        [ring.volume for ring in expected]
    )
    assert text.startswith("id,elev,kind,parent,nesting,children,area,relief,volume\n1,")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("nesting dem.tif --table -o out.shp", "cannot hold a table"),
        ("bands dem.tif -o out.shp --lines out.shp", "a file of their own"),
        ("bands dem.tif -o out.gpkg --lines out.nonsense", "no vector format"),
        ("bands dem.tif -o out.gpkg --lines nowhere/lines.gpkg", "nowhere"),
        ("bands dem.tif -o out.gpkg --lines dem.tif --overwrite", "dem.tif"),
        ("bands dem.tif -o out.shp --lines out.dbf --overwrite", "cannot hold geometry"),
        ("bands dem.tif -o out.xlsx", "cannot hold geometry"),
        ("nesting dem.tif --table -o out.sqlite", "cannot hold a table"),
        ("bands dem.tif -o out.ply", "holds no polygons"),
        ("nesting dem.tif -o out.gpkg --max-vertices 4", "at least 8"),
    ],
)
def test_a_refusal_leaves_nothing(run, tmp_path, line, message):
    before = snapshot(tmp_path)
    status, _, errors = run(line)
    assert (status, message in errors, snapshot(tmp_path)) == (2, True, before)


def test_a_table_never_replaces_part_of_a_shapefile(run, tmp_path):
    assert run("nesting dem.tif --z-factor 1e6 --table -o table.dbf -q") == (0, "", "")
    run("nesting dem.tif -o out.shp")
    before = snapshot(tmp_path)
    assert run("nesting dem.tif --table -o out.dbf --overwrite")[0] == 2
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize("extension", ["shp", "gml", "kml", "csv", "geojsonl", "mif", "sqlite", "tab"])
def test_polygons_stay_valid_in_any_format_or_else_a_warning_says_so(run, extension):
    _, _, errors = run(f"bands dem.tif -i 5 -o out.{extension}")
    assert ("rounds coordinates" in errors) == (extension == "tab")
    assert (
        extension == "tab" or shapely.is_valid([band.shape for band in read_shapes(f"out.{extension}")]).all()
    )


def test_an_unknown_companion_is_refused(run):
    with pytest.raises(InputError, match="It has: lines"):
        write(bands(open_terrain("dem.tif")), "out.gpkg", companions={"line": "out.gpkg"})


@pytest.mark.parametrize("share", [0.1, 0.5, 0.9, 2])
def test_a_cancel_at_any_stage_leaves_neither_layer(run, tmp_path, shrink, share):
    shrink(block_side=16, most_crossings=5000, batch_vertices=500)
    notes = Notes()
    notes.cancelled = lambda: max(notes.fractions, default=0) > share
    layer = bands(open_terrain("dem.tif"), feedback=notes)
    if share < 1:
        with pytest.raises(Cancelled):
            write(layer, "out.gpkg", companions={"lines": "lines.fgb"})
    else:
        write(layer, "out.gpkg", companions={"lines": "lines.fgb"})
    assert len(snapshot(tmp_path)) == (1 if share < 1 else 3)
    assert notes.fractions == sorted(notes.fractions)


@pytest.mark.parametrize("command", ["bands", "nesting"])
def test_a_preview_is_in_colour(run, command):
    assert run(f"{command} dem.tif -o out.gpkg --preview out.png")[0] == 0
    red, _, blue = imread("out.png")[..., :3].T
    assert (abs(red - blue) > 0.1).mean() > 0.1
