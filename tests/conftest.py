import gc
from collections import defaultdict
from contextlib import ExitStack, suppress
from itertools import count

import pytest

from isohypse.engine.runtime.limits import LIMITS

pytest.register_assert_rewrite("support.checks")


def later_seeds(seeds):
    """Each run of consecutive seeds keeps its first few. A seed that stands apart found a bug, and stays."""
    later = set()
    for first in seeds - {seed + 1 for seed in seeds}:
        stop = next(seed for seed in count(first) if seed not in seeds)
        later.update(range(first + max(4, (stop - first) // 6), stop))
    return later


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The later seeds of each test are slow."""
    by_test = defaultdict(list)
    for item in items:
        if hasattr(item, "callspec") and "seed" in item.callspec.params:
            by_test[item.function].append((item.callspec.params["seed"], item))
    for cases in by_test.values():
        later = later_seeds({seed for seed, _ in cases})
        for seed, item in cases:
            if seed in later:
                item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session", autouse=True)
def _datasets_close_first(request):
    """QGIS takes GDAL down as it exits, and closing a dataset after that would crash."""
    with suppress(pytest.FixtureLookupError):  # the engine's tests also run with no QGIS
        request.getfixturevalue("qgis_app")
    yield
    gc.collect()


@pytest.fixture
def limit():
    """Call it to override some of the engine's limits until the test ends."""
    with ExitStack() as stack:
        yield lambda **values: stack.enter_context(LIMITS.overridden(**values))


@pytest.fixture
def shrink(limit):
    """Call it to make blocks, rounds and batches so small that seams are everywhere."""

    def shrink(
        block_side=2, round_rows=40, batch_vertices=100, most_crossings=120, block_triangles=5, chunk_rows=16
    ):
        limit(
            grid_block_side=block_side,
            drainage_block_side=block_side,
            basin_block_side=block_side,
            tracing_block_side=block_side,
            query_block_side=block_side,
            tin_block_triangles=block_triangles,
            sampling_window_side=chunk_rows,
            delaunay_tile_points=2 * chunk_rows,
            block_crossings=most_crossings,
            round_rows=round_rows,
            batch_vertices=batch_vertices,
            batch_triangles=chunk_rows - 4,
            mesh_chunk_rows=chunk_rows,
            vector_chunk_bytes=128 * chunk_rows,
            sort_page_rows=chunk_rows // 5,
            lookup_page_bytes=10 * chunk_rows,
            weld_group_rows=2 * chunk_rows,
            candidate_pairs=chunk_rows,
            water_chunk_rows=chunk_rows,
        )

    return shrink


@pytest.fixture
def shrink_index(limit):
    """Pages and nodes so small that the trees are deep."""
    limit(
        index_page_bytes=128,
        index_tile_side=3,
        indexed_query_block_side=3,
        leaf_triangles=24,
        level_leaf_triangles=30,
        node_children=12,
        leaf_batch_triangles=100,
        rtree_fan_out=3,
        large_flat_vertices=5,
        flat_border_run_triangles=4,
    )
