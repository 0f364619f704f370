import gc
from collections import defaultdict
from itertools import count

import pytest

from isohypse.engine.arrays import lookup, sorting
from isohypse.engine.contour.assemble import lines, stitch
from isohypse.engine.contour.trace import tracing as trace
from isohypse.engine.contour.trace.squares import tracer
from isohypse.engine.contour.walk import square_steps as walking
from isohypse.engine.indexes import boxes as index_boxes
from isohypse.engine.indexes import btree, pages, ranges
from isohypse.engine.indexes import flat_borders as shores
from isohypse.engine.indexes import stored_surface as ground
from isohypse.engine.io.gdal import features
from isohypse.engine.jobs import tin as triangles
from isohypse.engine.polygons import boxes
from isohypse.engine.terrain.tin import mesh, ordering, welding
from isohypse.engine.topology import large_flats as flats
from isohypse.engine.topology import ordered_block as sheets
from isohypse.engine.water import mesh as water_mesh

pytest.register_assert_rewrite("support.checks")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Of a test's seeds from 0 up, the later ones are slow. One that stands apart found a bug, and stays."""
    by_test = defaultdict(list)
    for item in items:
        if hasattr(item, "callspec") and "seed" in item.callspec.params:
            by_test[item.function].append((item.callspec.params["seed"], item))
    for cases in by_test.values():
        seeds = {seed for seed, _ in cases}
        stop = next(seed for seed in count() if seed not in seeds)
        for seed, item in cases:
            if seed in range(max(6, stop // 3), stop):
                item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session", autouse=True)
def _datasets_close_first(qgis_app):
    """QGIS takes GDAL down as it exits, and closing a dataset after that would crash."""
    yield
    gc.collect()


@pytest.fixture
def shrink(monkeypatch):
    """Call it to make blocks, rounds and batches so small that seams are everywhere."""

    def shrink(
        block_side=2, round_rows=40, batch_vertices=100, most_crossings=120, block_triangles=5, chunk_rows=16
    ):
        monkeypatch.setattr(tracer, "BLOCK_SIDE", block_side)
        monkeypatch.setattr(walking, "BLOCK_SIDE", block_side)
        monkeypatch.setattr(sheets, "SHEET_SIDE", block_side)
        monkeypatch.setattr(trace, "MOST_CROSSINGS", most_crossings)
        monkeypatch.setattr(stitch, "ROUND_ROWS", round_rows)
        monkeypatch.setattr(lines, "BATCH_VERTICES", batch_vertices)
        monkeypatch.setattr(ordering, "BLOCK_TRIANGLES", block_triangles)
        monkeypatch.setattr(mesh, "CHUNK_ROWS", chunk_rows)
        monkeypatch.setattr(water_mesh, "CHUNK_ROWS", chunk_rows)
        monkeypatch.setattr(lookup, "PAGE_BYTES", 10 * chunk_rows)
        monkeypatch.setattr(sorting, "PAGE_ROWS", chunk_rows // 5)
        monkeypatch.setattr(welding, "GROUP_ROWS", 2 * chunk_rows)
        monkeypatch.setattr(triangles, "BATCH_TRIANGLES", chunk_rows - 4)
        monkeypatch.setattr(boxes, "PAIRS", chunk_rows)
        monkeypatch.setattr(features, "BATCH_BYTES", 128 * chunk_rows)

    return shrink


@pytest.fixture
def shrink_index(monkeypatch):
    """Pages and nodes so small that the trees are deep."""
    for module, name, value in (
        (pages, "PAGE_BYTES", 128),
        (btree, "LEAF_TRIANGLES", 24),
        (btree, "NODE_CHILDREN", 12),
        (btree, "BATCH_TRIANGLES", 100),
        (ground, "TILE_SIDE", 3),
        (index_boxes, "FAN_OUT", 3),
        (ranges, "BLOCK_SIDE", 3),
        (shores, "RUN_TRIANGLES", 4),
        (flats, "LEAST_VERTICES", 5),
    ):
        monkeypatch.setattr(module, name, value)
