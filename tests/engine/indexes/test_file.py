"""An index is whole or refused, and one beside its terrain is used only while it is up to date."""

import json
import os
import struct
from pathlib import Path

import numpy as np
import pytest

from isohypse.engine import (
    Cancelled,
    InputError,
    index,
    info,
    levelset,
    open_terrain,
    query,
    terrain_from_array,
    terrain_from_points,
)
from isohypse.engine.contour.walk.walker import Walker
from isohypse.engine.indexes import pages
from isohypse.engine.runtime.limits import LIMITS
from isohypse.resources.sample import sample_heights
from support.bindings import gdal
from support.results import Notes, features, in_any_order, plain, read_features, snapshot
from support.terrains import UTM, hills, write_raster

LEVELS, POINTS = [40, 55.5], [(400_043, 3_799_957), (400_101, 3_799_922)]


def answers(terrain, feedback=None, levels=LEVELS):
    lines = in_any_order(features(levelset(terrain, levels=levels, feedback=feedback)))
    return lines, plain(features(query(terrain, POINTS, feedback=feedback)))


@pytest.fixture
def dem(tmp_path, shrink_index):
    """With its index."""
    with open_terrain(path := write_raster(tmp_path / "dem.tif", hills(12, 14))) as terrain:
        index(terrain)
    return path


def spoilt(data):
    """Some ways for a file to go wrong."""
    random, page = np.random.default_rng(0), LIMITS.index_page_bytes
    for at in [*range(0, 44, 3), *random.integers(0, len(data), 40), len(data) - 1]:
        yield data[:at] + bytes([data[at] ^ 1 << random.integers(8)]) + data[at + 1 :]
    for size in (0, 5, 39, page, page * 7, len(data) - page, len(data) - 1):
        yield data[:size]
    yield data + bytes(page)
    yield data[:page] + data[2 * page : 3 * page] + data[page : 2 * page] + data[3 * page :]
    yield bytes(page) + data[page:]


def test_damage_is_refused_by_name_and_never_gives_a_wrong_line(dem):
    path = Path(f"{dem}.ihx")
    right, unnoticed = answers(open_terrain(path)), 0
    for data in spoilt(path.read_bytes()):
        path.write_bytes(data)
        with pytest.raises(InputError, match=r"dem\.tif\.ihx"):
            info(open_terrain(path))
        found = answers(open_terrain(dem), notes := Notes())
        assert found == right
        assert all("dem.tif.ihx" in warning and "traced instead" in warning for warning in notes.warnings)
        if notes.warnings:
            with pytest.raises(InputError, match=r"dem\.tif\.ihx"):
                answers(open_terrain(path))
        unnoticed += not notes.warnings
    assert 0 < unnoticed < 40  # those in pages that no answer needs


def test_a_newer_format_is_refused(dem):
    with Path(f"{dem}.ihx").open("r+b") as file:
        file.seek(len(pages.MAGIC))
        file.write(struct.pack("<I", pages.VERSION + 1))
    with pytest.raises(InputError, match=r"dem.tif.ihx has format 2.*Update Isohypse"):
        open_terrain(f"{dem}.ihx")


@pytest.mark.parametrize(
    ("change", "options"),
    [
        (True, {}),
        (False, {"z_factor": 2}),
        (False, {"nodata": 7}),
        (False, {"extent": (400_020, 0, 1e6, 1e7), "z_factor": 2}),
    ],
)
def test_a_stale_index_gets_a_warning_and_is_not_used(dem, change, options):
    with open_terrain(dem) as terrain:
        assert info(terrain).index == f"{dem}.ihx"
    if change:
        write_raster(dem, hills(12, 14, seed=1))
        os.utime(dem, (1, 1))
    found = answers(open_terrain(dem, **options), notes := Notes())
    assert "dem.tif.ihx is stale" in notes.warnings[0]
    Path(f"{dem}.ihx").unlink()
    assert found == answers(open_terrain(dem, **options), Notes())


@pytest.mark.parametrize("depth", [1, 2, 3])
def test_an_index_goes_stale_with_a_file_behind_any_number_of_vrts(dem, depth):
    path = dem
    for number in range(depth):
        source, path = path, dem.with_name(f"{number}.vrt")
        gdal.BuildVRT(str(path), [str(source)]).FlushCache()
    index(open_terrain(path))
    assert info(open_terrain(path)).index
    os.utime(dem, (1, 1))
    answers(open_terrain(path), notes := Notes())
    assert "is stale" in notes.warnings[0]


def test_an_index_moves_with_its_terrain(dem, tmp_path):
    (tmp_path / "moved").mkdir()
    for suffix in ("", ".ihx"):
        Path(f"{dem}{suffix}").rename(tmp_path / "moved" / f"other.tif{suffix}")
    assert info(open_terrain(tmp_path / "moved" / "other.tif")).index


def test_an_old_index_survives_a_cancel_at_any_moment(dem, tmp_path):
    class Impatient(Notes):
        def cancelled(self):
            return max(self.fractions, default=0) >= limit

    before = snapshot(tmp_path)
    for limit in (0, 0.2, 0.4, 0.7, 1):  # noqa: B007
        with pytest.raises(Cancelled):
            index(open_terrain(dem), compact=True, overwrite=True, feedback=Impatient())
        assert snapshot(tmp_path) == before


def test_refusals(dem, tmp_path):
    for call, message in (
        (lambda: index(open_terrain(dem)), "--overwrite"),
        (lambda: index(open_terrain(dem), tmp_path / "dem.idx"), "must end in .ihx"),
        (lambda: index(open_terrain(f"{dem}.ihx"), f"{dem}.ihx", overwrite=True), "input"),
        (lambda: index(open_terrain(f"{dem}.ihx")), "is an index already"),
        (lambda: index(terrain_from_array(hills())), "Name one"),
        (lambda: index(terrain_from_array([[1, 2]]), tmp_path / "a.ihx", feedback=Notes()), "no triangle"),
        (lambda: open_terrain([dem, f"{dem}.ihx"]), "alone"),
        (lambda: levelset(open_terrain(dem), levels=[]), "No level"),
    ):
        with pytest.raises(InputError, match=message):
            call()


def test_the_commands(run):
    assert run("levelset dem.tif --levels 50.5 -o traced.gpkg --preview traced.png")[0] == 0
    assert "3,822 triangles" in run("index dem.tif")[1]
    assert run("levelset dem.tif --levels 50.5 -o found.gpkg --report found.json")[0] == 0
    assert (
        json.loads(Path("found.json").read_text())["bytes_read"] % LIMITS.index_page_bytes == 40
    )  # the header
    assert "dem.tif.ihx: format 1" in run("info dem.tif.ihx")[1]
    summary = run("tree dem.tif.ihx --min-prominence 2 -o tree.shp --preview tree.png")[1]
    assert "to tree_nodes.shp and tree_arcs.shp" in summary
    assert sorted(path.name for path in Path().glob("tree*.shp")) == ["tree_arcs.shp", "tree_nodes.shp"]


@pytest.mark.parametrize("terrain", ["dem.tif", "tin.ply", "points.csv"])
@pytest.mark.parametrize("job", ["levelset --levels 50.5", "query --at 400253 3799632 --enclosed OUT"])
def test_any_kind_of_indexed_terrain_is_written_and_drawn(run, terrain, job):
    run("tin dem.tif -o tin.ply")
    rows = [(400_000 + 10 * x, 3_800_000 - 10 * y, z) for (y, x), z in np.ndenumerate(hills())]
    np.savetxt("points.csv", rows, delimiter=",")
    command, options = job.split(maxsplit=1)

    def lines(name):
        line = f"{command} {terrain} {options} -o OUT --preview {name}.png -q"
        assert run(line.replace("OUT", f"{name}.gpkg"))[0] == 0
        return in_any_order(read_features(f"{name}.gpkg", command))

    traced = lines("traced")
    assert run(f"index {terrain}")[0] == 0
    assert lines("indexed") == traced != []


def small_samples():
    """What the files in `formats` were built from."""
    heights = np.round(sample_heights()[::24, ::24]).astype(np.float32)
    heights[3, 4], heights[:3, 1:5] = np.nan, heights[2, 2]  # a void, and a flat
    rows, columns = np.nonzero(~np.isnan(heights[:6, :9]))
    points = [
        400_000 + 15 * columns + rows % 3,
        3_800_000 - 20 * rows + columns**2 / 16,
        heights[rows, columns],
    ]
    return {
        "grid": terrain_from_array(heights, transform=UTM, crs="EPSG:32611"),
        "tin": terrain_from_points(np.column_stack(points)),
    }


@pytest.mark.parametrize(
    "path", sorted(Path(__file__).with_name("formats").iterdir()), ids=lambda path: path.name
)
def test_every_format_still_opens_whole(path):
    version, kind, *_ = path.stem.split("-")
    terrain, stored = small_samples()[kind], open_terrain(path)
    about, wanted = info(stored), info(terrain)
    assert (about.index_format, about.extent, about.crs) == (int(version), wanted.extent, wanted.crs)
    levels = np.linspace(about.min, about.max, 9)
    assert answers(stored, levels=levels) == answers(terrain, levels=levels)
    on_flat = features(query(stored, (400_037, 3_799_983)))
    assert stored.index_finder.own.flat_borders
    assert plain(on_flat) == plain(features(query(terrain, (400_037, 3_799_983)))) != []


@pytest.mark.parametrize("bug", [TypeError, ValueError, IndexError])
def test_a_bug_in_the_engine_is_not_blamed_on_the_index(dem, bug, monkeypatch):
    def crossings(*_):
        raise bug("a bug")

    monkeypatch.setattr(Walker, "crossings", crossings)
    with open_terrain(dem.with_name("dem.tif.ihx")) as terrain, pytest.raises(bug, match="a bug"):
        answers(terrain)
