"""A GeoPackage is valid, and safe beside other programs that write to it."""

import multiprocessing
import os
import sqlite3
import struct
import threading
import time
from contextlib import closing
from functools import partial

import numpy as np
import pytest
import shapely

from isohypse.engine import (
    Cancelled,
    InputError,
    OutputError,
    bands,
    contours,
    open_terrain,
    terrain_from_array,
    write,
)
from isohypse.engine.io.write.geopackage import container, landing
from isohypse.engine.io.write.geopackage.copying import LayerCopier
from support.bindings import check_geopackage, files, not_on_windows, ogr
from support.results import Notes, as_shapely, features, plain, read_features, read_shapes, snapshot
from support.terrains import UTM, hills, read_raster, write_raster
from support.writing import AtTheEnd, layer_of, write_at_barrier, write_until_killed

ROUNDS = int(os.environ.get("ISOHYPSE_ROUNDS", "12"))
SPAWNING = multiprocessing.get_context("spawn")
CUSTOM = ["+proj=tmerc +lon_0=-117.5 +ellps=GRS80", "+proj=tmerc +lon_0=-118.5 +ellps=GRS80"]


def rows(path, query):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(query).fetchall()


@pytest.mark.parametrize(("side", "waiting"), [(2, 100), (8, 100), (40, 10_000), (200, 10_000), (200, 700)])
@pytest.mark.parametrize("exists", [False, True])
def test_a_geopackage_is_valid_and_its_index_finds_what_geos_does(tmp_path, limit, side, waiting, exists):
    if exists:
        write(layer_of(), tmp_path / "out.gpkg", name="Contours")
    limit(rtree_sorted_features=waiting)
    layer = layer_of(np.random.default_rng(0).random((side, side)), interval=0.5)
    write(layer, path := tmp_path / "out.gpkg", overwrite=True)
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


@pytest.mark.parametrize("is_empty_file", [False, True])
def test_each_layer_keeps_its_own_crs(tmp_path, is_empty_file):
    """GDAL gives every CRS without a code the same id, and needs a further column for a geographic 3D one."""
    path, systems = tmp_path / "all.gpkg", [*CUSTOM, CUSTOM[0], "EPSG:32611", "EPSG:4979", "EPSG:2056", None]
    if is_empty_file:
        path.touch()
    for number, crs in enumerate(systems):
        write(layer_of(crs=crs), path, name=f"layer{number}")
        write(layer_of(crs=crs), tmp_path / f"{number}.gpkg")
    check_geopackage(path)
    for number in range(len(systems) - 1):
        assert files.layer_crs(path, f"layer{number}") == files.layer_crs(tmp_path / f"{number}.gpkg")
        assert plain(read_features(path, f"layer{number}")) == plain(
            read_features(tmp_path / f"{number}.gpkg")
        )
    ids = [srs for (srs,) in rows(path, "SELECT srs_id FROM gpkg_contents ORDER BY table_name")]
    assert (len(set(ids)), ids[0], ids[-1]) == (6, ids[2], -1)  # which is the undefined Cartesian system
    for number, srs in enumerate(ids):
        assert rows(path, f"SELECT DISTINCT substr(geom, 5, 4) FROM layer{number}") == [
            (struct.pack("<i", srs),)
        ]


def test_a_layer_that_another_job_adds_meanwhile_is_kept(tmp_path):
    for name in ("first", "third"):  # to a file that does not exist, and to one that does
        path = tmp_path / "shared.gpkg"
        write(
            layer_of(feedback=AtTheEnd(partial(write, layer_of(), path, name=f"beside {name}"))),
            path,
            name=name,
        )
    assert files.layer_names(path) == ["beside first", "beside third", "first", "third"]
    with pytest.raises(InputError, match="already has a layer named contours"):
        write(layer_of(interval=20, feedback=AtTheEnd(lambda: write(layer_of(), path))), path)
    assert plain(read_features(path, "contours")) == plain(features(layer_of()))


@pytest.mark.parametrize("mode", ["DELETE", "WAL"])
def test_a_program_that_has_it_open_can_go_on_writing(tmp_path, mode):
    write(layer_of(), path := tmp_path / "open.gpkg", name="roads")
    before = path.stat()
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        other.executescript(f"PRAGMA journal_mode = {mode}; CREATE TABLE notes (text)")
        report = write(layer_of(interval=20), path)
        other.execute("INSERT INTO notes VALUES ('later')")
    assert rows(path, "SELECT text, count(*) FROM notes, contours") == [("later", report.features)]
    assert (path.stat().st_ino, path.stat().st_mode) == (before.st_ino, before.st_mode)


def test_a_lock_is_waited_for_but_not_for_ever(tmp_path, monkeypatch):
    write(layer_of(), path := tmp_path / "locked.gpkg", name="roads")
    with closing(sqlite3.connect(path, isolation_level=None, check_same_thread=False)) as other:
        other.execute("BEGIN IMMEDIATE")
        monkeypatch.setattr(container, "_SECONDS_TO_WAIT", 0.1)
        with pytest.raises(OutputError, match="keeps it locked"):
            write(layer_of(), path)
        monkeypatch.undo()
        (unlocking := threading.Timer(0.5, other.commit)).start()
        write(layer_of(), path)
        unlocking.join()
    assert files.layer_names(path) == ["contours", "roads"]


def test_a_cancel_while_layers_are_copied_changes_nothing(tmp_path, monkeypatch):
    def cancel_and_copy(*arguments):
        notes.cancelled = lambda: True
        copy(*arguments)

    write(layer_of(), path := tmp_path / "out.gpkg")
    before, notes, copy = snapshot(tmp_path), Notes(), LayerCopier.copy
    monkeypatch.setattr(LayerCopier, "copy", cancel_and_copy)
    monkeypatch.setattr(landing, "_STEPS_BETWEEN_CHECKS", 500)
    with pytest.raises(Cancelled):
        write(layer_of(interval=1, feedback=notes), path, overwrite=True)
    assert snapshot(tmp_path) == before


@not_on_windows("it needs no links")
def test_a_file_system_with_no_hard_links(tmp_path, monkeypatch):
    def link(*_):
        raise PermissionError

    monkeypatch.setattr(os, "link", link)
    layer = bands(terrain_from_array(hills()), interval=10)
    write(layer, tmp_path / "a.gpkg", companions={"lines": tmp_path / "b.gpkg"})
    for name in ("a.gpkg", "b.gpkg"):
        check_geopackage(tmp_path / name)
        assert read_shapes(tmp_path / name)


def test_a_file_shrinks_with_its_only_layer(tmp_path):
    write(layer_of(hills(200, 200), interval=1), path := tmp_path / "out.gpkg")
    large = path.stat().st_size
    write(layer_of(), path, overwrite=True)
    assert path.stat().st_size < large / 4


def test_two_processes_that_begin_one_new_file_both_land(tmp_path):
    barrier = SPAWNING.Barrier(2)
    writers = [
        SPAWNING.Process(target=write_at_barrier, args=(tmp_path, name, ROUNDS, barrier)) for name in "ab"
    ]
    for writer in writers:
        writer.start()
    for writer in writers:
        writer.join()
    assert [writer.exitcode for writer in writers] == [0, 0]
    count = len(features(layer_of()))
    for number in range(ROUNDS):
        assert [len(read_features(tmp_path / f"{number}.gpkg", name)) for name in "ab"] == [count, count]


@pytest.mark.parametrize("mode", ["DELETE", "WAL"])
def test_a_kill_at_any_moment_leaves_the_other_layers_whole(tmp_path, mode):
    write(roads := layer_of(), path := tmp_path / "out.gpkg", name="roads")
    rows(path, f"PRAGMA journal_mode = {mode}")
    for delay in np.linspace(0.002, 0.05, ROUNDS // 6):
        copying = SPAWNING.Event()
        (writer := SPAWNING.Process(target=write_until_killed, args=(path, copying))).start()
        assert copying.wait(60)
        time.sleep(delay)
        writer.kill()
        writer.join()
        write(layer_of(), tmp_path / "next.fgb", overwrite=True)  # which clears what a killed job has left
        assert plain(read_features(path, "roads")) == plain(features(roads))
        check_geopackage(path)
