"""An index also serves windows, crops and the nesting of a level, with the answers that tracing gives."""

from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest

from isohypse.engine import contours, index, levelset, open_terrain, query, terrain_from_mesh, window, write
from isohypse.engine.indexes import level_sets, windows
from support.awkward import LEVELS, awkward_terrain, rough_terrain, slit_mesh
from support.meshes import awkward_mesh, hilly_mesh, write_ply
from support.results import Notes, features, in_any_order, plain
from support.terrains import UTM, awkward_grid, hills, read_raster, real_dem, write_raster


def nested(lines):
    """Each line's shape and fields, with the shapes of its ring and its parent in place of their ids."""
    shapes, of_ring = [in_any_order([line])[0] for line in lines], defaultdict(list)
    for line, shape in zip(lines, shapes):
        of_ring[line.ring].append(shape)
    return sorted(
        (shape, line.kind, line.nesting, sorted(of_ring[line.ring]), sorted(of_ring[line.parent]))
        for line, shape in zip(lines, shapes)
    )


def assert_nests_as_contours(terrain, levels, path, **options):
    wanted = sorted(
        line
        for level in levels
        for line in nested(features(contours(terrain, levels=[level], diagonals=True, feedback=Notes())))
    )
    traced = features(levelset(terrain, levels=levels, nesting=True, feedback=Notes()))
    index(terrain, path, feedback=Notes(), **options)
    found = features(levelset(open_terrain(path), levels=levels, nesting=True, feedback=Notes()))
    assert nested(traced) == wanted
    assert nested(found) == wanted
    assert [line.id for line in traced] == [line.id for line in found] == list(range(1, len(found) + 1))


@pytest.mark.parametrize("seed", range(48))
def test_a_level_nests_as_its_contours_do(seed, shrink, shrink_index, tmp_path):
    shrink(block_side=3 + seed % 4, block_triangles=15 + seed, chunk_rows=200, most_crossings=2000)
    terrain, surface = (awkward_terrain if seed % 3 else rough_terrain)(seed)
    if surface.triangles:
        levels = LEVELS[1::2] if seed % 3 else [7, 20.5, 55]
        assert_nests_as_contours(terrain, levels, tmp_path / "a.ihx", compact=seed % 11 == 0)


@pytest.mark.parametrize("seed", range(3))
def test_nesting_beside_slits(seed, tmp_path):
    assert_nests_as_contours(terrain_from_mesh(*slit_mesh(seed)), LEVELS[1::2], tmp_path / "a.ihx")


def test_an_index_that_cannot_serve_an_extent_is_not_called_stale(tmp_path):
    path = write_raster(tmp_path / "dem.tif", hills(), transform=(0, 8, 6, 0, 6, -8))
    index(open_terrain(path))
    lines = levelset(
        open_terrain(path, extent=(100, -100, 400, 100)), levels=[50], feedback=(notes := Notes())
    )
    assert features(lines)
    assert [("cannot serve an extent" in own, "stale" in own) for own in notes.warnings] == [(True, False)]


def test_nesting_is_read_from_the_index(tmp_path):
    rows, columns = np.ogrid[-150:150, -150:150]
    heights = np.cos(np.hypot(rows, columns) / 2) * (np.hypot(rows, columns) < 20)
    path = write_raster(tmp_path / "dem.tif", heights)
    index(open_terrain(path))
    report = write(layer := levelset(open_terrain(path), levels=[0.5], nesting=True), tmp_path / "out.gpkg")
    assert report.bytes_read < heights.nbytes / 4
    found = sorted((line.nesting, line.kind) for line in features(layer))
    assert found == [(0, "hill"), (1, "depression"), (2, "hill")]


def saved(seed, folder):
    """A file with an index beside it, and a rectangle that cuts it."""
    if seed % 2:
        vertices, faces = awkward_mesh(seed, most=150)
        path, points = write_ply(folder / "tin.ply", vertices, faces), vertices[:, :2]
    else:
        heights = np.tile(awkward_grid(seed), (2, 2))
        path = write_raster(folder / "dem.tif", heights)
        points = UTM[::3] + (np.argwhere(heights != -1)[:, ::-1] + 0.5) * (UTM[1], UTM[5])
    index(open_terrain(path), feedback=Notes())
    return path, (*np.quantile(points, 0.2, axis=0, method="nearest"), *np.quantile(points, 0.9, axis=0))


def rounded(lines):
    for line in lines:
        line.points = line.points.round(7)
    return in_any_order(lines)


@pytest.mark.parametrize("seed", range(24))
def test_an_extent_keeps_the_index(seed, shrink, shrink_index, tmp_path, monkeypatch):
    shrink(block_side=4, block_triangles=20, chunk_rows=200, most_crossings=2000)
    monkeypatch.setattr(level_sets, "_is_less_to_read", lambda *_: seed % 8 < 6)
    path, extent = saved(seed, tmp_path)
    points = np.random.default_rng(seed).uniform(extent[:2], extent[2:], (4, 2))

    def answers(source):
        with open_terrain(source, extent=extent) as terrain:
            lines = features(levelset(terrain, levels=LEVELS, feedback=notes))
            return rounded(lines), rounded(features(query(terrain, points, level=1.25, feedback=notes)))

    notes = Notes()
    beside, own = answers(path), answers(f"{path}.ihx")
    assert not [warning for warning in notes.warnings if "index" in warning.replace(str(tmp_path), "")]
    Path(f"{path}.ihx").unlink()
    assert beside == own == answers(path)


def test_a_crop_reads_the_level_or_the_ground_whichever_is_less(tmp_path):
    path = write_raster(
        tmp_path / "dem.tif", heights := read_raster(real_dem("bigtujunga.tif")).astype(np.float32)
    )
    index(open_terrain(path), compact=True)

    def bytes_read(level, cells):
        terrain = open_terrain(path, extent=(UTM[0], UTM[3] - 10 * cells, UTM[0] + 10 * cells, UTM[3]))
        layer = levelset(terrain, levels=[level], feedback=Notes())
        return write(layer, tmp_path / "out.gpkg", overwrite=True).bytes_read

    assert bytes_read(2200, 1100) < heights.nbytes / 10
    assert bytes_read(1200, 50) < heights.nbytes / 10


@pytest.mark.parametrize("seed", range(1, 24, 2))
def test_a_window_on_a_tin_is_the_same_with_an_index(seed, shrink, shrink_index, tmp_path, monkeypatch):
    shrink(block_triangles=20, chunk_rows=200)
    monkeypatch.setattr(windows, "_RUNS_A_BLOCK", 1 + seed % 3 * 4)
    path, extent = saved(seed, tmp_path)
    extent = extent if seed % 5 else extent[:2] * 2

    def answer(source):
        return plain(features(window(open_terrain(source), extent=extent, slopes=True, feedback=Notes())))

    beside, own = answer(path), answer(f"{path}.ihx")
    Path(f"{path}.ihx").unlink()
    assert beside == own == answer(path)


@pytest.mark.parametrize("is_damaged", [False, True])
def test_a_small_window_reads_little(tmp_path, is_damaged):
    vertices, faces = hilly_mesh(20_000)
    path, (x, y, _) = (
        write_ply(tmp_path / "tin.ply", vertices, faces, "binary_little_endian"),
        vertices.mean(axis=0),
    )
    index(open_terrain(path), compact=True)
    if is_damaged:
        with Path(f"{path}.ihx").open("r+b") as file:
            file.seek(4096)
            file.write(bytes(400_000))
    layer = window(open_terrain(path), extent=(x, y, x + 1, y + 1), feedback=(notes := Notes()))
    report = write(layer, tmp_path / "out.gpkg")
    assert report.features > 0
    assert (report.bytes_read < 200_000) != is_damaged
    assert any("is damaged" in warning for warning in notes.warnings) == is_damaged
