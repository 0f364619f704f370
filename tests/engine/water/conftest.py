import pytest

from isohypse.engine.water import drops


@pytest.fixture
def in_bundles(monkeypatch):
    """Call it to make every drop that goes further than one triangle go in a bundle."""

    def in_bundles():
        for name, value in (("FIRST_STEPS", 1), ("STEPS_A_SIDE", 0), ("LEAST_STEPS", 0)):
            monkeypatch.setattr(drops, name, value)

    return in_bundles
