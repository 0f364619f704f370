"""What is written reads back the same, and appears whole or not at all."""

import json
import os
import sqlite3
from contextlib import closing
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
import shapely
from matplotlib.image import imread

from isohypse.engine import (
    Cancelled,
    InputError,
    OutputError,
    Resources,
    contours,
    open_terrain,
    terrain_from_array,
    write,
)
from support.bindings import ON_WHEELS, check_geopackage, files, gdal, not_on_windows, ogr
from support.results import Notes, as_shapely, features, plain, read_features, snapshot
from support.terrains import UTM, hills, read_raster, write_raster

EXTENSIONS = ["gpkg", "fgb", "shp", "geojson", "dxf"]


def layer_of(heights=None, crs="EPSG:32611", **options):
    terrain = terrain_from_array(hills() if heights is None else heights, transform=UTM, crs=crs)
    return contours(terrain, **{"interval": 10, "feedback": Notes(), **options})


class AtTheEnd(Notes):
    """Does something once, when the output is all but written."""

    def __init__(self, action):
        super().__init__()
        self.actions = [action]

    def progress(self, fraction):
        if fraction == 1 and self.actions:
            self.actions.pop()()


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


@pytest.mark.parametrize(("side", "waiting"), [(2, 100), (8, 100), (40, 10_000), (200, 10_000), (200, 700)])
def test_a_geopackage_is_valid_and_its_index_finds_what_geos_does(tmp_path, limit, side, waiting):
    limit(rtree_sorted_features=waiting)
    layer = layer_of(np.random.default_rng(0).random((side, side)), interval=0.5)
    write(layer, path := tmp_path / "out.gpkg")
    check_geopackage(path)
    lines = as_shapely(features(layer))
    dataset = ogr.Open(str(path), update=True)
    table = dataset.GetLayer(0)
    assert table.GetFeatureCount() == len(lines)
    assert table.GetExtent() == pytest.approx(tuple(shapely.total_bounds(lines)[[0, 2, 1, 3]]), abs=1e-6)
    box = (UTM[0] + 2 * side, UTM[3] - 7 * side, UTM[0] + 6 * side, UTM[3] - side)
    table.SetSpatialFilterRect(*box)
    assert (
        sorted(line["id"] - 1 for line in table)
        == np.flatnonzero(shapely.box(*box).intersects(lines)).tolist()
    )

    table.DeleteFeature(1)  # the triggers must be back, and the packed tree must bear editing
    del table, dataset
    with closing(sqlite3.connect(path)) as database:
        query = "SELECT rtreecheck('rtree_contours_geom'), count(*) FROM rtree_contours_geom"
        assert database.execute(query).fetchone() == ("ok", len(lines) - 1)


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
    with pytest.raises(OutputError, match="In use"):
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


def test_other_layers_of_a_geopackage_are_kept(tmp_path):
    path = write_raster(tmp_path / "both.gpkg", hills().astype(np.float32), driver="GPKG")
    write(roads := layer_of(interval=25, crs="EPSG:2056"), path, name="roads")
    write(contours(open_terrain(path), interval=10), path)
    write(last := layer_of(interval=20), path, overwrite=True)
    check_geopackage(path)
    assert files.layer_names(path) == ["contours", "roads"]
    assert plain(read_features(path, "roads")) == plain(features(roads))
    assert plain(read_features(path, "contours")) == plain(features(last))
    assert np.array_equal(read_raster(path), hills().astype(np.float32))
    with pytest.raises(InputError, match="other data"):
        write(last, path, name="BOTH", overwrite=True)


def test_a_geopackage_that_is_open_keeps_the_changes_in_its_log(tmp_path):
    write(layer_of(), path := tmp_path / "open.gpkg")
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        other.executescript(
            "PRAGMA journal_mode = WAL; CREATE TABLE notes (text); INSERT INTO notes VALUES ('kept')"
        )
        report = write(layer_of(interval=20), path, overwrite=True)
        assert other.execute("SELECT count(*) FROM contours").fetchone() == (report.features,)
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("SELECT * FROM notes, pragma_integrity_check").fetchall() == [("kept", "ok")]


def test_a_layer_that_another_job_adds_meanwhile_is_not_lost(tmp_path):
    write(layer_of(), path := tmp_path / "shared.gpkg", name="first")
    notes = AtTheEnd(lambda: write(layer_of(), path, name="second"))
    with pytest.raises(OutputError, match="changed it meanwhile"):
        write(layer_of(feedback=notes), path)
    assert files.layer_names(path) == ["first", "second"]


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
