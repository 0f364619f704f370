"""A cluster gives what one thread does."""

import os
import socket
from pathlib import Path

import numpy as np
import pytest
import shapely

from isohypse.engine import (
    Cancelled,
    InputError,
    IsohypseError,
    Resources,
    assign,
    bands,
    contours,
    fill,
    flood,
    index,
    lakes,
    nesting,
    open_terrain,
    terrain_from_array,
    terrain_from_points,
    tin,
    watersheds,
    write,
)
from isohypse.engine.io.gdal.rasters import Rasters
from isohypse.engine.runtime import cluster as clusters
from isohypse.engine.runtime import executor
from support.bindings import not_on_windows
from support.clusters import local_cluster
from support.meshes import hilly_points
from support.results import Notes, read_shapes, snapshot
from support.terrains import UTM, hills, write_raster

pytestmark = not_on_windows("Dask's scheduler and workers hang under Wine")
HEIGHTS = np.where(hills(seed=1) > 75, np.nan, np.round(hills()))


@pytest.fixture(scope="module")
def cluster():
    with local_cluster(workers=2) as cluster:
        yield cluster


@pytest.fixture(autouse=True)
def _in_small_blocks(shrink, tmp_path, monkeypatch):
    """The workers keep their own limit on crossings, so ours is left alone."""
    shrink(block_side=14, most_crossings=500_000, block_triangles=500, chunk_rows=1000)
    monkeypatch.chdir(tmp_path)
    write_raster("dem.tif", HEIGHTS, options=["COMPRESS=LZW"])


def result(job, terrain, notes=None, scheduler=None, **options):
    resources = Resources(threads=1, scheduler=scheduler)
    layer = job(terrain, **{"interval": 10, **options}, resources=resources, feedback=notes or Notes())
    return [feature for batch in layer for feature in zip(batch.to_wkb(), batch.rows())]


class Midway(Notes):
    """Does something once, when some blocks are traced and more are not yet begun."""

    def __init__(self, action):
        super().__init__()
        self.actions = [action]

    def progress(self, fraction):
        if fraction > 0.1 and self.actions:
            self.actions.pop()()


@pytest.mark.parametrize(
    ("job", "options"),
    [
        (contours, {}),
        (bands, {"min_prominence": 5, "smooth": 2, "simplify": 3}),
        (nesting, {"min_area": 900}),
    ],
)
def test_workers_read_their_own_blocks(cluster, monkeypatch, job, options):
    terrain = open_terrain("dem.tif")
    expected = result(job, terrain, **options)
    monkeypatch.delattr(Rasters, "read")
    assert result(job, terrain, notes := Notes(), cluster.address, **options) == expected != []
    assert notes.warnings == []


@pytest.mark.parametrize(
    ("job", "options", "is_fetched"),
    [
        (contours, {"three_d": True}, False),
        (bands, {"dissolve": True}, False),
        (bands, {"max_vertices": 50}, True),
    ],
)
def test_workers_make_the_features_unless_one_is_too_large(cluster, monkeypatch, job, options, is_fetched):
    fetched, fetch = [], clusters.Cluster.fetch
    monkeypatch.setattr(clusters.Cluster, "fetch", lambda *arguments: fetched.append(1) or fetch(*arguments))
    for name, scheduler in (("one.gpkg", None), ("many.gpkg", cluster.address)):
        write(
            job(open_terrain("dem.tif"), interval=10, **options, resources=Resources(scheduler=scheduler)),
            name,
        )
    assert read_shapes("one.gpkg") == read_shapes("many.gpkg") != []
    assert bool(fetched) == is_fetched


def mosaic_in_a_mask():
    write_raster("east.tif", HEIGHTS, transform=(UTM[0] + 500, *UTM[1:]))
    Path("mask.csv").write_text(f'WKT,id\n"{shapely.Point(400_500, 3_799_800).buffer(230)}",1\n')
    return open_terrain(["dem.tif", "east.tif"], mask="mask.csv", z_factor=2)


def rotated_in_an_extent():
    return open_terrain(
        write_raster("turned.tif", HEIGHTS, transform=(0, 8, 6, 0, 6, -8)), extent=(90, -200, 500, 200)
    )


def mesh():
    write(tin(open_terrain("dem.tif")), "tin.ply", overwrite=True)
    return open_terrain("tin.ply")


@pytest.mark.parametrize(
    ("job", "options", "opened"),
    [
        (fill, {"max_depth": 9}, mosaic_in_a_mask),
        (lakes, {"nested": True}, mosaic_in_a_mask),
        (lakes, {}, mesh),
        (lakes, {"rain": 300}, rotated_in_an_extent),
        (watersheds, {"min_depth": "all"}, rotated_in_an_extent),
        (assign, {}, mesh),
        (tin, {}, lambda: terrain_from_points(hilly_points(300))),
        (flood, {"sea": True, "interval": 20}, mesh),
        (
            flood,
            {"points": [shapely.box(0, -200, 500, 0)], "interval": 5, "relative": True},
            rotated_in_an_extent,
        ),
    ],
)
def test_water(cluster, job, options, opened):
    def found(scheduler):
        layer = job(opened(), **options, resources=Resources(scheduler=scheduler), feedback=Notes())
        return [feature for batch in layer for feature in zip(batch.to_wkb(), batch.rows())]

    assert found(cluster.address) == found(None) != []


def indexed():
    index(open_terrain("dem.tif"), "own.ihx")
    return open_terrain("own.ihx")


@pytest.mark.parametrize(
    "make", [mosaic_in_a_mask, rotated_in_an_extent, mesh, indexed, lambda: terrain_from_array(HEIGHTS)]
)
def test_every_kind_of_terrain(cluster, make):
    terrain = make()
    assert result(bands, terrain, None, cluster.address) == result(bands, terrain) != []


def test_a_block_that_is_too_dense_is_cut_up_alike(cluster, shrink):
    shrink(block_side=500, most_crossings=500_000, round_rows=10**6, batch_vertices=10**6)
    terrain, options = open_terrain(write_raster("smooth.tif", hills())), {"interval": 0.015}
    found = write(contours(terrain, **options, resources=Resources(scheduler=cluster.address)), "out.gpkg")
    assert found.blocks_read > 1
    assert result(contours, terrain, None, cluster.address, **options) == result(contours, terrain, **options)


def test_a_file_that_workers_cannot_open_is_sent(cluster):
    terrain = open_terrain("dem.tif")
    expected = result(contours, terrain)
    Path("dem.tif").unlink()  # which we still have open
    assert result(contours, terrain, notes := Notes(), cluster.address) == expected
    assert ["cannot open dem.tif" in warning for warning in notes.warnings] == [True]


def test_the_command(cluster, run):
    for name, option in (
        ("one.csv", "--threads 1"),
        ("many.csv", f"--scheduler {cluster.address}"),
    ):
        assert run(f"nesting dem.tif -i 10 -o {name} {option}")[::2] == (0, "")
    assert Path("one.csv").read_text() == Path("many.csv").read_text() != ""


def test_a_workers_error_arrives_as_it_is(cluster):
    whole = write_raster(Path("cut.tif"), HEIGHTS, options=["BLOCKYSIZE=2"]).read_bytes()
    Path("cut.tif").write_bytes(whole[: len(whole) // 2])
    with pytest.raises(InputError, match=r"cut\.tif.*cut short"):
        result(contours, open_terrain("cut.tif"), None, cluster.address)


def test_another_version_is_refused(cluster, monkeypatch):
    monkeypatch.setattr(clusters, "__version__", "99")
    with pytest.raises(InputError, match="this computer 99"):
        result(contours, open_terrain("dem.tif"), None, cluster.address)


def test_a_killed_worker_changes_nothing(cluster, shrink):
    shrink(block_side=7, most_crossings=500_000)
    terrain, notes = open_terrain("dem.tif"), Midway(cluster.processes[1].kill)
    assert result(bands, terrain, notes, cluster.address) == result(bands, terrain)
    assert cluster.processes[1].wait(10) < 0


def test_the_points_that_a_killed_worker_kept_are_traced_again(cluster, monkeypatch):
    monkeypatch.setattr(executor, "_BYTES_A_TASK", 1)
    (doomed,), terrain, found = cluster.add_workers(1), open_terrain("dem.tif"), []
    for batch in contours(terrain, interval=5, resources=Resources(scheduler=cluster.address)):
        doomed.kill()
        found += zip(batch.to_wkb(), batch.rows())
    assert found == result(contours, terrain, interval=5)


def test_a_job_with_no_workers_says_so_and_can_be_cancelled():
    notes = Notes()
    notes.cancelled = lambda: bool(notes.warnings)
    with local_cluster(workers=0) as idle, pytest.raises(Cancelled):
        result(contours, open_terrain("dem.tif"), notes, idle.address)
    assert "has no workers" in notes.warnings[0]


def test_a_killed_scheduler_ends_the_job_and_keeps_the_output(tmp_path, monkeypatch):
    write(contours(terrain := open_terrain("dem.tif"), interval=20), "out.gpkg")
    before = snapshot(tmp_path)
    with local_cluster(workers=1) as doomed:
        monkeypatch.setattr(clusters, "_SECONDS_TO_CONNECT", 2)
        resources, notes = Resources(scheduler=doomed.address), Midway(doomed.processes[0].kill)
        with pytest.raises(IsohypseError, match=r"The cluster at .* failed"):
            write(
                contours(terrain, interval=10, resources=resources, feedback=notes),
                "out.gpkg",
                overwrite=True,
            )
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:{}", "pigeon://127.0.0.1:{}", " "])
def test_an_address_with_no_scheduler(monkeypatch, address):
    monkeypatch.setattr(clusters, "_SECONDS_TO_CONNECT", 0.3)
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="HOST:8786"):
            result(contours, open_terrain("dem.tif"), None, address.format(unheard.getsockname()[1]))


def test_a_worker_that_joins_late_and_cannot_open_the_file(cluster, monkeypatch):
    terrain = open_terrain("dem.tif")
    expected = result(contours, terrain)
    monkeypatch.setattr(clusters.Cluster, "can_all", lambda *_: True)  # as before it has joined
    Path("dem.tif").unlink()  # which we still have open
    assert result(contours, terrain, notes := Notes(), cluster.address) == expected
    assert ["A worker cannot read" in warning for warning in notes.warnings] == [True]


def test_a_worker_that_dies_during_the_first_check(monkeypatch):
    def can_all(connection, _attempt):
        return ask(connection, lambda: os.getpid() == doomed and os._exit(1))

    ask, terrain = clusters.Cluster.can_all, open_terrain("dem.tif")
    monkeypatch.setattr(clusters.Cluster, "can_all", can_all)
    with local_cluster(workers=2) as own:
        doomed = own.processes[1].pid
        assert result(contours, terrain, None, own.address) == result(contours, terrain)
        assert own.processes[1].wait(10) == 1
