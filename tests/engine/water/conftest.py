import pytest


@pytest.fixture
def in_bundles(limit):
    """Call it to make every drop that goes further than one triangle go in a bundle."""
    return lambda: limit(first_drop_steps=1, drop_steps_a_half_edge=0, least_drop_steps=0)
