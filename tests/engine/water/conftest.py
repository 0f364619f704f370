import pytest


@pytest.fixture
def small_blocks(request, shrink):
    """Blocks a few triangles wide, whose size varies with the test's seed."""
    seed = request.node.callspec.params.get("seed", 1) if hasattr(request.node, "callspec") else 1
    shrink(block_side=3 + seed % 4, block_triangles=20 + 7 * (seed % 4), chunk_rows=64)


@pytest.fixture
def in_bundles(limit):
    """Call it to make every drop that goes further than one triangle go in a bundle."""
    return lambda: limit(first_drop_steps=1, drop_steps_a_half_edge=0, least_drop_steps=0)
