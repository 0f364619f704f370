"""The command, as a function and as a process."""

import json
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from isohypse.engine import contours, open_terrain, terrain_from_points, window
from support.meshes import SITE, hilly_points, wkt_path, write_layer
from support.results import as_set, features, plain, read_features, snapshot, triangles_of
from support.terrains import hills, write_raster

COMMAND = Path(sys.executable).with_name("isohypse")


@pytest.fixture(scope="module")
def large_dem(tmp_path_factory):
    return write_raster(tmp_path_factory.mktemp("large") / "large.tif", hills(700, 700).astype(np.float32))


@pytest.mark.parametrize(
    ("line", "opening", "options"),
    [
        ("", {}, {}),
        (
            "-i 7 --offset -2.5 --levels 50 -1e3 --levels 61.5 --major 2",
            {},
            {"interval": 7, "offset": -2.5, "levels": [50, 61.5], "major": 2},
        ),
        (
            "--min-level 40 --max-level 60 --diagonals",
            {},
            {"min_level": 40, "max_level": 60, "diagonals": True},
        ),
        ("--3d --field h --max-vertices 9", {}, {"three_d": True, "field": "h", "max_vertices": 9}),
        ("--nodata -3.4e38 --nodata 50 --z-factor 2 --band 1", {"nodata": 50, "z_factor": 2}, {}),
        ("--extent 400100 3799700 400400 3799900", {"extent": (400100, 3799700, 400400, 3799900)}, {}),
        ("--memory 1M --threads 3 --scratch .", {}, {}),
    ],
)
def test_options_reach_the_library(run, line, opening, options):
    status, out, _ = run(f"contours dem.tif -o out.gpkg {line}")
    expected = features(contours(open_terrain("dem.tif", **opening), **options))
    assert status == 0
    assert plain(read_features("out.gpkg", "contours")) == plain(expected)
    assert out.startswith(f"Wrote {len(expected)} lines")
    assert out.count("\n") == 1


def test_quiet_shows_only_warnings(run):
    assert run("contours dem.tif -o out.gpkg --quiet") == (0, "", "")
    status, out, errors = run("contours dem.tif -o none.gpkg --levels 999 -q")
    assert (status, out, errors.count("\n")) == (0, "", 1)
    assert errors.startswith("isohypse: warning: dem.tif has no contours")


def test_info(run):
    heights = np.round(hills())
    described = json.loads(run("info dem.tif --json")[1])
    assert (described["min"], described["max"], described["rows"]) == (heights.min(), heights.max(), 40)
    assert f"{heights.min():g} to {heights.max():g}" in run("info dem.tif")[1]


@pytest.mark.parametrize("command", ["", "contours", "bands", "nesting", "info"])
def test_help_has_examples(run, command):
    status, out, _ = run(f"{command} --help")
    assert status == 0
    assert f"examples:\n  isohypse {command}" in out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "COMMAND"),
        ("contours dem.tif", "--output"),
        ("contours dem.tif -o out.gpkg -i ten", "'ten'"),
        ("contours dem.tif -o out.gpkg -i -5", "-5"),
        ("contours dem.tif -o out.gpkg -i 1e-9", "--nodata"),
        ("contours dem.tif -o out.gpkg --memory lots", "'lots'"),
        ("contours dem.tif -o out.gpkg --threads 0", "threads"),
        ("contours dem.tif -o out.gpkg --scratch nowhere", "nowhere"),
        ("contours lost.tif -o out.gpkg", "lost.tif"),
        ("info ..", "as a terrain"),
    ],
)
def test_bad_input_ends_with_status_2_and_one_message(run, tmp_path, line, message):
    status, out, errors = run(line)
    assert (status, out, errors.count("isohypse: error: ")) == (2, "", 1)
    assert message in errors
    assert list(snapshot(tmp_path)) == ["dem.tif"]


def test_a_terminal_gets_a_progress_bar(large_dem, tmp_path):
    termios, pty = pytest.importorskip("termios"), pytest.importorskip("pty")
    reader, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    line = [COMMAND, "contours", large_dem, "-o", tmp_path / "out.gpkg"]
    with subprocess.Popen(line, stdout=terminal, stderr=terminal):
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # which is how a terminal ends
            while more := os.read(reader, 4096):
                shown += more
    os.close(reader)
    assert b"% |" in shown
    assert shown.strip().split(b"\r")[-1].startswith(b"Wrote")


@pytest.mark.parametrize(
    ("extension", "memory"),
    [*((end, "1G") for end in ("gpkg", "fgb", "shp", "geojson", "dxf")), ("gpkg", "1M")],
)
def test_failing_writes_leave_the_old_output(run, large_dem, tmp_path, extension, memory):
    """A limit on the size of files makes writes fail just as a full disk does."""
    resource = pytest.importorskip("resource")
    run(f"contours dem.tif -o out.{extension}")
    before = snapshot(tmp_path)
    job = subprocess.run(
        [
            COMMAND,
            "contours",
            large_dem,
            "-i",
            "50",
            "-o",
            f"out.{extension}",
            "--overwrite",
            "--memory",
            memory,
        ],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (400_000, 400_000)),
        capture_output=True,
        text=True,
        check=False,
    )
    assert (job.returncode, job.stderr.count("\n")) == (1, 1)
    assert ("scratch" if memory == "1M" else f"Cannot write out.{extension}") in job.stderr
    assert snapshot(tmp_path) == before


def test_points_to_a_tin_to_a_window(run, tmp_path):
    points, line = hilly_points(), SITE + np.array([[10, 10, 3], [30, 25, 4]])
    np.savetxt("survey.txt", np.column_stack([np.arange(60), points[:, [1, 0, 2]]]), "%.3f")
    write_layer(tmp_path / "kerbs.gpkg", [f"LINESTRING Z {wkt_path(line)}"])
    terrain = terrain_from_points(points, breaklines=[line], max_edge=40)
    count = len(triangles_of(terrain))

    status, said, _ = run("tin survey.txt --columns 3 2 4 --breaklines kerbs.gpkg --max-edge 40 -o site.ply")
    assert (status, said.partition(" in ")[0]) == (0, f"Wrote {count} triangles to site.ply")
    assert f"{count} triangles on 62 vertices" in run("info site.ply")[1]
    assert run("window site.ply --extent 400020 3800020 400050 3800040 -o part.gpkg")[0] == 0
    expected = triangles_of(terrain, window, extent=(400_020, 3_800_020, 400_050, 3_800_040))
    found = read_features("part.gpkg", "window")
    assert [triangle.id for triangle in found] == list(expected)
    assert as_set(triangle.points[:3] for triangle in found) == as_set(expected.values())
