"""What is written reads back the same, and appears whole or not at all."""

import csv
import json
import os
from contextlib import suppress
from dataclasses import asdict
from itertools import count, islice
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from matplotlib.image import imread

from isohypse.engine import (
    Cancelled,
    InputError,
    OutputError,
    Resources,
    bands,
    contours,
    open_terrain,
    terrain_from_array,
    write,
)
from isohypse.engine.io.write.formats import field_names, format_of
from support.bindings import ON_WHEELS, ON_WINDOWS, files, gdal, not_on_windows
from support.results import Notes, features, plain, read_features, read_shapes, snapshot
from support.terrains import UTM, hills, write_raster
from support.writing import AtTheEnd, layer_of

EXTENSIONS = ["gpkg", "fgb", "shp", "geojson", "dxf"]


@pytest.mark.parametrize("three_d", [False, True])
@pytest.mark.parametrize("extension", ["gpkg", "GPKG", "fgb", "shp", "geojson", "sqlite"])
def test_formats_keep_everything(tmp_path, extension, three_d, shrink):
    shrink(block_side=20, most_crossings=5000)
    layer, path = layer_of(three_d=three_d), tmp_path / f"it's Höhe 100%.{extension}"
    write(layer, path)
    assert plain(read_features(path)) == [
        {
            **line,
            "length": pytest.approx(line["length"], abs=1e-13),
            "area": pytest.approx(line["area"], abs=1e-13),
        }
        for line in plain(features(layer))
    ]
    assert "32611" in files.layer_crs(path)
    assert layer.feedback.warnings == []


@pytest.mark.parametrize("three_d", [False, True])
def test_dxf_keeps_heights_and_tells_majors_apart(tmp_path, three_d):
    write(layer := layer_of(three_d=three_d), tmp_path / "out.dxf")
    drawn, lines = read_features(tmp_path / "out.dxf"), features(layer)
    assert [line.Layer for line in drawn] == [
        f"contours_{'major' if line.major else 'minor'}" for line in lines
    ]
    for one, line in zip(drawn, lines):
        assert one.points == pytest.approx(
            np.array([[x, y, line.elev] for x, y in line.points[:, :2]]), abs=1e-7
        )


@pytest.mark.parametrize("extension", ["csv", "gml", "kml", "mif", "tab"])
def test_other_formats_of_gdal(tmp_path, extension):
    write(layer := layer_of(), path := tmp_path / f"out.{extension}")
    found = [(float(line.elev), len(line.points)) for line in read_features(path)]
    assert found == [(line.elev, len(line.points)) for line in features(layer)]


def test_kml_needs_a_crs(tmp_path):
    with pytest.raises(InputError, match="has no CRS"):
        write(contours(terrain_from_array(hills()), interval=10), tmp_path / "out.kml")
    assert snapshot(tmp_path) == {}


def test_a_format_that_cannot_take_the_fields_fails_cleanly(tmp_path, capfd):
    with pytest.raises(OutputError, match=r"out\.gpx"):
        write(layer_of(), tmp_path / "out.gpx")
    assert (snapshot(tmp_path), capfd.readouterr().err) == ({}, "")


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_an_empty_result_is_a_file_that_opens(tmp_path, extension):
    write(layer_of(np.zeros((3, 3))), path := tmp_path / f"out.{extension}")
    assert read_features(path) == []


@pytest.mark.parametrize("name", ['z"; DROP TABLE gpkg_contents; --', "höhe m", "fid", "geom"])
def test_names_stay_text(tmp_path, name):
    write(layer := layer_of(field=name), path := tmp_path / "out.gpkg", name=f"a'{name}")
    assert plain(read_features(path, f"a'{name}")) == plain(features(layer))


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_an_existing_output_needs_overwrite(tmp_path, extension):
    write(layer_of(), path := tmp_path / f"out.{extension}")
    before = snapshot(tmp_path)
    with pytest.raises(InputError, match="--overwrite"):
        write(layer_of(interval=20), path)
    assert snapshot(tmp_path) == before
    assert write(layer_of(interval=20), path, overwrite=True).features == len(read_features(path))
    assert snapshot(tmp_path).keys() == before.keys()


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_an_existing_output_survives_a_cancel(tmp_path, extension):
    def cancel():
        notes.cancelled = lambda: True

    write(layer_of(), path := tmp_path / f"out.{extension}")
    before, notes = snapshot(tmp_path), AtTheEnd(cancel)
    with pytest.raises(Cancelled):
        write(layer_of(interval=20, feedback=notes), path, overwrite=True, report=tmp_path / "report.json")
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize("failing", range(10))
def test_a_shapefile_survives_any_failed_move(tmp_path, monkeypatch, failing):
    write(layer_of(), path := tmp_path / "out.shp")
    before, moves, replace = snapshot(tmp_path), iter(range(99)), Path.replace

    def unreliable(source, target):
        if next(moves) == failing:
            raise PermissionError(13, "In use")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", unreliable)
    with pytest.raises(OutputError, match=r"In use|is open"):
        write(layer_of(interval=20), path, overwrite=True)
    assert snapshot(tmp_path) == before


def test_a_shapefile_leaves_no_stale_companions(tmp_path):
    write(layer_of(), tmp_path / "out.shp")
    (tmp_path / "out.qix").write_text("an index of the old lines")
    (tmp_path / "out.qml").write_text("the user's style")
    write(layer_of(crs=None), tmp_path / "out.shp", overwrite=True)
    assert sorted(path.suffix for path in tmp_path.iterdir()) == [".cpg", ".dbf", ".qml", ".shp", ".shx"]


@pytest.mark.slow
def test_a_shapefile_past_its_limit_names_geopackage(tmp_path):
    """Two gigabytes of real lines, since GDAL's limit cannot be lowered."""
    layer = layer_of()
    batch = next(iter(layer))
    batch = type(batch)(
        np.ones((1 << 22, 2)), np.array([0, 1 << 22]), {k: v[:1] for k, v in batch.columns.items()}
    )
    batches = iter([batch] * 40)
    layer.produce = lambda job: batches
    with pytest.raises(OutputError, match="GeoPackage"):
        write(layer, tmp_path / "out.shp")
    assert len(list(batches)) == (0 if ON_WHEELS else 40 - 32)  # the wheels write all at the end
    assert snapshot(tmp_path) == {}


def test_inputs_are_never_replaced(tmp_path):
    dem = write_raster(tmp_path / "dem.asc", hills(), driver="AAIGrid")
    area = shapely.to_geojson(shapely.box(-180, 0, -100, 80))
    (tmp_path / "area.json").write_text(area)
    gdal.VectorTranslate(str(tmp_path / "area.gpkg"), str(tmp_path / "area.json"), layerName="contours")
    before = snapshot(tmp_path)
    for mask in (tmp_path / "area.json", tmp_path / "area.gpkg"):
        with pytest.raises(InputError, match="an input"):
            write(contours(open_terrain(dem, mask=mask)), mask, overwrite=True)
    write(contours(open_terrain(dem, crs="EPSG:2056"), feedback=(notes := Notes())), tmp_path / "dem.shp")
    assert before.items() <= snapshot(tmp_path).items()
    assert ["dem.prj" in warning for warning in notes.warnings] == [True]


@not_on_windows("it has no such permissions")
def test_a_link_and_permissions_are_kept(tmp_path):
    write(layer_of(), real := tmp_path / "real.fgb")
    real.chmod(0o660)
    (link := tmp_path / "link.fgb").symlink_to(real)
    report = write(layer_of(interval=20), link, overwrite=True)
    assert (link.is_symlink(), real.stat().st_mode & 0o777, len(read_features(real))) == (
        True,
        0o660,
        report.features,
    )


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("out.tiff", {}, "no vector format"),
        ("out", {}, "no vector format"),
        ("missing/out.gpkg", {}, "does not exist"),
        ("folder.gpkg", {"overwrite": True}, "is a folder"),
        ("text.gpkg", {}, "--overwrite"),
        ("out.gpkg", {"report": "text.gpkg"}, "--overwrite"),
        ("out.gpkg", {"preview": "out.jpg"}, "must end in .png"),
        ("out.json", {"report": "./out.json"}, "a file of their own"),
    ],
)
def test_bad_targets_are_refused_before_any_work(tmp_path, monkeypatch, name, options, message):
    monkeypatch.chdir(tmp_path)
    Path("folder.gpkg").mkdir()
    Path("text.gpkg").write_text("someone's notes")
    with pytest.raises(InputError, match=message):
        write(layer := layer_of(), name, **options)
    assert layer.feedback.fractions == []
    assert sorted(os.listdir()) == ["folder.gpkg", "text.gpkg"]  # noqa: PTH208


def test_the_report_counts(tmp_path, shrink):
    shrink(block_side=25, most_crossings=50_000, round_rows=10_000)
    layer = layer_of(resources=Resources(memory=1))
    report = write(layer, tmp_path / "out.gpkg", report=tmp_path / "report.json")
    lines = features(layer)
    assert json.loads((tmp_path / "report.json").read_text()) == asdict(report)
    assert (report.features, report.vertices) == (len(lines), sum(len(line.points) for line in lines))
    assert (report.blocks_read, report.bytes_read) == (4, 8 * (40 * 50 + 43 * 53))
    assert report.scratch_bytes > 16 * report.vertices
    assert write(layer_of(), tmp_path / "roomy.gpkg").scratch_bytes == 0


def test_the_preview_shows_each_line_in_its_place(tmp_path):
    heights = np.pad(np.pad([[0.0]], 2, constant_values=9), [(1, 9), (1, 14)])
    heights[-3:, -3:] = np.nan
    write(
        layer := layer_of(heights, interval=None, levels=[4]),
        tmp_path / "out.fgb",
        preview=tmp_path / "out.png",
    )
    picture = imread(tmp_path / "out.png")[..., :3]
    assert picture.shape[1] == 1600
    assert picture[-5, -5].tolist() == [1, 1, 1]
    for line in features(layer):
        column, row = ((line.points[0] - [UTM[0] + 5, UTM[3] - 5]) * [1, -1] * 1600 / 190).astype(int)
        around = picture[row - 2 : row + 3, column - 2 : column + 3].reshape(-1, 3)
        red, _, blue = around[around[:, 0].argmin()]
        assert around.max() - red > 0.1
        assert (blue > red) == (line.kind == "depression")


@pytest.mark.parametrize("name", ["H&V", "a\"b'c", "x<y>", "&amp;", "高さメートル", "=1+1", "a-b#c d", "WKT"])
@pytest.mark.parametrize("extension", ["kml", "gml", "shp", "csv", "sqlite", "fgb", "geojson", "tab"])
def test_a_name_stays_text_or_a_warning_gives_its_new_form(tmp_path, name, extension):
    write(layer := layer_of(field=name), path := tmp_path / f"cut & fill.{extension}")
    if extension in ("kml", "gml"):
        ElementTree.parse(path)
    if extension == "csv":  # some versions of GDAL misread a quote in a header
        header, first = islice(csv.reader(path.read_text("utf-8").splitlines()), 2)
        row = dict(zip(header, first))
    elif extension == "kml":  # not every build of GDAL reads its fields
        row = {data.get("name"): data.text for data in ElementTree.parse(path).find(".//{*}SchemaData")}
    else:
        row = vars(read_features(path)[0])
    written = list(row)[list(row).index("closed") - 1]
    assert float(row[written]) == vars(features(layer)[0])[name]
    assert written == name or any(written in warning for warning in layer.feedback.warnings)
    assert not (extension == "csv" and written.startswith("="))
    assert (written == name) >= (extension in ("kml", "sqlite", "fgb", "geojson"))


def test_names_that_are_cut_short_still_differ(tmp_path):
    assert field_names(["catchment_a", "catchment_b", "ééééééa"], format_of(Path("a.shp"))) == [
        "catchment_",
        "catchmen_1",
        "ééééé",
    ]


@pytest.mark.parametrize("name", ["UP.SHP", "UP.FGB", "UP.CSV", "UP.GML", "UP.GeoJSON"])
def test_an_extension_in_capitals(tmp_path, name):
    for overwrite in (False, True):
        report = write(layer_of(), tmp_path / name, overwrite=overwrite)
        assert len(read_features(tmp_path / name)) == report.features
        assert name in snapshot(tmp_path)
        assert len({own.lower() for own in snapshot(tmp_path)}) == len(snapshot(tmp_path))


@pytest.mark.parametrize(
    ("extension", "loss"), [("geojsonl", "reprojected"), ("mbtiles", "zoom"), ("jml", "not known")]
)
def test_a_format_that_loses_something_says_what(tmp_path, extension, loss):
    write(layer := layer_of(), tmp_path / f"out.{extension}")
    assert loss in layer.feedback.warnings[0]


@pytest.mark.skipif(ON_WHEELS, reason="only osgeo can lose a driver")
@pytest.mark.parametrize(("name", "driver"), [("out.fgb", "FlatGeobuf"), ("out.gpkg", "GPKG")])
def test_a_missing_driver_is_named(tmp_path, monkeypatch, name, driver):
    monkeypatch.setattr(gdal, "GetDriverByName", lambda _: None)
    with pytest.raises(OutputError, match=f"no {driver} driver"):
        write(layer_of(), tmp_path / name)


@not_on_windows("its names are always Unicode")
@pytest.mark.parametrize("extension", ["gpkg", "shp"])
def test_a_name_that_is_not_in_utf8_is_refused(tmp_path, extension):
    with pytest.raises(InputError, match="not in UTF-8"):
        write(layer_of(), tmp_path / os.fsdecode(b"h\xf6he." + extension.encode()))


@pytest.mark.parametrize("first", ["a.fgb", "a.shp", "a.gpkg"])
@pytest.mark.parametrize("second", ["b.fgb", "b.shp", "b.gpkg"])
@pytest.mark.parametrize("exists", [False, True])
def test_outputs_land_together_or_not_at_all(tmp_path, monkeypatch, first, second, exists):
    def written(interval):
        layer = bands(terrain_from_array(hills()), interval=interval)
        paths = {"companions": {"lines": tmp_path / second}, "report": tmp_path / "report.json"}
        return write(layer, tmp_path / first, overwrite=True, **paths)

    def unreliable(source, target):
        if next(moves) == 0:
            raise PermissionError(13, "In use")
        return replace(source, target)

    if exists:
        written(10)
    before, replace = snapshot(tmp_path), Path.replace
    monkeypatch.setattr(Path, "replace", unreliable)
    for failing in count():
        moves = count(-failing)
        with suppress(OutputError):
            report = written(20)
            break
        assert snapshot(tmp_path) == before
    assert failing > 0
    assert len(read_shapes(tmp_path / first)) == report.features
    assert {line.elev % 20 for line in read_shapes(tmp_path / second)} == {0}


@pytest.mark.skipif(not ON_WINDOWS, reason="elsewhere an open file can be replaced")
def test_an_output_that_is_open_elsewhere(tmp_path):
    layer, lines = bands(terrain_from_array(hills()), interval=10), {"lines": tmp_path / "b.csv"}
    write(layer, tmp_path / "a.fgb", companions=lines)
    (tmp_path / "a.fgb").write_text("the earlier output")
    before = snapshot(tmp_path)
    with (tmp_path / "b.csv").open(), pytest.raises(OutputError, match=r"b\.csv: it is open .* Close it"):
        write(layer, tmp_path / "a.fgb", companions=lines, overwrite=True)
    assert snapshot(tmp_path) == before


@not_on_windows("it has no such permissions")
def test_an_output_takes_its_folders_rules_and_not_a_private_ones(tmp_path):
    def look():
        modes.extend(path.stat().st_mode for path in tmp_path.glob(".isohypse-*"))

    (tmp_path / "plain").mkdir()
    modes = []
    write(layer_of(feedback=AtTheEnd(look)), tmp_path / "out.fgb")
    assert modes == [(tmp_path / "plain").stat().st_mode]
