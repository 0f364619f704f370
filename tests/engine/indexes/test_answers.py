"""Indexed answers are traced ones, and cost what is promised."""

import numpy as np
import pytest

from isohypse.engine import (
    Resources,
    bands,
    contours,
    index,
    info,
    levelset,
    open_terrain,
    query,
    terrain_from_array,
    terrain_from_mesh,
    terrain_from_points,
    tin,
    tree,
    write,
)
from isohypse.engine.indexes import flat_borders, fragments
from isohypse.engine.indexes.sweep import BIRTH, DEATH, KEY, sweep
from support.awkward import LEVELS, awkward_terrain, rough_terrain, slit_mesh
from support.results import Notes, features, in_any_order, plain
from support.terrains import REAL_INTERVALS, REAL_TINS, hills, real_data

ON_DISK = Resources(memory=1)
MEBIBYTE = 1 << 20


def indexed(terrain, folder, **options):
    """The index as a terrain. The one that it is made from goes on tracing."""
    index(terrain, folder / "terrain.ihx", overwrite=True, feedback=Notes(), **options)
    terrain.index_finder = None
    return open_terrain(folder / "terrain.ihx")


def points_on(terrain, count, seed=0):
    """Half of them on vertices."""
    corners = np.vstack([batch.coordinates[:, :2] for batch in tin(terrain, feedback=Notes())])
    random = np.random.default_rng(seed)
    return np.vstack(
        [random.choice(corners, count // 2), random.uniform(corners.min(0), corners.max(0), (count // 2, 2))]
    )


def assert_same_answers(terrain, other, levels, points):
    for job, arguments in (
        (levelset, {"levels": levels}),
        (query, {"points": points}),
        (query, {"points": points[::3], "level": levels[1]}),
    ):
        traced, found = (features(job(own, feedback=Notes(), **arguments)) for own in (terrain, other))
        if job is levelset:
            assert in_any_order(found) == in_any_order(traced)
            assert [line.id for line in found] == list(range(1, len(found) + 1))
        else:
            assert plain(found) == plain(traced)


@pytest.mark.parametrize("seed", range(72))
def test_awkward_terrains(seed, shrink, shrink_index, tmp_path):
    shrink(
        block_side=3 + seed % 4,
        block_triangles=15 + seed % 30,
        chunk_rows=200,
        most_crossings=2000,
        round_rows=2000,
    )
    terrain, surface = (awkward_terrain if seed % 3 else rough_terrain)(seed)
    if surface.triangles:
        other = indexed(terrain, tmp_path, compact=seed % 5 == 0, resources=ON_DISK)
        assert_same_answers(
            terrain, other, LEVELS if seed % 3 else [7, 12, 20.5, 45, 55], points_on(terrain, 12, seed)
        )


def as_mesh(heights, seed=0):
    """With its vertices out of line."""
    rows, columns = np.indices(heights.shape).reshape(2, -1)
    x, y = np.array([columns, len(heights) - rows]) + np.random.default_rng(seed).uniform(
        0, 0.2, (2, len(rows))
    )
    first = np.flatnonzero((rows < rows.max()) & (columns < columns.max()))[:, None]
    width = heights.shape[1]
    faces = np.vstack([first + np.array([0, 1, width]), first + np.array([1, width + 1, width])])
    vertices = np.column_stack([x, y, heights.ravel()])
    faces = faces[~np.isnan(vertices[faces, 2]).any(axis=1)]
    return terrain_from_mesh(np.nan_to_num(vertices), faces)


@pytest.mark.parametrize("seed", range(30))
def test_points_on_flats(seed, shrink, shrink_index, tmp_path, monkeypatch):
    """Terraces of one height lie side by side, with specks in them, so the nearest line may be another's."""
    shrink(block_side=3 + seed % 7, block_triangles=20 + 5 * seed, chunk_rows=200, round_rows=2000)
    random = np.random.default_rng(seed)
    heights = np.kron(random.integers(0, 3, (5, 6)), np.ones((4, 3)))
    heights += random.choice([0, -1, 1, -0.5, np.nan], heights.shape, p=[0.87, 0.04, 0.04, 0.03, 0.02])
    degrees = {"transform": (10, 0.01, 0, 70, 0, -0.01), "crs": "EPSG:4326"} if seed % 4 else {}
    terrain = as_mesh(heights, seed) if seed % 2 else terrain_from_array(heights, **degrees)
    other, points = indexed(terrain, tmp_path, compact=seed % 5 == 0), points_on(terrain, 40, seed)
    runs, read = [], flat_borders.FlatBorders.triangles
    monkeypatch.setattr(
        flat_borders.FlatBorders, "triangles", lambda *arguments: runs.append(1) or read(*arguments)
    )
    traced, found = (plain(features(query(own, points, feedback=Notes()))) for own in (terrain, other))
    assert found == traced
    assert runs


@pytest.mark.parametrize("seed", range(4))
def test_slits(seed, shrink_index, tmp_path):
    terrain = terrain_from_mesh(*slit_mesh(seed))
    assert_same_answers(terrain, indexed(terrain, tmp_path), LEVELS, points_on(terrain, 12))


@pytest.mark.parametrize(
    "heights",
    [
        1000 + hills() * 1e-9,
        hills() - 50,
        (hills() - 50) * 1e300,
        np.round(hills()).astype(np.uint8),
        np.ones((4, 4)),
    ],
    ids=["finer than float32", "negative", "huge", "bytes", "flat"],
)
def test_heights_of_any_kind(heights, shrink_index, tmp_path):
    terrain = terrain_from_array(heights)
    levels = [*np.quantile(heights, [0.2, 0.5]), heights[2, 2], heights.max()]
    assert_same_answers(terrain, indexed(terrain, tmp_path), levels, points_on(terrain, 8))


@pytest.mark.parametrize("name", ["dem/prairie.tif", "dem/texas.tif", *list(REAL_TINS)[-3:]])
def test_real_terrains(name, tmp_path):
    terrain = open_terrain(real_data(name))
    about, other = info(terrain), indexed(terrain, tmp_path)
    assert_same_answers(terrain, other, np.linspace(about.min, about.max, 5).round(1), points_on(terrain, 20))
    about = info(other)
    assert about.index_bytes / about.triangles < (120 if name[4:] in REAL_INTERVALS else 360)


@pytest.mark.parametrize("seed", [2, 7])
def test_an_index_is_a_terrain_for_every_job(seed, shrink, shrink_index, tmp_path):
    shrink(block_side=5, block_triangles=30)
    terrain, _ = rough_terrain(seed)
    other = indexed(terrain, tmp_path)
    for job in (contours, bands, tin, tree):
        assert plain(features(job(other, feedback=Notes()))) == plain(
            features(job(terrain, feedback=Notes()))
        )
    doubled = features(levelset(open_terrain(tmp_path / "terrain.ihx", z_factor=2), levels=[21]))
    assert in_any_order(doubled, "closed") == in_any_order(features(levelset(other, levels=[10.5])), "closed")


def test_the_file_does_not_depend_on_resources(shrink, shrink_index, tmp_path):
    shrink(block_side=8)
    files = []
    for resources in (ON_DISK, Resources(threads=3)):
        report = index(terrain_from_array(hills()), tmp_path / "a.ihx", overwrite=True, resources=resources)
        assert (report.scratch_bytes > 0) == (resources is ON_DISK)
        files.append((tmp_path / "a.ihx").read_bytes())
    assert files[0] == files[1]
    assert open_terrain(tmp_path / "a.ihx").index_finder.own.stretched.tiers >= 3


@pytest.mark.parametrize("seed", range(12))
def test_nodes_tile_time_and_are_well_filled(seed):
    random = np.random.default_rng(seed)
    birth = np.sort(random.integers(0, [20, 3000][seed % 2], 3000))
    key = random.permutation(3000) if seed % 3 else np.argsort(birth + random.integers(0, 99, 3000))
    items = np.column_stack([birth, birth + random.integers(1, 2 + birth.max() // (2 + seed), 3000), key])
    nodes = list(sweep(np.split(items, np.searchsorted(birth, [5, 11])), 48))
    assert sum(len(node.items) for node in nodes) < 3 * len(items)
    for time in random.integers(0, items[:, DEATH].max() + 1, 40):
        own = sorted((node for node in nodes if node.born <= time < node.closed), key=lambda node: node.low)
        alive = [
            sorted(key for born, dead, key in node.items.tolist() if born <= time < dead) for node in own
        ]
        assert sum(alive, []) == sorted(items[(items[:, BIRTH] <= time) & (time < items[:, DEATH]), KEY])  # noqa: RUF017
        assert len(own) <= 1 or min(map(len, alive)) >= 4
    assert max(len(node.items) for node in nodes) <= 48


def test_a_stretched_line_takes_few_searches_and_a_compact_one_more(tmp_path, monkeypatch):
    rows, columns = np.indices((5, 160))
    comb = terrain_from_array(
        np.pad(np.where(rows == 0, 5, (rows >= 3) * 5 + (rows > 0) * (columns % 4 == 0) * 1), 1)
        * (1.0 - np.pad(columns % 4 == 2, 1) * (np.pad(rows, 1) > 0))
        + hills(7, 162) / 1000
    )
    searches, beyond = [], fragments._Follower._beyond
    monkeypatch.setattr(
        fragments._Follower, "_beyond", lambda *arguments: searches.append(1) or beyond(*arguments)
    )
    counts = []
    for compact in (False, True):
        searches.clear()
        assert features(query(indexed(comb, tmp_path, compact=compact), (50, 6), level=3))
        counts.append(len(searches))
    assert counts[0] <= 3 < counts[1]


def speckled(side=400):
    return np.random.default_rng(0).random((side, side))


def winding(side=400):
    """One ridge that goes back and forth across all of the terrain."""
    heights = np.zeros((side, side), np.float32)
    heights[2:-2:40, 2:-2] = 1
    for turn, row in enumerate(range(2, side - 42, 40)):
        heights[row : row + 40, 2 if turn % 2 else -3] = 1
    return heights + hills(side, side).astype(np.float32) / 1000


@pytest.mark.parametrize(("kind", "factor"), [(terrain_from_array, 1), (as_mesh, 3)])
@pytest.mark.parametrize("make", [speckled, winding])
def test_reads_are_in_proportion_to_the_answer(make, kind, factor, tmp_path):
    indexed(kind(make()), tmp_path)
    assert (tmp_path / "terrain.ihx").stat().st_size < factor * 120 * 2 * 399**2
    for job in (
        *(lambda terrain, x=x: query(terrain, (x, 397.2)) for x in (20.3, 150.7, 333.1)),
        *(lambda terrain, level=level: levelset(terrain, levels=[level]) for level in (0.5, 0.9999, 1.09)),
    ):
        layer = job(open_terrain(tmp_path / "terrain.ihx"))
        object.__setattr__(layer, "_feedback", Notes())
        report = write(layer, tmp_path / "out.gpkg", overwrite=True)
        assert 4096 < report.bytes_read < factor * (MEBIBYTE / 2 + 200 * report.vertices)


@pytest.mark.parametrize(("make", "side", "factor"), [(terrain_from_array, 700, 1), (as_mesh, 230, 3)])
def test_a_point_on_a_lake_reads_little_of_it(make, side, factor, tmp_path):
    heights = np.pad(np.ones((side - 2,) * 2), 1, constant_values=2)
    heights[20:22, 20:22] = 0
    heights[-9:, :] = 3  # a terrace,
    heights[-6:-3, 50:53] = 4  # a small flat on it,
    heights[-5, 90] = 5  # and a summit
    indexed(make(heights), tmp_path)
    for point in [(side / 2, side / 2), (side - 9, side - 9), (30, 4), (51.3, 4.6), (90.5, 4.5)]:
        layer = query(open_terrain(tmp_path / "terrain.ihx"), point, feedback=Notes())
        report = write(layer, tmp_path / "out.gpkg", overwrite=True)
        assert report.vertices or point == (90.5, 4.5)
        assert report.bytes_read < factor * (MEBIBYTE / 4 + 200 * report.vertices)


def test_long_triangles_among_small_ones_do_not_make_a_search_read_whole_blocks(tmp_path):
    random = np.random.default_rng(0)
    turns = np.linspace(0, 2 * np.pi, 31, endpoint=False)
    shore = np.column_stack([400 * np.cos(turns), 400 * np.sin(turns), np.full(31, 10)])
    ground = random.uniform((-450, -450, 11), (450, 450, 12), (300_000, 3))
    ground = ground[np.hypot(*ground.T[:2]) > 402]
    ground[np.argsort(np.hypot(ground[:, 0] - 400, ground[:, 1]))[:6], 2] = 9
    lake = terrain_from_points(ground, breaklines=[np.vstack([shore, shore[:1]])])
    report = write(query(indexed(lake, tmp_path), (10, 20)), tmp_path / "out.gpkg")
    assert report.vertices
    assert report.bytes_read < 3 * (MEBIBYTE / 2 + 200 * report.vertices)


def test_a_line_reads_no_leaves_of_the_lines_that_stretching_puts_beside_it(tmp_path, limit, monkeypatch):
    limit(leaf_triangles=100)
    rows, columns = np.indices((150, 150))
    slope = np.hypot(rows - 75, columns - 75) * -0.5 + hills(150, 150) + 3 * speckled(150)
    terrain = indexed(terrain_from_array(slope), tmp_path)
    leaves, read = [], fragments._Follower._read
    monkeypatch.setattr(fragments._Follower, "_read", lambda *arguments: leaves.append(1) or read(*arguments))
    for point in np.random.default_rng(0).uniform(1, 149, (150, 2)):
        leaves.clear()
        (line,) = features(query(terrain, point))
        assert 0 < len(leaves) <= 12 + len(line.points) / 10
